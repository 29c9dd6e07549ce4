import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import UTCDateTime

from obspick.domain.time import SECOND, display_time, format_time, from_calendar, parse_time

instants = st.integers(from_calendar(1901, 1, 1), from_calendar(2149, 1, 1))


@given(instants)
def test_text_returns_the_same_nanosecond(time_ns):
    assert parse_time(format_time(time_ns, 9)) == time_ns


@given(instants)
def test_agrees_with_obspy(time_ns):
    time_ns -= time_ns % 1000
    assert UTCDateTime(format_time(time_ns)).ns == time_ns


@pytest.mark.parametrize(
    "text", ["2016-12-31T23:59:60", "2016-12-31 24:00", "2017-01-01", "2017-01-01t01:30:00,0+01:30"]
)
def test_spellings_of_one_midnight(text):
    assert parse_time(text) == from_calendar(2017, 1, 1)


@pytest.mark.parametrize("text", ["", "01/02/2024", "2023-02-30", "2023-01-01T25:00", "0001-01-01"])
def test_refuses_what_is_no_time(text):
    with pytest.raises(ValueError, match=repr(text)):
        parse_time(text)


def test_rounding_carries_into_the_minute():
    assert display_time(60 * SECOND - 1000) == "1970-01-01 00:01:00.00"
