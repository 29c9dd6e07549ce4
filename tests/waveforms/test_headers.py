"""Times and channels that depend on reading a file's headers right."""

import io
import struct

import numpy as np
import obspy
import pytest
import typer
from obspy.io.sac import SACTrace
from pymseed import MS3Record

from obspick.cli.clocks import clock
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.time import SECOND, parse_time
from obspick.formats.recognise import read_paths
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.clock_questions import open_questions
from obspick.workbench.exchange.importing import plan_import
from tests.support.fuzzing import check_damage
from tests.support.station_xml import DRIFT, comment, said, station_xml

START = parse_time("2017-07-01")
SPIKE = (np.arange(3000) == 1000).astype(np.int32) * 1000
RECORD_BYTES = 512


def miniseed_2(quality="D", correction=0, applied=False):
    """The spike is at 10 s, once a correction that waits in the header is made."""
    start = obspy.UTCDateTime(ns=START) - (0 if applied else correction / 1e4)
    header = {"network": "XX", "station": "OB1", "channel": "HHZ", "sampling_rate": 100, "starttime": start}
    trace = obspy.Trace(SPIKE, header | {"mseed": {"dataquality": quality}})
    trace.write(file := io.BytesIO(), "MSEED", reclen=RECORD_BYTES, encoding="INT32")
    content = bytearray(file.getvalue())
    for at in range(0, len(content), RECORD_BYTES):
        content[at + 36] = 2 * applied
        struct.pack_into(">i", content, at + 40, correction)
    return content


def miniseed_3(version, correction_s=None):
    record = MS3Record()
    record.sourceid, record.samprate, record.starttime, record.pubversion = "FDSN:XX_OB1__H_H_Z", 100, START, version
    if correction_s:
        record.set_extra_header("/FDSN/Time/Correction", correction_s)
    return b"".join(record.generate(SPIKE, "i"))


def imported(tmp_path, content, name="record"):
    (tmp_path / name).write_bytes(content)
    return read_paths([tmp_path / name])


def traces(files, stations=()):
    records, problems = read_window(files, StationList(stations), START - 10 * SECOND, START + 4000 * SECOND)
    assert not problems
    return [trace for record in records.values() for trace in record.traces]


def spike_s(bench):
    [segment] = traces(bench.store.waveform_files(), bench.context.stations)[0].segments
    return round((segment.time_ns(np.argmax(segment.samples)) - START) / SECOND, 3)


def drifting(tmp_path, contents):
    bench = Workbench(tmp_path / "project", create=True)
    stations = imported(tmp_path, station_xml(comment(DRIFT)).encode(), "stations").stations
    plan_import(bench, contents.replace(stations=stations)).apply(bench)
    return bench


