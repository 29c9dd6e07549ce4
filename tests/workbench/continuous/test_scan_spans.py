import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND
from obspick.workbench.continuous.scanning import scan
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.importing import import_paths
from tests.support import network

FIRST_NS = network.PICKED_NS + 2 * HOUR + 10 * MINUTE
SECOND_NS = FIRST_NS + 30 * MINUTE


@pytest.fixture
def two_in_an_hour(bench, tmp_path):
    """Its records hold two events that it does not have."""
    import_paths(bench, [network.write_records(tmp_path / f"{t}.mseed", t) for t in (FIRST_NS, SECOND_NS)])
    delete_events(bench, [summary.name for summary in bench.summaries() if summary.time_ns > FIRST_NS - MINUTE])
    return bench


def minutes_found(bench):
    return [round((summary.time_ns - FIRST_NS) / MINUTE) for summary in bench.summaries() if summary.found_by == "scan"]


def test_a_part_of_an_hour_leaves_the_rest_to_be_scanned(two_in_an_hour):
    bench = two_in_an_hour
    report = scan(bench, span_ns=(FIRST_NS + SECOND // 2, FIRST_NS + MINUTE))  # The arrivals, but not the origin.
    assert report.summary.startswith("Scanned from 2020-01-01 14:10:0") and "1 new event" in report.summary
    assert (minutes_found(bench), bench.summary("unpicked").n_picks) == ([0], 0)
    delete_events(bench, [bench.summaries()[-1].name])
    whole_hour_ns = (FIRST_NS - 10 * MINUTE, FIRST_NS + 50 * MINUTE)
    scan(bench, span_ns=whole_hour_ns)
    assert minutes_found(bench) == [30]
    assert "100% were done before" in scan(bench, span_ns=(FIRST_NS, SECOND_NS)).summary

    delete_events(bench, [bench.summaries()[-1].name])
    scan(bench, again=True, span_ns=(FIRST_NS - MINUTE, FIRST_NS + MINUTE))
    assert minutes_found(bench) == [0]


@pytest.mark.parametrize(
    ("span_ns", "words"), [((FIRST_NS + DAY, SECOND_NS + DAY), "no records"), ((SECOND_NS, FIRST_NS), "end after")]
)
def test_an_empty_span_is_refused(bench, span_ns, words):
    with pytest.raises(ObspickError, match=words):
        scan(bench, span_ns=span_ns)
