import numpy as np
import pytest

from obspick.domain.network.channel import Role
from obspick.domain.time import SECOND
from obspick.waveforms.record import Segment, Trace
from obspick.waveforms.wild_samples import wild_indices, without_wild_samples


def noise():
    return np.random.default_rng(1).normal(-146_000, 100, 3000).astype(np.int32)


@pytest.mark.parametrize("index", [0, 1500, 2999])
def test_a_lone_zero_on_an_offset_is_left_out(index):
    samples = noise()
    samples[index] = 0
    trace = Trace("XX", "A1", "", "EHZ", Role.VERTICAL, (Segment(0, 100.0, samples),), "Z")
    tamed, times_ns = without_wild_samples(trace)
    assert times_ns == [index * SECOND // 100] and np.ptp(tamed.segments[0].samples) < 1000
    assert samples[index] == 0


def test_sharp_onsets_steps_and_band_limited_pulses_stay():
    after = np.arange(3000) - 1500
    onset = (after >= 0) * np.cos(2.5 * after) * np.exp(-np.abs(after) / 5)
    for signal in (onset, after >= 0, np.sinc(0.9 * after)):
        assert not len(wild_indices(noise() + 1e6 * signal))
