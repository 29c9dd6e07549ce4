from dataclasses import replace

import numpy as np
import pytest
from obspy.signal.invsim import simulate_seismometer

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import Amplitude
from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.channel import Response, Role
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import Average, DurationRelation, MagnitudeSettings
from obspick.domain.time import SECOND
from obspick.location.timing import Timing
from obspick.magnitude import moment
from obspick.magnitude.coda import find_coda
from obspick.magnitude.duration import chosen_relation, duration_magnitude, magnitude_of, site_factors
from obspick.magnitude.local import UnmeasurableError, amplitude_between, automatic_amplitudes, local_magnitude
from obspick.magnitude.spectra import fit_spectrum, measure_spectrum
from obspick.waveforms.record import Segment, StationRecord, Trace

DEFAULTS = MagnitudeSettings()
TIMES_S = np.arange(-2000, 10000) / 100
FLAT = Response(1e9, 1, "m/s")
TIMING = Timing(Station("A"), 100, 100, 0, {Phase.P: 0, Phase.S: 3 * SECOND}, frozenset())


def trace(samples, role=Role.VERTICAL, **more):
    return Trace("", "A", "", f"EH{role}", role, (Segment(-20 * SECOND, 100.0, samples),), role, **more)


def test_published_durations():
    assert [magnitude_of(chosen_relation(DEFAULTS), s) for s in (6, 100)] == pytest.approx([-1.9, 2.0], abs=0.02)


def test_both_averages_an_own_relation_and_a_site_factor():
    settings = DEFAULTS.replace(relation="Mine", own_relations=(DurationRelation("mine", 0, 1),))
    arguments = {"A": 20, "B": 1000}, {}, None, StationList([Station("A", duration_factor=2)])
    assert duration_magnitude(*arguments, settings).value == pytest.approx(np.log10(505))
    assert duration_magnitude(*arguments, settings.replace(average=Average.MAGNITUDES)).value == pytest.approx(2)
    assert "needs a location" in duration_magnitude(*arguments, DEFAULTS.replace(relation="ambos")).stations[0].note
    with pytest.raises(ObspickError, match="hyndman-rogers"):
        chosen_relation(DEFAULTS.replace(relation="richter"))


def test_site_factors_are_recovered_although_stations_come_and_go():
    random, true = np.random.default_rng(0), dict(zip("ABCDE", (0.6, 0.9, 1.0, 1.1, 1.4), strict=True))
    sizes = random.uniform(5, 100, 300)
    events = [
        {k: size * true[k] * random.normal(1, 0.05) for k in random.choice(list(true), 3, False)} for size in sizes
    ]
    assert site_factors(events) == pytest.approx(true, rel=0.03)


def coda_trace(t_phase=0.0, seconds=120):
    """Its signal equals the noise 40 s after P."""
    noise, signal = np.random.default_rng(1).normal(size=(2, len(TIMES_S)))
    envelope = (TIMES_S > 0) * (40 / np.maximum(TIMES_S, 2)) ** 1.8 + t_phase * (abs(TIMES_S - 41) < 3)
    return trace((noise + signal * envelope)[: seconds * 100])


@pytest.mark.parametrize(
    ("record", "t_s", "remark"),
    [(coda_trace(), None, ""), (coda_trace(20), 38, "T phase"), (coda_trace(seconds=42), None, "record ends")],
)
def test_the_suggested_end(record, t_s, remark):
    coda = find_coda(record, 0, 2 * SECOND, t_s and t_s * SECOND)
    assert (coda.duration_s, coda.noise) == pytest.approx((40, 1), rel=0.08)
    assert remark in coda.remark and bool(remark) == bool(coda.remark)


def test_wood_anderson_amplitude_matches_obspy():
    velocity = np.sin(2 * np.pi * 4 * TIMES_S) * np.exp(-((TIMES_S - 4) ** 2)) * 1e-6
    wood_anderson = {"poles": [-5.49779 + 5.60886j, -5.49779 - 5.60886j], "zeros": [0j], "gain": 1, "sensitivity": 1}
    expected_nm = 1e9 * abs(simulate_seismometer(velocity, 100, paz_simulate=wood_anderson)).max()
    amplitude = amplitude_between(trace(velocity * 1e9, response=FLAT), 0, 9 * SECOND, DEFAULTS)
    assert (amplitude.nanometres, amplitude.period_s) == pytest.approx((expected_nm, 0.25), rel=0.05)


def test_richters_anchor_and_what_is_left_out():
    millimetre = Amplitude("A", 0, 1e6 / 2080)
    assert local_magnitude([millimetre], {}, {"A": TIMING}, StationList(), DEFAULTS).value == pytest.approx(3, abs=0.01)
    clipped = local_magnitude([millimetre.replace(clipped=True)], {}, {"A": TIMING}, StationList(), DEFAULTS)
    assert (clipped.value, clipped.stations[0].note) == (None, "clipped")
    with pytest.raises(UnmeasurableError, match="no response"):
        automatic_amplitudes(StationRecord("A", (coda_trace(),)), TIMING, DEFAULTS)


def brune_record(level_m_s, corner_hz):
    hz = np.fft.rfftfreq(len(TIMES_S), 0.01)
    spectrum = level_m_s / (1 + 1j * hz / corner_hz) ** 2 * np.exp(-np.pi * hz * 0.02 - 2j * np.pi * hz * 23.1)
    counts = np.fft.irfft(2j * np.pi * hz * spectrum) * 100 * 1e9 / np.sqrt(3)
    one = trace(counts + np.random.default_rng(2).normal(0, 1e-4 * abs(counts).max(), len(counts)), response=FLAT)
    return StationRecord("A", tuple(replace(one, role=role) for role in list(Role)[:3]))


def test_a_brune_pulse_gives_back_its_moment_and_stress_drop():
    moment_nm, speed = 1e14, 3500
    level_m_s = moment_nm * 0.63 * 2 / (4 * np.pi * 2700 * speed**3 * 100e3)
    fit = fit_spectrum(measure_spectrum(brune_record(level_m_s, 4), TIMING, Phase.S, DEFAULTS))
    assert (fit.level_m_s / level_m_s, fit.corner_hz / 4, fit.t_star_s / 0.02) == pytest.approx((1, 1, 1), rel=0.13)
    magnitude, size = moment.moment_from_fits([fit], {}, {"A": TIMING}, EarthModel((Layer(0, 6, 3.5),)), 5, DEFAULTS)
    radius_m = 2.34 * speed / (2 * np.pi * 4)
    assert magnitude.value == pytest.approx(3.27, abs=0.04)
    assert size.radius_m.value == pytest.approx(radius_m, rel=0.1)
    assert (
        1 / size.stress_drop_pa.factor**2
        < size.stress_drop_pa.value / (7 * moment_nm / 16 / radius_m**3)
        < size.stress_drop_pa.factor**2
    )


def test_a_corner_beyond_the_band_is_not_invented():
    fit = fit_spectrum(measure_spectrum(brune_record(1e-8, 200), TIMING, Phase.S, DEFAULTS))
    assert (fit.corner_hz, fit.level_m_s) == (None, pytest.approx(1e-8, rel=0.1))
    assert (
        moment.moment_from_fits([fit], {}, {"A": TIMING}, EarthModel((Layer(0, 6, 3.5),)), 5, DEFAULTS)[1].radius_m
        is None
    )
