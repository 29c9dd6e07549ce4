from contextlib import ExitStack

import numpy as np
import pytest
from obspy import Stream

from obspick.detection.repeats.sizes import Size, relative_magnitude
from obspick.domain.catalog_table import CatalogTable, rows_of
from obspick.domain.errors import CancelledError, ObspickError
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude, StationMagnitude
from obspick.domain.magnitude_scales import rating_of, scales_of
from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.station import Period
from obspick.domain.origin import Origin
from obspick.domain.preference import Origins
from obspick.domain.repeat import RELATIVE_TO_TEMPLATE, Repeat
from obspick.domain.solution import Solution, SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.domain.time import HOUR, SECOND, format_time, parse_time, to_ns
from obspick.seismicity.limits import Limits
from obspick.workbench.continuous.lapses import unheeded_lapse
from obspick.workbench.continuous.searching import search_templates
from obspick.workbench.edits.events import delete_events
from obspick.workbench.solution.analysis import analyse, with_regions
from obspick.workbench.solution.remarks import remarks_on
from tests.support import network, repeats
from tests.support.command_line import exported, obspick
from tests.support.edits import save_event
from tests.support.repeats import START_NS, STATIONS, TEMPLATE_ML, TEMPLATE_S, known, records

SAME, ALIKE, OTHER = {"a": 1}, {"a": 0.8, "b": 0.6}, {"c": 1}
FIRST = TEMPLATE_S, TEMPLATE_ML, SAME
LATER_NS = START_NS + HOUR


@pytest.fixture
def project(tmp_path):
    with ExitStack() as benches:

        def make(streams, events=None, name="one", **options):
            return benches.enter_context(repeats.project(tmp_path / name, streams, events or [known()], **options))

        yield make


def found(bench):
    return [bench.solved(summary.name) for summary in bench.summaries() if summary.found_by.startswith("template")]


def seconds(bench):
    return [round((solved.time_ns - START_NS) / SECOND, 1) for solved in found(bench)]


def test_repeats_get_picks_origins_and_magnitudes(project):
    quakes = [(40.013, 1.2, SAME), (60.007, 0.8, ALIKE), (80, -0.1, ALIKE), (100, 1.5, OTHER)]
    bench = project([records([FIRST, *quakes])])
    assert "with 1 template (event first): 3 new events, and 0 known" in search_templates(bench).summary
    for solved, (at_s, ml, _) in zip(found(bench), quakes[:3], strict=True):
        magnitude = solved.magnitudes[0]
        assert magnitude.type == "ML" and abs(magnitude.value - ml) < magnitude.spread < 0.3
        for pick in solved.event.picks:
            true_ns = network.arrival_ns(pick.station, pick.phase, START_NS + to_ns(at_s))
            assert abs(pick.time_ns - true_ns) < 0.006 * SECOND and pick.automatic and pick.confidence is None
    clear, alike, weak = found(bench)
    assert clear.event.found_by.startswith("template first: coefficient 0.9") and len(clear.event.picks) == 8
    assert alike.event.repeat.coefficient == pytest.approx(0.78, abs=0.04) and alike.origin_author == "obspick"
    template = bench.solved("first").origin
    assert weak.origin_author == "obspick at its template" and weak.origin.latitude == template.latitude
    assert weak.origin.stated_covariance.horizontal_km > template.stated_covariance.horizontal_km
    assert any("amplitude of event first (ML 2.0)" in r.text for r in remarks_on(weak, bench.context, (), False))
    ratings = [[rating_of(m, m.author) for m in bench.solved(name).magnitudes] for name in bench.event_names()]
    assert np.isfinite(scales_of(ratings)["ML"].values).all()


def test_a_station_that_is_late_moves_only_its_own_picks(project):
    bench = project([records([FIRST]), records([(30, 1, SAME)], start_ns=LATER_NS, late_s={"B2": 0.053})])
    search_templates(bench)
    [repeat] = found(bench)
    true_ns = LATER_NS + 30 * SECOND
    late_s = [(p.time_ns - network.arrival_ns(p.station, p.phase, true_ns)) / SECOND for p in repeat.event.picks]
    assert late_s == pytest.approx([0.053 * (p.station == "B2") for p in repeat.event.picks], abs=0.004)
    assert len(late_s) == 8


