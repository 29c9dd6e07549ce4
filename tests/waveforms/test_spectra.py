import numpy as np
import pytest

from obspick.domain.network.channel import Response, Role
from obspick.domain.time import SECOND
from obspick.waveforms.record import Segment, Trace
from obspick.waveforms.spectra.columns import Columns, extremes_in, spectra_in
from obspick.waveforms.spectra.density import Quantity
from obspick.waveforms.spectra.noise import CENTRES_HZ, EDGES_HZ, noise_spectrum, peterson_models

RATE_HZ = 100
WHITE_DB = 10 * np.log10(20**2 / (RATE_HZ / 2))
"""A variance of 20² spread evenly up to Nyquist."""
GEOPHONE_POLES = ((-20.0, 20.0), (-20.0, -20.0))


def white(seconds):
    return np.random.default_rng(3).normal(4e8, 20, seconds * RATE_HZ)


def trace_of(*pieces, response=None):
    """Each piece is a start in s and samples."""
    segments = tuple(Segment(start_s * SECOND, RATE_HZ, samples) for start_s, samples in pieces)
    return Trace("XX", "A", "", "EHZ", Role.VERTICAL, segments, "Z", response=response)


def shape(hz):
    s = 2j * np.pi * hz
    return abs(s**2 / ((s + 20) ** 2 + 400))


@pytest.mark.parametrize(
    ("unit", "quantity", "derivatives"),
    [("m/s", Quantity.ACCELERATION, 1), ("m/s²", Quantity.ACCELERATION, 0), ("Pa", Quantity.PRESSURE, 0)],
)
def test_white_counts_are_divided_by_the_response(unit, quantity, derivatives):
    response = Response(1e6, 15.0, unit, GEOPHONE_POLES, ((0.0, 0.0),) * 2)
    found = noise_spectrum(trace_of((0, white(3600)), response=response))
    gain = 1e6 * shape(CENTRES_HZ) / shape(15) / (2 * np.pi * CENTRES_HZ) ** derivatives
    errors = (found.decibels - (WHITE_DB - 20 * np.log10(gain)))[(CENTRES_HZ > 1) & (CENTRES_HZ < 42)]
    assert found.quantity is quantity
    assert abs(errors.mean()) < 0.1 and abs(errors).max() < 0.6
    assert 1 / CENTRES_HZ[np.isfinite(found.decibels)][[0, -1]] == pytest.approx([152, 1 / 41.5], rel=0.01)


def test_a_gain_alone_leaves_counts_and_a_tone_keeps_its_power():
    tone = 1000 * np.sin(2 * np.pi * 7.3 * np.arange(60_000) / RATE_HZ)
    found = noise_spectrum(trace_of((0, white(600) + tone), response=Response(1e6, 15.0, "m/s")))
    assert found.quantity is Quantity.COUNTS
    assert np.nansum(10 ** (found.decibels / 10) * np.diff(EDGES_HZ)) == pytest.approx(1000**2 / 2, rel=0.01)


def test_gaps_and_stretches_filled_with_zeros_are_left_out():
    filled = white(600)
    filled[20_000:40_000] = 0
    trace = trace_of((0, filled), (700, white(200) + 1e6))
    found = noise_spectrum(trace)
    assert np.array(found.runs_ns).tolist() == (np.array([(0, 200), (400, 600), (700, 900)]) * SECOND).tolist()
    assert np.nanmean(found.decibels[CENTRES_HZ > 1]) == pytest.approx(WHITE_DB, abs=0.2)
    is_blank = np.isnan(spectra_in(trace, Columns(0, 100 * SECOND, 10), 256)[50])
    assert np.flatnonzero(is_blank).tolist() == [2, 3, 6, 9]
    assert noise_spectrum(trace_of((0, np.full(60_000, 7)))) is None


@pytest.mark.parametrize(("step_ns", "width"), [(SECOND // 16, 128), (8 * SECOND, 1024)])
def test_a_spectrogram_has_one_level_at_any_zoom_and_is_the_same_wherever_it_starts(step_ns, width):
    trace = trace_of((0, white(1000)))
    decibels = spectra_in(trace, Columns(16 * SECOND, step_ns, 120), width)
    assert 10 * np.log10(np.mean(10 ** (decibels[3:-1] / 10))) == pytest.approx(WHITE_DB, abs=0.3)
    later = spectra_in(trace, Columns(16 * SECOND + 50 * step_ns, step_ns, 70), width)
    assert later[1:] == pytest.approx(decibels[1:, 50:], abs=1e-3)


def test_no_short_call_falls_between_long_columns():
    samples = white(1000)
    for column in range(10):
        samples[column * 6400 + 600 + column * 517] += 1e5
    levels = spectra_in(trace_of((0, samples)), Columns(0, 64 * SECOND, 15), 256)[20:].mean(axis=0)
    assert np.ptp(levels[:10]) < 3.1 and levels[:10].min() > levels[10:].max() + 30


def test_extremes_hold_every_sample_and_join_up_between_samples():
    samples = np.random.default_rng(0).normal(size=1000)
    least, most = extremes_in(trace_of((2, samples)), Columns(0, SECOND, 14))
    assert np.flatnonzero(np.isnan(most)).tolist() == [0, 1, 12, 13]
    assert most[2:12] == pytest.approx([samples[100 * s : 100 * s + 101].max() for s in range(10)])
    assert least[2:12] == pytest.approx([samples[100 * s : 100 * s + 101].min() for s in range(10)])
    least, most = extremes_in(trace_of((0, np.array([0.0, 4, 0]))), Columns(0, SECOND // 400, 8))
    assert (least.tolist(), most.tolist()) == ([0, 1, 2, 3, 3, 2, 1, 0], [1, 2, 3, 4, 4, 3, 2, 1])


def test_petersons_models_follow_his_coefficients():
    low, high = peterson_models()
    at = {hz: CENTRES_HZ.searchsorted(0.999 * hz) for hz in (1 / 64, 1, 16)}
    assert (low[at[1]], high[at[1]], low[at[1 / 64]]) == pytest.approx((-166.4, -116.85, -187.5), abs=0.1)
    assert np.isnan(low[at[16]])
