import subprocess
import sys

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime, read

from obspick.demo import network as demo_network
from obspick.demo.ground_motion import Path
from obspick.detection.scan import scan_unit
from obspick.detection.triggers import ratios_of, triggers_of
from obspick.domain.contents import Contents
from obspick.domain.errors import CancelledError
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import DetectionSettings, Filter
from obspick.domain.time import HOUR, MINUTE, SECOND, format_time, parse_time, to_ns
from obspick.formats.recognise import read_paths
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous import scanning
from obspick.workbench.continuous.scanning import scan
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.importing import import_paths, plan_import
from tests.support import network, surveys
from tests.support.command_line import exported, obspick
from tests.support.edits import save_event
from tests.support.mayotte import MAYOTTE_ONSETS_S


def triggers_s(tmp_path, *pieces):
    """Pieces are a start in s and samples at 100 Hz, each in a file of its own."""
    for number, (start_s, samples) in enumerate(pieces):
        header = {"station": "A", "channel": "EHZ", "sampling_rate": 100, "starttime": UTCDateTime(start_s)}
        Trace(samples.astype(np.int32), header).write(str(tmp_path / str(number)), "MSEED", reclen=512)
    [record] = read_window(read_paths([tmp_path]).waveforms, StationList(), 0, 200 * SECOND, screen=False)[0].values()
    ratios = ratios_of(record.traces, 0, 200 * SECOND, DetectionSettings())
    return [trigger.time_ns / SECOND for trigger in triggers_of("A", ratios, DetectionSettings())]


def noise_with_onset(onset_s=100):
    since_s = np.maximum(np.arange(20_000) / 100 - onset_s, 0)
    return np.random.default_rng(0).normal(50_000, 10, 20_000) + 300 * np.sin(50 * since_s) * np.exp(-since_s)


@pytest.mark.parametrize("layout", ["cut on the onset", "gap before", "zeros before", "step across a gap"])
def test_gaps_and_file_ends_neither_trigger_nor_hide_an_onset(tmp_path, layout):
    x = noise_with_onset()
    pieces = {
        "cut on the onset": [(0, x[:10_010]), (100.1, x[10_010:])],
        "gap before": [(0, x[:5000]), (97, x[9700:])],
        "zeros before": [(0, x * ((np.arange(20_000) < 5000) | (np.arange(20_000) > 9700)))],
        "step across a gap": [(0, x[:3000] - 10**6), (31, x[3100:])],
    }
    assert triggers_s(tmp_path, *pieces[layout]) == [pytest.approx(100, abs=0.11)]


def test_a_dead_channel_that_flickers_does_not_trigger(tmp_path):
    assert triggers_s(tmp_path, (0, np.random.default_rng(0).random(20_000) < 0.02)) == []


def is_visible(quake, files, stations):
    """On three stations, P is twice as strong as what comes before it."""
    records, seen = read_window(files, stations, quake.time_ns - 9 * SECOND, quake.time_ns + 15 * SECOND)[0], 0
    for station in demo_network.stations(true=True):
        travel_s = Path(quake, station, demo_network.MODEL.placed(stations)).times_s[Phase.P]
        p_ns = stations[station.key].clock.to_true(station.clock.to_instrument(quake.time_ns + to_ns(travel_s)))
        traces = records[station.key].traces if station.key in records else ()
        values = [filtered(t, Filter(3, 25)).values_at(p_ns, np.arange(-2, 0.3, 0.01)) for t in traces if not t.dead]
        seen += any(v[200:].std() > 2 * v[:195].std() for v in values)
    return seen >= 3


def test_the_demos_continuous_hour(demo, tmp_path):
    files = tuple(file for file in demo.contents.waveforms if "continuous" in file.path)
    with Workbench(tmp_path, create=True) as bench:
        plan_import(bench, demo.in_true_earth.replace(events=(), waveforms=files)).apply(bench)
        scan(bench)
        found_ns, stations = np.array([s.time_ns for s in bench.summaries()]), bench.context.stations
    matches = np.abs(found_ns[:, None] - [quake.time_ns for quake in demo.continuous]) < 2 * SECOND
    visible = [is_visible(quake, files, stations) for quake in demo.continuous]
    assert sum(visible) == 15 and (matches.sum(axis=0)[visible] == 1).all()
    assert matches.any(axis=0).sum() >= 16 and matches.any(axis=1).all()


