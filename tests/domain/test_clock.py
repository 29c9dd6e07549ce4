import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.time import DAY, SECOND, from_calendar

START = from_calendar(2016, 12, 22)
LEAP = from_calendar(2017, 1, 1)


def gaining(seconds, days, **more):
    end = START + days * DAY
    return Clock((ClockSync(START, START), ClockSync(end + seconds * SECOND, end)), **more)


def test_linear_between_and_beyond_sync_points():
    clock = gaining(2, 20)
    assert clock.to_instrument(START + 10 * DAY) == START + 10 * DAY + SECOND
    assert clock.to_instrument(START + 30 * DAY) == START + 30 * DAY + 3 * SECOND
    assert clock.mean_drift_s_per_day == pytest.approx(0.1)


def test_a_leap_second_is_a_step_and_not_drift():
    clock = gaining(1, 20, leap_seconds_ns=(LEAP,))
    assert clock.to_true(LEAP - DAY) == LEAP - DAY
    assert clock.to_true(LEAP + DAY + SECOND) == LEAP + DAY
    assert clock.mean_drift_s_per_day == 0


@given(st.integers(-40, 40), st.floats(-2, 2), st.integers(0, 400 * DAY))
def test_correction_inverts(seconds, drift, elapsed):
    clock = gaining(seconds, 30, drift_s_per_day=drift, drift_start_ns=START)
    assert abs(clock.to_true(clock.to_instrument(START + elapsed)) - START - elapsed) <= 2
