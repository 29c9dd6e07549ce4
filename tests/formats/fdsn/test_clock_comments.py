import pytest

from obspick.domain.time import parse_time
from tests.support.fuzzing import check_damage
from tests.support.station_xml import DRIFT, channel, comment, said, station_xml, tag, tags

ENDS = (
    '{"start_sync_reference": "2016-09-10T00:00:00Z", "start_sync_instrument": 0, '
    '"end_sync_reference": "2017-07-13T11:25:00Z", "end_sync_instrument": "2017-07-13T11:25:00.4Z"}'
)
LEAP = '{"leapsecond": {"time": "2016-12-31T23:59:60Z", "type": "+", "corrected_in_end_sync": true}}'
LISTED = (
    "{list_file_entries: [{line_text: '3692217600      37      # 1 Jan 2017', leap_type: '+'}], "
    "applied_corrections: {syncs_instrument: true, not_clock_corrected_miniseed: false}}"
)
SYNCS = tag("Sync", tags(Instrument="2016-09-10T00:00:00Z", Reference="2016-09-10T00:00:00Z")) + tag(
    "Sync", tags(Reference="2017-07-13T11:25:00Z", Instrument="2017-07-13T11:25:00.4Z")
)
AS_READ = DRIFT.replace("00.4Z", "01.4Z")
UNSTATED = "leap second before 2017-01-01, which the file does not state"
CASES = {
    "leap in the end sync": (comment(ENDS) + comment(LEAP), -0.146, -1.384, ""),
    "list file": (comment(DRIFT) + comment(LISTED), -0.146, -1.384, ""),
    "one comment": (comment(DRIFT + LISTED), -0.146, -1.384, ""),
    "plain syncs": (comment(AS_READ) + comment(LISTED.replace("true", "false")), -0.146, -1.384, ""),
    "leap in the records": (comment(DRIFT) + comment(LISTED.replace("false", "true")), -0.146, -0.384, ""),
    "no flag": (comment(AS_READ) + comment("leap second 2016-12-31T23:59:60Z"), -0.146, -1.384, "taken as read"),
    "element in a comment": (comment(tag("ClockDrift", SYNCS)), -0.146, -0.384, UNSTATED),
    "element": (tag("ClockDrift", SYNCS, xmlns="urn:marine"), -0.146, -0.384, UNSTATED),
    "on the channel": (channel(comment(DRIFT), comment(LISTED), tags(ClockDrift=1e-8)), -0.146, -1.384, ""),
    "null": (comment(DRIFT.replace("'2017-07-13T11:25:00Z'", "null")), 0, 0, "not measured"),
    "tilde": (comment(DRIFT.replace("'2017-07-13T11:25:00.4Z'", "~")), 0, 0, "not measured"),
    "impossible": (comment(DRIFT.replace("07-13", "13-13")), 0, 0, "not a date"),
    "wrong year": (comment(DRIFT.replace("2017", "2018", 1)), 0, 0, "minutes a day"),
    "negative": (comment(LISTED.replace("+", "-")), 0, 0, "negative leap second"),
}


@pytest.mark.parametrize("name", CASES)
def test_corrections_before_and_after_a_leap_second(read, name):
    parts, before_s, after_s, words = CASES[name]
    contents = read(station_xml(parts))
    times_ns = [parse_time("2016-12-31"), parse_time("2017-07-01")]
    found_s = [(contents.stations[0].clock.to_true(time_ns) - time_ns) / 1e9 for time_ns in times_ns]
    assert found_s == pytest.approx([before_s, after_s], abs=0.001)
    assert words in said(contents) and bool(words) == bool(contents.problems)


def test_damage(bench, tmp_path):
    check_damage("clocks", [station_xml(CASES["list file"][0]).encode()], bench, tmp_path)