@pytest.fixture(scope="module")
def stretches(tmp_path_factory):
    """Six hours' SAC and miniSEED stretches, each with an event; one lies on the hour."""
    folder, whole = tmp_path_factory.mktemp("archive"), tmp_path_factory.mktemp("whole") / "one"
    for hour in range(6):
        stream = read(network.write_records(whole, network.PICKED_NS + hour * (HOUR + MINUTE)))
        for number, trace in enumerate(stream):
            halves = Stream([trace.slice(None, cut := trace.stats.starttime + 11.2), trace.slice(cut + 0.01)])
            for half, part in enumerate(halves):
                part.write(str(folder / f"{hour}-{number}-{half}"), "SAC" if hour % 2 else "MSEED")
    return read_paths([folder])


@pytest.fixture
def archive(stretches, tmp_path):
    """Makes projects of them."""

    def project(name):
        with Workbench(tmp_path / name, create=True) as bench:
            plan_import(bench, Contents.joined([Contents(network.STATIONS, (network.MODEL,)), stretches])).apply(bench)
        return tmp_path / name

    return project


def test_a_stopped_scan_resumes_repeats_nothing_and_spares_manual_picks(archive):
    def stop_after_three(done, total, label):
        if label.startswith("Scanning") and done == 3:
            raise CancelledError

    with Workbench(archive("project")) as bench:
        with pytest.raises(CancelledError):
            scan(bench, stop_after_three)
        assert 0 < len(bench.summaries()) < 6
        assert "were done before" in scan(bench).summary
        event = bench.solved("1").event
        assert [s.n_picks for s in bench.summaries()] == [12] * 6
        assert all(abs(p.time_ns - network.arrival_ns(p.station, p.phase)) < 0.03 * SECOND for p in event.picks)
        assert {pick.polarity for pick in event.picks if pick.phase == "P"} == {"up"}
        save_event(bench, event := event.with_pick(event.picks[0].replace(automatic=False, time_ns=1 + event.time_ns)))
        assert "0 new events" in scan(bench, again=True).summary
        assert (len(bench.summaries()), bench.solved("1").event.picks) == (6, event.picks)


def test_a_whole_scan_is_one_undo(archive):
    with Workbench(archive("project")) as bench:
        scan(bench)
        bench.undo()
        assert not bench.summaries() and "6 new events" in scan(bench).summary


def test_a_cluster_gives_the_same_catalog_though_a_worker_is_killed(archive):
    from distributed import Client, LocalCluster

    plain, shared = archive("plain"), archive("shared")
    assert obspick("scan", plain) == 0
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        workers = [subprocess.Popen([*command, "--no-nanny", "--no-dashboard", "--nthreads=1"]) for _ in range(2)]

        def kill_one(done, total, label):
            if label.startswith("Scanning") and done == 1:
                workers[0].kill()

        try:
            with Client(address) as client, Workbench(shared) as bench:
                client.wait_for_workers(2, timeout=60)
                scan(bench, kill_one, address)
            assert workers[0].wait(5) != 0
            assert obspick("locate", shared, "--scheduler", address) == 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    for table in ("events-csv", "picks-csv"):
        assert exported(shared, table) == exported(plain, table)