RECORDS = {
    "Q": (lambda: miniseed_2("Q"), 10, 0),
    "D, applied": (lambda: miniseed_2("D", -3835, True), 10, 0),
    "M, applied": (lambda: miniseed_2("M", -3835, True), 10, 0),
    "D, waiting": (lambda: miniseed_2("D", -3835), 10, 0),
    "version 3": (lambda: miniseed_3(3), 10, 0),
    "version 4": (lambda: miniseed_3(4), 10, 0),
    "version 1, applied": (lambda: miniseed_3(1, -0.38), 10, 0),
    "version 1": (lambda: miniseed_3(1), 9.616, 0),
    "D": (miniseed_2, 9.616, 0),
    "M": (lambda: miniseed_2("M"), 9.616, 1),
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_clock_is_never_corrected_twice(tmp_path, name):
    make, expected_s, questions = RECORDS[name]
    with drifting(tmp_path, imported(tmp_path, make())) as bench:
        assert (spike_s(bench), len(open_questions(bench))) == (expected_s, questions)


def test_a_project_that_overlooked_a_correction_keeps_its_times_and_asks(tmp_path):
    contents = imported(tmp_path, miniseed_2("D", -3835, True))
    [file] = contents.waveforms
    as_before = file.replace(spans=tuple(span.replace(clock_corrected=False) for span in file.spans))
    with drifting(tmp_path, contents.replace(waveforms=(as_before,))) as bench:
        assert (spike_s(bench), len(open_questions(bench))) == (9.616, 1)


def run_clock(*arguments):
    app = typer.Typer()
    app.command()(clock)
    app(list(map(str, arguments)), standalone_mode=False)


@pytest.mark.parametrize(("flag", "expected_s"), [("--corrected", 10), ("--uncorrected", 9.616)])
def test_the_answer_is_kept_and_moves_only_our_own_picks(tmp_path, flag, expected_s):
    on_spike_ns = START + 9_616_000_000
    picks = (Pick("a", "OB1", "P", on_spike_ns, author="obspick"), Pick("b", "OB1", "S", on_spike_ns, author="ISC"))
    contents = imported(tmp_path, miniseed_2("M")).replace(events=(Event("e", START, picks),), event_files=("f",))
    drifting(tmp_path, contents).close()
    run_clock(tmp_path / "project", flag)
    with Workbench(tmp_path / "project") as bench:
        plan_import(bench, read_paths([tmp_path / "stations"])).apply(bench)
        assert (spike_s(bench), open_questions(bench)) == (expected_s, [])
        times_s = [(pick.time_ns - START) / SECOND for pick in bench.solved("e").event.picks]
        assert times_s == pytest.approx([expected_s, 9.616], abs=0.001)


def test_leap_seconds_from_the_list(tmp_path):
    drifting(tmp_path, imported(tmp_path, miniseed_2())).close()
    listed = imported(
        tmp_path, b"#$ 3676924800\n2272060800\t10\n3644697600\t36\n3692217600\t37\t# 1 Jan 2017\n", "list"
    )
    assert "--leap-seconds" in said(listed)
    run_clock(tmp_path / "project", "--leap-seconds", tmp_path / "list", "--leap-in-syncs")
    with Workbench(tmp_path / "project") as bench:
        assert spike_s(bench) == 8.616


def test_a_fraction_of_10000_is_the_next_second(tmp_path):
    content = miniseed_2()
    struct.pack_into(">HHBBBxH", content, 20, 2017, 181, 23, 59, 59, 10_000)
    contents = imported(tmp_path, content)
    [segment] = traces(contents.waveforms)[0].segments
    assert (segment.start_ns, contents.problems) == (START, ())
    assert np.array_equal(segment.samples, SPIKE)


def sac(tmp_path, count=100, **header):
    trace = SACTrace(data=np.ones(count, "f4"), nzyear=2017, nzjday=182, kstnm="OB1", kcmpnm="HHZ", **header)
    trace.write(str(tmp_path / "sac"))
    return read_paths([tmp_path / "sac"])


@pytest.mark.parametrize("rate_hz", [128, 60, 62.5, 100, 1 / 0.003, 99.9993, 0.1])
def test_an_hour_of_sac_ends_on_time(tmp_path, rate_hz):
    count = round(3600 * rate_hz)
    [span] = sac(tmp_path, count, delta=1 / rate_hz).waveforms[0].spans
    assert (span.end_ns - START) / SECOND == pytest.approx((count - 1) / rate_hz, abs=1e-6)


def test_sac_version_7_starts_by_its_footer(tmp_path):
    begin_s = 86_000.001
    sac(tmp_path, delta=0.01, b=begin_s)
    content = bytearray((tmp_path / "sac").read_bytes())
    struct.pack_into("=i", content, 304, 7)
    [span] = imported(tmp_path, content + struct.pack("=22d", 0.01, begin_s, *[-12345] * 20)).waveforms[0].spans
    assert (span.start_ns - START) / SECOND == pytest.approx(begin_s, abs=1e-5)


def test_a_sac_hypocentre_needs_a_time(tmp_path):
    assert "no origin time" in said(sac(tmp_path, evla=10.1, evlo=20.1))
    [event] = sac(tmp_path, 101, evla=10.1, evlo=20.1, iztype="io").events
    assert event.imported_origins[0].time_ns == START


def segy(*headers, text=b" " * 3200):
    """Each header maps a byte offset to a 16-bit value, or to a 32-bit one before byte 88 but for the scalars."""
    binary = bytearray(400)
    struct.pack_into(">hxxhxxh", binary, 16, 4000, 50, 5)
    content = text + binary
    for number, fields in enumerate(headers):
        header = bytearray(240)
        for at, value in ({114: 50, 156: 2017, 158: 182} | fields).items():
            struct.pack_into(">i" if at in (40, 80, 84) else ">h", header, at, value)
        content += header + (np.arange(50) * (number + 1)).astype(">f4").tobytes()
    return content


@pytest.mark.parametrize("text", [b" " * 3200, bytes(3200), "C 1 TEST".ljust(3200).encode("cp037")], ids=range(3))
def test_each_segy_trace_is_a_channel(tmp_path, text):
    contents = imported(tmp_path, segy({}, {}, {}, {}, text=text))
    assert [trace.segments[0].samples[1] for trace in traces(contents.waveforms)] == [1, 2, 3, 4]
    assert "4 channels have no names" in said(contents)


@pytest.mark.parametrize(
    ("fields", "delay_s"), [({108: 2000}, 2), ({108: -500, 214: 10}, -5), ({108: 25, 214: -10}, 0.0025)]
)
def test_segy_delay(tmp_path, fields, delay_s):
    [span] = imported(tmp_path, segy(fields)).waveforms[0].spans
    assert ((span.start_ns - START) / SECOND, span.sample_rate_hz) == (delay_s, 250)


def test_segy_components_place_and_scale(tmp_path):
    place = {40: -25005, 68: -10, 70: -100, 80: -40 * 360_000, 84: 10 * 360_000, 88: 2}
    contents = imported(tmp_path, segy(place | {28: 11}, place | {28: 12, 168: 2}), "OB01.sgy")
    [station] = contents.stations
    assert (station.code, station.latitude, station.longitude, station.elevation_m) == ("OB01", 10, -40, -2500.5)
    assert {t.label: t.segments[0].samples[1] for t in traces(contents.waveforms)} == {"H": 1, "Z": 0.5}


def test_damaged_segy(bench, tmp_path):
    check_damage("segy", [segy({}, {80: 5, 88: 3})], bench, tmp_path)
