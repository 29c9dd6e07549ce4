import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymseed import MS3TraceList

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Channel, ChannelOverride, Reversal, Role
from obspick.domain.network.clock import Clock
from obspick.domain.network.station import Station, StationList
from obspick.domain.settings import Filter
from obspick.domain.time import DAY, SECOND, from_calendar
from obspick.waveforms.conditioning import Rotation, condition
from obspick.waveforms.index import index_file
from obspick.waveforms.reading import read_window

START = from_calendar(2016, 12, 31, 23, 59, 30)
RAMP = np.arange(3000, dtype=np.int32)


def trace(channel="EHZ", data=RAMP, after_s=0, rate=50):
    start = obspy.UTCDateTime(ns=START) + after_s
    return obspy.Trace(data, {"station": "A", "channel": channel, "sampling_rate": rate, "starttime": start})


@pytest.fixture
def record(tmp_path_factory):
    def write_and_read(traces, format="MSEED", window_s=(-100, 500), **station):
        obspy.Stream(traces).write(str(path := tmp_path_factory.mktemp("w") / "no[ending]*"), format)
        window_ns = (START + round(seconds * SECOND) for seconds in window_s)
        records, problems = read_window(index_file(path).waveforms, StationList([Station("A", **station)]), *window_ns)
        assert problems == []
        return records["A"]

    return write_and_read


@given(st.sampled_from(["MSEED", "SAC", "GSE2", "SLIST"]), st.integers(0, 2900), st.integers(1, 99))
def test_a_window_holds_exactly_its_samples(record, format, first, count):
    [segment] = record([trace()], format, (first / 50, (first + count) / 50)).traces[0].segments
    assert segment.start_ns == START + first * SECOND // 50
    np.testing.assert_array_equal(segment.samples, RAMP[first : first + count + 1])


def test_miniseed_3(tmp_path):
    traces = MS3TraceList()
    traces.add_data("FDSN:XX_LONGNAME__E_H_Z", RAMP, "i", 50.0, starttime=START)
    (tmp_path / "a").write_bytes(b"".join(traces.generate(format_version=3)))
    records, _ = read_window(index_file(tmp_path / "a").waveforms, StationList(), START, START + DAY)
    np.testing.assert_array_equal(records["XX.LONGNAME"].traces[0].segments[0].samples, RAMP)


@pytest.mark.parametrize(
    ("code", "dip", "sign", "known"),
    [("EHZ", 90, -1, True), ("EH3", -90, 1, True), ("EH3", None, 1, False), ("EHZ", None, 1, True)]
    + [("EDH", dip, sign, dip is not None) for dip, sign in ((-90, 1), (90, -1), (None, 1))],
)
def test_up_is_ground_up_or_compression_and_unknown_stays_unknown(record, code, dip, sign, known):
    [shown] = record([trace(code)], channels=(Channel(code, dip_deg=dip),)).traces
    assert (shown.segments[0].samples[1], shown.flipped, shown.polarity_known) == (sign, sign < 0, known)


def test_a_reversal_holds_for_its_period_only(record):
    assert record([trace()], reversals=(Reversal(START - DAY, START + DAY),)).traces[0].flipped
    assert not record([trace()], reversals=(Reversal(None, START - DAY),)).traces[0].flipped


@pytest.mark.parametrize(
    ("codes", "shown"),
    [
        ("DDH DH1 DH2 DH3", "DH3 DH1 DH2 DDH"),
        ("BDG BHE BHN BHZ LHZ", "BHZ BHN BHE BDG"),
        ("EHT EHX EHY EHZ", "EHZ EHY EHX"),
        ("HNE HNN HNZ HHE HHN HHZ", "HHZ HHN HHE"),
    ],
)
def test_one_station_with_the_right_roles(record, codes, shown):
    found = record([trace(code) for code in codes.split()])
    assert [each.channel for each in found.traces] == shown.split()
    assert len(found.traces) + len(found.spare) == len(codes.split())


def test_data_named_3_find_metadata_named_z_and_an_override_outranks_both(record):
    metadata = (Channel("DHZ", dip_deg=90),)
    assert record([trace("DH3")], channels=metadata).trace(Role.VERTICAL).flipped
    override = ChannelOverride("DH3", role=Role.HYDROPHONE, dip_deg=-90)
    assert not record([trace("DH3")], channels=metadata, overrides=(override,)).trace(Role.HYDROPHONE).flipped


def test_gaps_overlaps_and_a_change_of_rate_keep_true_times_and_do_not_ring(record):
    level = np.full(500, 4_000_000, np.int32)
    pieces = [
        trace(data=level),
        trace(data=level, after_s=5),
        trace(data=level * 0, after_s=30, rate=49.9986),
    ]
    found = record([*pieces, trace("EH1"), trace("EH2")])
    [shown, *_] = (conditioned := condition(found, Filter(2, 20), Rotation.NORTH_EAST, None, False)).traces
    assert shown.gaps == [(START + 14_980_000_000, START + 30 * SECOND)]
    assert shown.segments[-1].end_ns == pytest.approx(START + (30 + 499 / 49.9986) * SECOND, abs=20_000)
    assert not any(segment.samples.any() for segment in shown.segments)
    assert conditioned.notes == ("Not rotated: the horizontals' azimuths are unknown.",)


def test_the_clock_is_corrected_unless_the_file_says_that_it_was(record):
    clock = Clock(drift_s_per_day=1, drift_start_ns=START - 2 * DAY)
    assert record([trace()], clock=clock).traces[0].segments[0].start_ns == pytest.approx(START - 2 * SECOND, abs=1e5)
    (corrected := trace()).stats.mseed = {"dataquality": "Q"}
    assert record([corrected], clock=clock).traces[0].segments[0].start_ns == START


def test_samples_after_a_leap_second_move_back(record):
    [shown] = record([trace()], clock=Clock(leap_seconds_ns=(START + 30 * SECOND,))).traces
    assert shown.values_at(START, np.array([10, 40])).tolist() == [500, 2050]


def test_clipped_and_dead_channels_are_marked_and_noise_is_not(record):
    noise = np.random.default_rng(0).normal(0, 300, 3000).astype(np.int32)
    burst = noise + (9000 * np.sin(RAMP / 3) * (abs(RAMP - 1000) < 50)).astype(np.int32)
    z, first, second = record(
        [trace(data=burst.clip(-4000, 4000)), trace("EH1", noise), trace("EH2", noise % 2)]
    ).traces
    assert [(round((a - START) / SECOND), round((b - START) / SECOND)) for a, b in z.clipped] == [(19, 21)]
    assert (first.clipped, first.dead, second.dead) == ((), False, True)


def test_a_damaged_file_costs_only_its_bad_part(tmp_path):
    trace().write(str(path := tmp_path / "a"), "MSEED", reclen=512, encoding="INT32")
    whole = path.read_bytes()
    path.write_bytes(whole[:1024] + b"\xff" * 512 + whole[1536:-100])
    contents = index_file(path)
    assert "Bytes 1,024–1,536" in contents.problems[0].message
    assert len(contents.waveforms[0].spans) == 2
    path.unlink()
    assert str(path) in str(read_window(contents.waveforms, StationList(), START, START + DAY)[1][0])


def test_a_pickle_is_never_loaded_and_a_cut_sac_file_is_named(tmp_path):
    trace().write(str(tmp_path / "a"), "PICKLE")
    assert index_file(tmp_path / "a") is None
    trace().write(str(path := tmp_path / "cut"), "SAC")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ObspickError, match="cut"):
        index_file(path)