def test_loose_picks_of_overlapping_events_are_sorted_out_of_noise(tmp_path):
    random, rows, truth = np.random.default_rng(0), [], []
    for number, event in enumerate(surveys.events(20)):
        shift_ns = network.PICKED_NS + to_ns(number // 2 * 120 + number % 2 * 2.5) - event.time_ns
        truth.append(
            {(p.station, p.phase, (p.time_ns + shift_ns) // 10**6) for p in event.picks if random.random() < 0.8}
        )
    noise = [
        (random.choice(list(surveys.PLACES_KM)), "PS"[n % 2], network.PICKED_NS // 10**6 + random.integers(1200_000))
        for n in range(150)
    ]
    rows = [f"XX.{code}.,{format_time(int(ms) * 10**6)},{phase}" for code, phase, ms in [*set().union(*truth), *noise]]
    (tmp_path / "picks.csv").write_text("\n".join(["trace_id,peak_time,phase", *rows]))
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,))).apply(bench)
        import_paths(bench, [tmp_path / "picks.csv"])
        scan(bench)
        found = [
            {(p.station, p.phase, p.time_ns // 10**6) for p in bench.solved(n).event.picks} for n in bench.event_names()
        ]
    assert len(found) == 20
    assert np.mean([len(ours & true) / len(ours | true) for ours, true in zip(found, truth, strict=True)]) > 0.9


def test_andorra(opened):
    scan(bench := opened("andorra-mw", parts=["inputs"]))
    times_ns = np.array([summary.time_ns for summary in bench.summaries()])
    for reference in ("02:03:00", "02:07:59", "02:10:10", "02:23:34", "02:30:30"):
        assert np.abs(times_ns - parse_time(f"2022-02-01T{reference}")).min() < 2 * SECOND
    assert 23 <= len(times_ns) <= 25
    assert np.abs(times_ns - parse_time("2022-02-01T01:35:17")).min() < 2 * SECOND


def test_mayotte(opened):
    scan(bench := opened("mayotte-obs"))
    [name] = [summary.name for summary in bench.summaries() if summary.time_ns > parse_time("2019-06-29T06:10:05")]
    seconds = {p.station: p.time_ns % MINUTE / SECOND for p in bench.solved(name).event.picks if p.phase == "P"}
    assert {code: seconds[code] for code in MAYOTTE_ONSETS_S} == pytest.approx(MAYOTTE_ONSETS_S, abs=0.03)
    assert sum(summary.n_picks > 0 for summary in bench.summaries()) == 3


def test_corinth(opened, real_data):
    scan(bench := opened("corinth-crl", parts=["2010.01.20-08.10.27", "stations.csv", "model.csv"]))
    [theirs] = read_paths([real_data("corinth-crl") / "2010.01.20-08.10.27.phs"]).events
    ours = {p.station: p.time_ns for p in bench.solved("20100120-080922").event.picks if p.phase == "P"}
    apart_ns = [abs(ours[p.station] - p.time_ns) for p in theirs.picks if p.phase == "P" and p.station in ours]
    assert len(apart_ns) >= 17 and np.median(apart_ns) <= 0.012 * SECOND
    found = {(p.station, p.phase): p for p in bench.solved("20100120-080922").event.picks}
    pairs = [(found[p.station, p.phase], p) for p in theirs.picks if (p.station, p.phase) in found]
    assert np.median([abs(a.time_ns - b.time_ns) for a, b in pairs if a.phase == "S"]) <= 0.095 * SECOND
    agree = [a.polarity == b.polarity for a, b in pairs if a.phase == "P" and a.polarity and b.polarity]
    assert agree.count(True) >= 14 and agree.count(False) <= 1


def test_hours_whose_files_a_worker_cannot_see_are_not_marked_as_scanned(archive, monkeypatch):
    def on_another_machine(unit, progress):
        files = tuple(file.replace(path=f"/not-mounted{file.path}") for file in unit.files)
        return scan_unit(unit.replace(files=files), progress)

    with Workbench(archive("project")) as bench:
        with monkeypatch.context() as patch:
            patch.setattr(scanning, "scan_unit", on_another_machine)
            summary = scan(bench).summary
        assert "6 new events" in scan(bench).summary
        assert "were out of reach" in summary


def test_a_new_model_has_the_hours_scanned_again_and_brings_back_no_deleted_event(archive):
    with Workbench(archive("project")) as bench:
        scan(bench)
        delete_events(bench, ["2"])
        assert "100% were done before" in scan(bench).summary
        bench.save_model(network.MODEL.replace(vp_vs=1.72))
        assert scan(bench).summary.startswith("Scanned the data: 0 new events") and len(bench.summaries()) == 5
