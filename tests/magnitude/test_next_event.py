import pytest

from obspick.domain.event import Status
from obspick.domain.pick import Phase
from obspick.domain.solution import Part
from obspick.domain.time import SECOND
from obspick.magnitude.coda import find_coda
from obspick.magnitude.next_event import unknown_onsets
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.solving import current_events, records_of, solve_events, solve_stale
from tests.support import quakes

SMALL = (0, 2000)


@pytest.fixture
def project(tmp_path_factory):
    benches = []

    def make(sizes, *others, **options):
        folder = tmp_path_factory.mktemp("quakes")
        benches.append(bench := Workbench(folder / "project", create=True))
        contents = quakes.recorded(folder / "records.mseed", sizes, [quakes.event("first")], **options)
        plan_import(bench, contents).apply(bench)
        bench.write(Step("Add"), {(EVENT, other.name): other for other in others})
        solve_events(bench, ["first"], parts=frozenset([Part.RECORDS]))
        return bench

    yield make
    for bench in benches:
        bench.close()


def magnitudes(bench):
    return {magnitude.type: magnitude for magnitude in current_events(bench, ["first"])[0].solution.magnitudes}


def cuts(bench):
    return sum("next event" in station.note for station in magnitudes(bench)["ML"].stations)


def found(bench):
    solved = bench.solved("first")
    timings = analyse(solved, bench.context).timings
    onsets = unknown_onsets(timings, records_of(bench, solved.event))
    return [(onset_ns - timings[key].times_ns[Phase.P]) / SECOND for key, onset_ns in onsets.items()]


@pytest.mark.parametrize("is_known", [True, False])
def test_a_foreshock_keeps_its_own_size(project, is_known):
    alone = magnitudes(project([SMALL]))
    bench = project([SMALL, (3.2, 60_000)], *[quakes.event("main", 3.2)] * is_known)
    assert magnitudes(bench)["ML"].value == pytest.approx(alone["ML"].value, abs=0.1)
    assert cuts(bench) == 6


@pytest.mark.parametrize("later_s", [4, 10, 30])
def test_an_unknown_event_is_timed_to_a_bin(project, later_s):
    lags_s = found(project([SMALL, (later_s, 10_000)]))
    assert len(lags_s) >= 3 and lags_s == pytest.approx([later_s] * len(lags_s), abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_neither_a_coda_nor_a_burst_at_two_stations_is_an_event(project, seed):
    assert not found(project([SMALL, (4, 60_000)], seed=seed, only_at=("A1", "D4")))


def test_a_neighbour_that_comes_moves_or_goes_renews_the_magnitude(project):
    bench = project([SMALL])
    for neighbour, cut in (
        (quakes.event("next", 3.2), 6),
        (quakes.event("next", 40), 0),
        (quakes.event("next", 3.2), 6),
        (quakes.event("next", 3.2, status=Status.REJECTED), 0),
        (quakes.event("next", 3.2), 6),
        (None, 0),
    ):
        bench.write(Step("Change"), {(EVENT, "next"): neighbour})
        assert cuts(bench) == cut


def test_solving_a_new_event_renews_the_one_before_it(project):
    bench = project([SMALL])
    bench.write(Step("Add"), {(EVENT, "next"): quakes.event("next", 3.2)})
    solve_stale(bench)
    assert bench.solved("first").solution.next_events


def test_a_duplicate_or_an_earlier_event_cuts_nothing(project):
    assert not cuts(project([SMALL], quakes.event("twin", 0.05), quakes.event("earlier", -5)))


def test_a_coda_is_extrapolated_under_the_next_event(project):
    def coda(bench, until_s=None):
        solved = bench.solved("first")
        times_ns = analyse(solved, bench.context).timings["XX.A1"].times_ns
        trace, p_ns = records_of(bench, solved.event)["XX.A1"].traces[0], times_ns[Phase.P]
        return find_coda(trace, p_ns, times_ns[Phase.S], None, until_s and p_ns + until_s * SECOND)

    alone, followed = coda(project([SMALL])), project([SMALL, (18, 60_000)])
    assert coda(followed).duration_s > 2 * alone.duration_s
    assert coda(followed, 18).duration_s == pytest.approx(alone.duration_s, rel=0.2)
    assert coda(followed, 18).remark == "extrapolated: the next event begins first"