def test_bad_records_neither_hide_repeats_nor_make_any(project):
    quakes = [(20, 0.5, SAME), (50, 0.5, SAME), (90, 0.5, SAME)]
    stream = records(quakes, start_ns=LATER_NS, rates_hz={"A1": 250, "B2": 62.5}, late_s={"C3": 0.7})
    stream.select(station="D4", channel="EH1")[0].data[:] = np.arange(12_000) % 2
    stream.select(station="D4", channel="EH2")[0].data[4000:7000] = 0
    for trace in stream:
        trace.data[round(35 * trace.stats.sampling_rate)] = 10**8
    start = stream[0].stats.starttime
    gappy = stream.select(station="A1").copy().cutout(start + 45, start + 60)
    loud = records([(30, 2.5, SAME)], start_ns=LATER_NS + 300 * SECOND).select(station="A1")
    quiet = Stream([t for t in records([], start_ns=LATER_NS + 300 * SECOND) if t.stats.station != "A1"])
    syncs = [(START_NS, 0), (START_NS + HOUR // 2, 0), (LATER_NS - 60 * SECOND, 0.7), (LATER_NS + HOUR, 0.7)]
    clock = Clock(tuple(ClockSync(true_ns + to_ns(late_s), true_ns) for true_ns, late_s in syncs))
    off = (Period(LATER_NS + 80 * SECOND, LATER_NS + 110 * SECOND),)
    stations = [STATIONS[0], STATIONS[1].replace(off_periods=off), STATIONS[2].replace(clock=clock), STATIONS[3]]
    rest = Stream([trace for trace in stream if trace.stats.station != "A1"])
    bench = project([records([FIRST]), gappy, rest, loud, quiet], stations=stations)
    search_templates(bench)
    assert seconds(bench) == [3620, 3650, 3690]
    assert [solved.event.repeat.channels for solved in found(bench)] == [11, 7, 8]
    assert all(solved.event.repeat.coefficient > 0.85 for solved in found(bench))
    assert [solved.magnitudes[0].value for solved in found(bench)] == pytest.approx([0.5] * 3, abs=0.05)


def test_an_unlike_repeat_is_sized_by_the_one_station_where_it_is_clear(project):
    later = records([(30, 0.3, {"a": 0.5, "b": 0.75**0.5})], start_ns=LATER_NS)
    for trace in (trace for trace in later if trace.stats.station != "A1"):
        trace.data += np.random.default_rng(list(trace.id.encode())).normal(0, 35, len(trace)).astype(np.int32)
    bench = project([records([FIRST]), later])
    search_templates(bench)
    assert [solved.magnitudes[0].value for solved in found(bench)] == [pytest.approx(0.3, abs=0.1)]


def two_families(project, name="one"):
    """The second template is not reviewed yet."""
    first = records([FIRST, (50, TEMPLATE_ML, {"b": 1}), (80, 0.5, SAME)])
    later = records([(20, 1, {"a": 0.6, "b": 0.8}), (50, 0.5, {"b": 1})], start_ns=LATER_NS)
    return project([first, later], [known(), known("second", 50, Status.OPEN)], name=name)


def review(bench, name):
    bench.edit_event("Review", name, lambda event: event.replace(status=Status.REVIEWED))


def test_a_search_resumes_takes_up_new_templates_and_is_one_undo(project):
    def stop_after_one(done, total, label):
        if label.startswith("Searching") and done == 1:
            raise CancelledError

    bench = two_families(project)
    with pytest.raises(CancelledError):
        search_templates(bench, stop_after_one)
    assert seconds(bench) == [80]
    assert "1 new event, and 0 known events matched. 50% of the search was done" in search_templates(bench).summary
    delete_events(bench, [found(bench)[0].event.name])
    review(bench, "second")
    assert "(events first, second): 1 new event, and 1 known event matched. 50%" in search_templates(bench).summary
    assert [solved.event.repeat.template_name for solved in found(bench)] == ["second", "second"]
    assert "Earlier searches matched 2 events" in search_templates(bench).summary
    first = bench.solved("first").event
    save_event(bench, first.with_pick(first.picks[0].replace(time_ns=first.picks[0].time_ns + 1000)))
    assert "0 new events, and 1 known event matched. 50%" in search_templates(bench).summary
    bench.undo()
    search_templates(bench, again=True)
    assert seconds(bench) == [80, 3620, 3650]
    bench.undo()
    assert seconds(bench) == [3620, 3650]


def test_known_events_keep_their_picks_and_magnitudes_follow_their_template(project):
    small = known("small", 60, Status.OPEN, imported_magnitudes=())
    bench = project([records([FIRST, (60, 1, SAME)])], [known(), small])
    assert "0 new events, and 1 known" in search_templates(bench).summary
    assert bench.solved("small").event.picks == small.picks
    assert bench.summary("small").magnitude == pytest.approx(1, abs=0.02)
    first = bench.solved("first").event
    save_event(bench, first.replace(imported_magnitudes=(first.imported_magnitudes[0].replace(value=2.5),)))
    assert "Nothing is left to search" in search_templates(bench).summary
    assert bench.summary("small").magnitude == pytest.approx(1.5, abs=0.02)


def test_a_known_events_measured_magnitude_comes_first_and_a_relative_one_is_marked():
    relative = Magnitude("ML", -0.5, 0.2, author=RELATIVE_TO_TEMPLATE)
    event = Event("1", START_NS, repeat=Repeat("id", "2", 0, 0.5, 9, 9, 3, -1, 0.1, magnitude=relative))
    station = (StationMagnitude("A1", 0.4),)
    measured = Solution(magnitudes=(Magnitude("ML", 0.4, None, station), Magnitude("Mw", 0.9, None, station)))
    for found_by, label, value in (("scan", "ML", 0.4), ("template 2", "ML†", -0.5)):
        solved = SolvedEvent(event.replace(found_by=found_by), measured)
        summary = EventSummary.of(solved)
        assert (summary.magnitude_label, summary.magnitude, solved.warnings) == (label, value, ())


@pytest.mark.parametrize(
    ("ml", "ratio", "wanted"), [(3.6, -3.4, None), (3.6, -1, 2.6), (1.6, -3, -1.4), (1, 2.5, None)]
)
def test_a_large_event_gives_no_magnitude_far_from_its_own(ml, ratio, wanted):
    magnitude = relative_magnitude(Size(ratio, 0.1), Magnitude("ML", ml))
    assert (magnitude and magnitude.value) == wanted


def test_a_repeat_that_a_false_event_hid_is_found_when_that_is_deleted(project):
    taken = known("false", 60, Status.OPEN, imported_magnitudes=())
    early = tuple(
        pick.replace(phase="P", time_ns=pick.time_ns + SECOND // 2) for pick in taken.picks if pick.phase == "S"
    )
    far = Origin(START_NS + 30 * SECOND, STATIONS[0].latitude + 1, STATIONS[0].longitude, 5, author="a scan")
    bench = project([records([FIRST, (60, 0.5, SAME)])], [known(), taken.replace(picks=early, imported_origins=(far,))])
    assert "0 new events" in search_templates(bench).summary
    assert "Nothing is left" in search_templates(bench).summary
    delete_events(bench, ["false"])
    search_templates(bench)
    assert seconds(bench) == [60]


def test_a_copied_place_is_no_location_and_goes_with_its_template(project):
    bench = project([records([FIRST, (50, 1.5, SAME), (80, -0.1, ALIKE)])])
    search_templates(bench)
    clear, weak = found(bench)
    assert {pick.quality for pick in weak.event.picks} <= {3} and min(pick.quality for pick in clear.event.picks) < 2
    assert with_regions(analyse(weak, bench.context)).regions.map[0.95]
    context = bench.context
    rows = {n: rows_of(bench.solved(n), context.stations, context.settings.location) for n in bench.event_names()}
    table = CatalogTable.of(rows, context.stations)
    for limits in (Limits(origins=Origins.ABSOLUTE), Limits(most_error_km=99), Limits(most_gap_deg=360)):
        assert limits.holds(table).tolist() == [True, True, False]
    assert Limits(origins=Origins.TEMPLATE).holds(table).tolist() == [False, False, True]
    astray = weak.origin.replace(latitude=weak.origin.latitude + 0.1, author="someone")
    moved = SolvedEvent(weak.event.replace(imported_origins=(astray,), choices=()))
    assert "11 km from its template" in moved.warnings[-1]

    bench.edit_event("Type", "first", lambda event: event.replace(type="noise"))
    assert "is of the type noise: search again" in unheeded_lapse(bench, weak.event)[0]
    assert "gives it no place or magnitude" in search_templates(bench).problems[-1].message
    assert not (found(bench)[1].origins or found(bench)[1].magnitudes) and found(bench)[1].warnings
    bench.edit_event("Type", "first", lambda event: event.replace(type="earthquake"))
    search_templates(bench)
    assert found(bench)[1].origin == weak.origin and found(bench)[1].magnitudes == weak.magnitudes


def test_an_event_files_empty_event_gets_the_picks(project):
    bench = project([records([FIRST]), records([(30, 1, SAME)], start_ns=LATER_NS)], as_event_files=True)
    assert "0 new events, and 1 known" in search_templates(bench).summary
    assert [summary.n_picks for summary in bench.summaries()] == [8, 8]


def test_it_says_why_there_are_no_templates(project):
    events = [known(type="whale"), known("bare", 40, picks=()), known("faint", 60), known("unrecorded", 900)]
    bench = project([records([FIRST])], [event.replace(status=Status.OPEN) for event in events])
    assert "no event is reviewed" in search_templates(bench).summary
    for event in events:
        review(bench, event.name)
    summary, problems = search_templates(bench)
    assert "no reviewed event can be a template" in summary
    for problem, event, words in zip(problems, events, ("whale", "no P or S", "noise", "no records"), strict=True):
        assert problem.subject == f"event {event.name}" and words in problem.message
    settings = bench.context.settings
    with pytest.raises(ObspickError, match="band"):
        bench.save_settings(settings.replace(search=settings.search.replace(low_hz=30)))


def test_the_command_searches_a_span_and_exports_what_it_found(project, capsys):
    bench = project([records([FIRST, (50, -0.1, SAME), (90, -0.1, SAME)])])
    folder, middle = bench.store.folder, format_time(START_NS + 70 * SECOND)
    assert obspick("scan", folder, "--templates", "--from", middle) == 0
    [_, row] = exported(folder, "events-csv")
    assert abs(parse_time(row["time"]) - START_NS - 90 * SECOND) < 0.1 * SECOND and row["template"] == "first"
    assert row["magnitude_source"] == "obspick relative" and 0.1 < float(row["relative_magnitude_error"]) < 0.3
    bench.sync()
    assert int(row["n_picks"]) == len(found(bench)[0].event.picks) and row["found_by"].startswith("template first")
    assert obspick("scan", folder, "--templates", "--to", middle) == 0
    assert len(exported(folder, "events-csv")) == 3
    assert obspick("scan", folder, "--from", "noon") != 0 and "--from: 'noon' is not a time" in capsys.readouterr().err


def test_a_cluster_gives_the_same_catalog(project):
    from distributed import LocalCluster

    plain, shared = two_families(project, "plain"), two_families(project, "shared")
    search_templates(plain)
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
    with LocalCluster(n_workers=1, **options) as cluster:
        search_templates(shared, scheduler=cluster.scheduler_address)
    assert len(found(shared)) == 2
    for table in ("events-csv", "picks-csv"):
        assert exported(shared.store.folder, table) == exported(plain.store.folder, table)


def test_andorra_with_its_reference_events_as_templates(opened):
    bench = opened("andorra-mw", parts=["inputs/waveforms_cut", "inputs/metadata", "outputs/nll/all_loc"])
    main_shock_ns = parse_time("2022-02-01T02:03")
    for summary in bench.summaries_between(main_shock_ns - SECOND, main_shock_ns + HOUR):
        review(bench, summary.name)
    search_templates(bench)
    assert 25 <= len(found(bench)) <= 28
    assert all(solved.time_ns > main_shock_ns and solved.magnitudes[0].value < 0.5 for solved in found(bench))
    assert np.diff([solved.time_ns for solved in found(bench)]).min() > 2 * SECOND
