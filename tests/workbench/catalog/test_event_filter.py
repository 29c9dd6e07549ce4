import pytest

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.time import parse_time
from obspick.workbench.catalog.event_filter import event_filter
from obspick.workbench.edits.events import delete_events
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.importing import plan_import


@pytest.fixture
def found(bench):
    a, b, c = map(parse_time, ("2013-09-05T00:00:00", "2013-09-10T23:59:00", "2013-12-11T14:30:19.7"))
    events = (
        Event("a", a, (Pick("1", "GCSZ", "P", a, "NZ", author="Jane O'Doe"),)),
        Event("b", b, (Pick("1", "GCS", "P", b),), imported_origins=(Origin(b, 2, -95, 5, author="VUW"),)),
        Event("c", c, (Pick("1", "OLD", "P", c),), imported_magnitudes=(Magnitude("ML", 1.0, author="VUW"),)),
    )
    plan_import(bench, Contents(events=events)).apply(bench)
    return lambda text: " ".join(summary.name for summary in filter(event_filter(text, bench), bench.summaries()))


def test_a_time_stands_for_all_of_its_last_unit(found):
    assert found("from:2013-09-05 to:2013-09-10") == found("time=2013-09") == "a b"
    assert found("time > 2013-09-10 to:2013") == found("time=2013-12") == "c"
    assert found("time<2013-09-10") == found("to: 2013-09-10 23:58") == "a"
    assert found("from:2013-12-11T14:30:20 to:2013-12-11T14:30:20Z") == "c"  # As the list rounds it.


def test_stations_are_found_by_whole_names_and_aliases(found, bench):
    assert found("station:gcsz") == found("station:NZ.GCSZ") == "a"
    assert found("station:GCS,GCSZ") == "a b"
    assert found("station:ZZ.GCSZ") == found("station:CSZ") == found("station:%") == ""
    change_stations(bench, "Alias", lambda s: s.replace(aliases=("OLD",)) if s.code == "A1" else s)
    assert found("station:A1") == "c picked"


def test_authors_are_those_of_origins_magnitudes_and_picks_and_follow_undo(found, bench):
    assert (found("author:vuw"), found("""author:"jane o'doe" """)) == ("b c", "a")
    delete_events(bench, ["b"])
    assert found("author:VUW") == "c"
    bench.undo()
    assert found("author:VUW") == "b c"


@pytest.mark.parametrize("text", ["from:", "to:2013-13", "time>2013-02-30", "from:0001", "station:", "size>1", "gap>x"])
def test_what_cannot_be_understood_is_refused(found, text):
    with pytest.raises(ObspickError):
        found(text)
