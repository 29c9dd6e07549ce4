from dataclasses import replace

import numpy as np
import pytest

from obspick.domain.network.channel import Response, Role
from obspick.domain.settings import Filter, Settings
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.workbench.solution.processing import Processing, Units


@pytest.mark.parametrize(("units", "gain"), [(Units.DISPLACEMENT, 1.0), (Units.WOOD_ANDERSON, 0.9993)])
def test_a_steady_swing_is_drawn_at_its_size_in_metres(units, gain):
    """At 5 Hz a Wood-Anderson's response is 16 / |1 − 16 + 2 × 0.7 × 4i|."""
    times_s, swing_m, counts_per_m_s = np.arange(6000) / 200, 3e-7, 1e9
    counts = counts_per_m_s * swing_m * 2 * np.pi * 5 * np.cos(2 * np.pi * 5 * times_s)
    trace = Trace("XX", "A", "", "HHZ", Role.VERTICAL, (Segment(0, 200.0, counts),), "Z")
    trace = replace(trace, response=Response(counts_per_m_s, 5, "m/s"))
    [shown] = (
        Processing(Filter(20), units=units).conditioned("A", StationRecord("A", (trace,)), None, Settings()).traces
    )
    rms = shown.segments[0].samples[2000:4000].std()
    assert (shown.unit, rms * np.sqrt(2)) == ("m", pytest.approx(gain * swing_m, rel=2e-4))
