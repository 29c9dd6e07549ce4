import numpy as np
import pytest
from obspy.signal.rotate import rotate2zne, rotate_ne_rt
from scipy import signal

from obspick.domain.network.channel import Response, Role
from obspick.domain.settings import Filter
from obspick.domain.time import SECOND
from obspick.waveforms.conditioning import Rotation, condition
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.spectrogram import spectrogram

NOISE = np.random.default_rng(0).normal(size=(2, 1000))


def trace(samples, role=Role.VERTICAL, **more):
    return Trace("", "A", "", f"EH{role}", role, (Segment(0, 100.0, samples),), role, **more)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_filters_match_scipy(order):
    sections = np.vstack(
        [signal.butter(order, hz, kind, fs=100, output="sos") for hz, kind in ((2, "high"), (20, "low"))]
    )
    expected = signal.sosfilt(sections, NOISE[0] - NOISE[0, 0])
    np.testing.assert_allclose(apply_filter(NOISE[0], 100, Filter(2, 20, order)), expected, atol=1e-9)


def test_only_a_zero_phase_filter_moves_an_onset_earlier():
    step = np.repeat([0.0, 1.0], 200)
    assert not apply_filter(step, 100, Filter(2, 20))[:200].any()
    assert abs(apply_filter(step, 100, Filter(2, 20, zero_phase=True))[:200]).max() > 0.1


@pytest.mark.parametrize("azimuths", [(37, 127), (200, 110)])
def test_rotation_matches_obspy_for_either_handedness(azimuths):
    first, second = NOISE - NOISE.mean(axis=1, keepdims=True)
    pair = (
        trace(first, Role.HORIZONTAL_1, azimuth_deg=azimuths[0]),
        trace(second, Role.HORIZONTAL_2, azimuth_deg=azimuths[1]),
    )
    turned = condition(StationRecord("A", pair), Filter(), Rotation.RADIAL_TRANSVERSE, 250, False).traces
    _, north, east = rotate2zne(first * 0, 0, -90, first, azimuths[0], 0, second, azimuths[1], 0)
    np.testing.assert_allclose([t.segments[0].samples for t in turned], rotate_ne_rt(north, east, 250), atol=1e-5)


def test_physical_units_need_a_response_and_say_so():
    record = StationRecord("A", (trace(NOISE[0], response=Response(1e3, 1, "m/s")), trace(NOISE[1], Role.HYDROPHONE)))
    shown = condition(record, Filter(), Rotation.NONE, None, True)
    assert [t.unit for t in shown.traces] == ["m/s", "counts"]
    assert shown.traces[0].segments[0].samples.std() == pytest.approx(NOISE[0].std() / 1e3)
    assert "EHH" in shown.notes[0]


def test_the_spectrogram_finds_a_tone_and_is_blank_past_the_record():
    found = spectrogram(trace(np.sin(2 * np.pi * 12.5 * np.arange(1000) / 100)), 0, 20 * SECOND, 10)
    assert found.decibels[:, 2].argmax() / (len(found.decibels) - 1) * found.max_hz == 12.5
    assert np.isnan(found.decibels[:, 7]).all()
