import pytest

from obspick.domain.time import parse_time
from obspick.gui.plotting.axes import DateAxis, LogAxis


def labels(axis, low, high, size_px):
    [(spacing, values)] = axis.tickValues(low, high, size_px)
    return axis.tickStrings(values, 1, spacing)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2019-10-10T00:00", "2020-02-20T00:00", ["Nov", "Dec", "2020", "Feb"]),
        ("1969-12-31T13:00", "1970-01-01T13:00", ["18:00", "1 Jan", "06:00", "12:00"]),
        ("1984-04-24T00:00", "1997-06-01T00:00", ["1985", "1990", "1995"]),
    ],
)
def test_dates_in_a_narrow_panel(start, end, expected):
    assert labels(DateAxis("bottom"), parse_time(start) / 1e9, parse_time(end) / 1e9, 250) == expected


def test_small_powers_of_ten_are_not_written_out():
    assert labels(LogAxis("bottom"), -4.2, -0.5, 200) == ["10⁻⁴", "10⁻³", "10⁻²", "10⁻¹"]
    assert labels(LogAxis("left"), -0.1, 1.1, 300) == ["1", "2", "5", "10"]
