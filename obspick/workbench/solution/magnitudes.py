"""An event's magnitudes: from what was picked, and from its records."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from obspick.domain.errors import Progress
from obspick.domain.event import Event
from obspick.domain.magnitude import LOCAL, Amplitude, Magnitude, SourceParameters, SpectralFit
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.sameness import Slot
from obspick.domain.settings import MagnitudeSettings
from obspick.domain.station import StationList
from obspick.location.timing import Timing
from obspick.magnitude.duration import duration_magnitude, durations_s
from obspick.magnitude.local import UnmeasurableError, automatic_amplitudes, local_magnitude
from obspick.magnitude.moment import moment_from_fits
from obspick.magnitude.spectra import Spectrum, fit_spectrum, measure_spectrum
from obspick.waveforms.record import StationRecord
from obspick.workbench.context import Context


@dataclass(frozen=True)
class Measured:
    magnitudes: tuple[Magnitude, ...]
    amplitudes: tuple[Amplitude, ...] = ()
    parameters: SourceParameters | None = None
    spectra: dict[Slot, Spectrum] = field(default_factory=dict)
    fits: dict[Slot, SpectralFit] = field(default_factory=dict)
    unfitted: dict[Slot, str] = field(default_factory=dict)
    """Why there is no fit."""


def magnitudes_from_readings(
    event: Event,
    origin: Origin | None,
    timings: Mapping[str, Timing],
    stations: StationList,
    settings: MagnitudeSettings,
) -> tuple[Magnitude, ...]:
    distances_km = {key: timing.distance_km for key, timing in timings.items()}
    depth_km = origin.depth_km if origin else None
    found = (
        duration_magnitude(durations_s(event.picks, stations), distances_km, depth_km, stations, settings),
        local_magnitude(event.amplitudes, {}, timings, stations, settings),
    )
    return tuple(magnitude for magnitude in found if magnitude.stations)


def measure_records(
    event: Event,
    origin: Origin | None,
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MagnitudeSettings,
    progress: Progress,
) -> Measured:
    """Add automatic amplitudes at stations that have none, and spectra. What was done by hand stands."""
    stations = context.stations
    magnitudes = magnitudes_from_readings(event, origin, timings, stations, settings)
    recorded = {key: timing for key, timing in timings.items() if key in records}
    if origin is None or not recorded:
        return Measured(magnitudes)
    amplitudes: list[Amplitude] = []
    unmeasured: dict[str, str] = {}
    picked = {stations.key_of(amplitude.network, amplitude.station) for amplitude in event.amplitudes}
    spectra, fits, unfitted = {}, {(fit.station_key, fit.phase): fit for fit in event.spectral_fits}, {}
    for done, (key, timing) in enumerate(recorded.items()):
        progress(done, len(recorded), "Measuring")
        try:
            amplitudes += () if key in picked else automatic_amplitudes(records[key], timing, settings)
        except UnmeasurableError as error:
            unmeasured[key] = str(error)
        for phase in (Phase.P, Phase.S):
            slot = (key, phase.value)
            try:
                spectra[slot] = measure_spectrum(records[key], timing, phase, settings)
                fits[slot] = fits.get(slot) or fit_spectrum(spectra[slot])
            except UnmeasurableError as error:
                unfitted[slot] = str(error)
    local = local_magnitude([*event.amplitudes, *amplitudes], unmeasured, timings, stations, settings)
    why = {key: "switched off" for key, _ in fits} | {key: reason for (key, _), reason in unfitted.items()}
    moment, parameters = moment_from_fits(
        list(fits.values()), why, timings, context.earth, origin.depth_km or 0.0, settings
    )
    return Measured(
        (*(m for m in magnitudes if m.type != LOCAL), local, moment),
        tuple(amplitudes),
        parameters,
        spectra,
        fits,
        unfitted,
    )
