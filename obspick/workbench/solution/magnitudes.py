"""An event's magnitudes: from what was picked, and from its records."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import Progress
from obspick.domain.event import Event
from obspick.domain.magnitude import DURATION, LOCAL, MOMENT, Amplitude, Magnitude, SourceParameters, SpectralFit
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.location.timing import Timing
from obspick.magnitude.averaging import averaged
from obspick.magnitude.duration import duration_magnitude, durations_s
from obspick.magnitude.local import (
    InTheNoiseError,
    UnmeasurableError,
    amplitude_end_ns,
    automatic_amplitudes,
    belied_stations,
    local_magnitude,
)
from obspick.magnitude.moment import moment_from_fits
from obspick.magnitude.next_event import Onsets, ends_ns
from obspick.magnitude.spectra import Spectrum, fit_spectrum, measure_spectrum
from obspick.traveltime.earth import Sources, level_depth_km
from obspick.waveforms.record import StationRecord
from obspick.workbench.context import Context

CUT_SHORT = "cut short by the next event"


@dataclass(frozen=True)
class Measured:
    magnitudes: tuple[Magnitude, ...]
    amplitudes: tuple[Amplitude, ...] = ()
    parameters: SourceParameters | None = None
    spectra: dict[Slot, Spectrum] = field(default_factory=dict)
    fits: dict[Slot, SpectralFit] = field(default_factory=dict)
    unfitted: dict[Slot, str] = field(default_factory=dict)
    """Why there is no fit."""


def left_out_stations(event: Event, type: str, stations: StationList) -> dict[str, str]:
    """By station key, why its magnitude of this type does not count."""
    time_ns = event.first_pick_ns
    off = {
        station.key: "station switched off" for station in stations if station.off_periods and station.is_off(time_ns)
    }
    return {key: "left out" for key, its_type in event.left_out_magnitudes if its_type == type} | off


def _noting_cuts(magnitude: Magnitude, keys: Collection[str]) -> Magnitude:
    noted = (
        station.replace(note=f"{station.note}, {CUT_SHORT}")
        if station.station_key in keys and (station.value, station.unused_value) != (None, None)
        else station
        for station in magnitude.stations
    )
    return magnitude.replace(stations=tuple(noted))


def magnitudes_from_readings(
    event: Event,
    origin: Origin | None,
    timings: Mapping[str, Timing],
    stations: StationList,
    settings: MagnitudeSettings,
) -> tuple[Magnitude, ...]:
    distances_km = {key: timing.distance_km for key, timing in timings.items()}
    depth_km = origin.depth_km if origin else None
    found = []
    if durations := durations_s(event.picks, stations):
        left_out = left_out_stations(event, DURATION, stations)
        found.append(duration_magnitude(durations, distances_km, depth_km, stations, settings, left_out))
    if event.amplitudes:
        left_out = left_out_stations(event, LOCAL, stations)
        found.append(local_magnitude(event.amplitudes, {}, timings, stations, settings, left_out))
    return tuple(found)


def measure_records(
    event: Event,
    origin: Origin | None,
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MagnitudeSettings,
    next_events: Iterable[Onsets],
    progress: Progress,
) -> Measured:
    """Add automatic amplitudes at stations that have none, and spectra. What was done by hand stands."""
    stations = context.stations
    magnitudes = magnitudes_from_readings(event, origin, timings, stations, settings)
    recorded = {key: timing for key, timing in timings.items() if key in records}
    if origin is None or not recorded:
        return Measured(magnitudes)
    until_ns = ends_ns(next_events, timings, records)
    amplitudes: list[Amplitude] = []
    unmeasured: dict[str, str] = {}
    silent_nm: dict[str, float] = {}
    picked = {stations.key_of(amplitude.network, amplitude.station) for amplitude in event.amplitudes}
    spectra, fits, unfitted = {}, {(fit.station_key, fit.phase): fit for fit in event.spectral_fits}, {}
    for done, (key, timing) in enumerate(recorded.items()):
        progress(done, len(recorded), "Measuring")
        try:
            amplitudes += (
                () if key in picked else automatic_amplitudes(records[key], timing, settings, until_ns.get(key))
            )
        except UnmeasurableError as error:
            unmeasured[key] = str(error)
            if isinstance(error, InTheNoiseError):
                silent_nm[key] = error.nanometres
        for phase in (Phase.P, Phase.S):
            slot = (key, phase.value)
            try:
                spectra[slot] = measure_spectrum(records[key], timing, phase, settings, until_ns.get(key))
                fits[slot] = fits.get(slot) or fit_spectrum(spectra[slot])
            except UnmeasurableError as error:
                unfitted[slot] = str(error)
    left_out = left_out_stations(event, LOCAL, stations)
    local = local_magnitude([*event.amplitudes, *amplitudes], unmeasured, timings, stations, settings, left_out)
    if belied := set(belied_stations(local, silent_nm, timings, settings)) - picked:
        left_out = dict.fromkeys(belied, "belied by nearer stations") | left_out
        local = averaged(LOCAL, local.stations, left_out=left_out)
    cut = {key for key, end_ns in until_ns.items() if key not in picked and end_ns < amplitude_end_ns(timings[key])}
    local = _noting_cuts(local, cut)
    why = {key: "switched off" for key, _ in fits} | {key: reason for (key, _), reason in unfitted.items()}
    left_out = left_out_stations(event, MOMENT, stations)
    depth_km = float(level_depth_km(context.earth, Sources(origin.latitude, origin.longitude, origin.depth_km or 0.0)))
    moment, parameters = moment_from_fits(
        list(fits.values()), why, timings, context.earth, depth_km, settings, left_out
    )
    moment = _noting_cuts(moment, {key for (key, _), spectrum in spectra.items() if spectrum.is_cut_short})
    return Measured(
        (*(m for m in magnitudes if m.type != LOCAL), local, moment),
        tuple(amplitudes),
        parameters,
        spectra,
        fits,
        unfitted,
    )
