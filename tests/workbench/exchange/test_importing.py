from itertools import permutations

import pytest

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.network.channel import ChannelOverride, Role
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.time import DAY, SECOND
from obspick.folders import home_folder
from obspick.project.items import EVENT
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import open_paths
from tests.support import network
from tests.support.network import PICKED_NS, picks, write_records


@pytest.fixture
def empty(tmp_path):
    with Workbench(tmp_path / "empty", create=True) as bench:
        yield bench


def add(bench, contents=None, **parts):
    plan = plan_import(bench, contents or Contents(**parts))
    plan.apply(bench)
    return plan


def events(bench):
    return dict(bench.store.items(EVENT))


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_records_picks_and_origins_make_one_event_in_any_order(empty, tmp_path, order):
    parts = [
        index_file(write_records(tmp_path / "a.mseed", PICKED_NS)),
        Contents(events=(Event("", PICKED_NS, picks()),)),
        Contents(events=(Event("1", PICKED_NS, imported_origins=(Origin(PICKED_NS, 2.6, -95.5),)),)),
    ]
    for index in order:
        add(empty, parts[index])
    [event] = events(empty).values()
    assert (event.name, len(event.picks), len(event.imported_origins)) == ("1", 12, 1)
    assert event.window_ns[0] == PICKED_NS - 10 * SECOND


def test_importing_twice_changes_nothing(bench, tmp_path):
    unnamed = (Event("", PICKED_NS + DAY, picks(PICKED_NS + DAY)),)
    add(bench, events=unnamed)
    before, step = events(bench), bench.store.upcoming_step()
    add(bench, network.contents(tmp_path / "records"))
    add(bench, events=unnamed)
    assert (events(bench), bench.store.upcoming_step()) == (before, step)
    assert sorted(before) == ["1", "picked", "unpicked"]


def test_unnamed_events_count_in_file_order_even_seconds_apart(empty):
    times = [PICKED_NS + DAY, PICKED_NS, PICKED_NS + 2 * SECOND]
    add(empty, events=tuple(Event("", time_ns, picks(time_ns)) for time_ns in times))
    assert [events(empty)[name].time_ns for name in "123"] == times


def test_a_name_used_for_another_earthquake_keeps_both(bench):
    plan = add(bench, events=(Event("picked", PICKED_NS + DAY, picks(PICKED_NS + DAY)),))
    assert events(bench)["picked"].picks == picks()
    assert "picked-2" in events(bench)
    assert "picked-2" in str(plan.problems[0])


def test_an_import_never_overwrites_a_pick(bench):
    other = picks()[0].replace(time_ns=picks()[0].time_ns + SECOND)
    plan = add(bench, events=(Event("picked", PICKED_NS, (other,)),))
    *kept, added = events(bench)["picked"].picks
    assert (tuple(kept), added.time_ns, added.excluded) == (picks(), other.time_ns, True)
    assert "switched off" in str(plan.problems[0])


def test_one_undo_reverts_an_import(bench):
    bench.undo()
    assert not any(overview(bench).counts.values())


def test_a_file_per_station_makes_one_event(empty, tmp_path):
    files = [write_records(tmp_path / code, PICKED_NS, [code]) for code in network.POSITIONS_KM]
    add(empty, Contents.joined(map(index_file, files)))
    assert empty.event_names() == ["20200101-115950"]


def test_short_pieces_of_a_continuous_record_make_no_events(empty, tmp_path):
    files = [write_records(tmp_path / str(i), PICKED_NS + 30 * i * SECOND, ["A1"]) for i in range(3)]
    add(empty, Contents.joined(map(index_file, files)))
    assert (empty.event_names(), len(empty.store.waveform_files())) == ([], 3)


def test_a_station_table_adds_to_what_is_known(bench):
    override = ChannelOverride("EH1", role=Role.OTHER)
    add(bench, stations=(Station("A1", p_delay_s=0.2, overrides=(override,)),))
    assert bench.context.stations["XX.A1"] == network.STATIONS[0].replace(p_delay_s=0.2, overrides=(override,))


def test_a_picked_station_without_coordinates_is_a_problem(empty):
    add(empty, events=(Event("e", PICKED_NS, picks()[:2]),))
    problems = [str(problem) for problem in overview(empty).problems]
    assert "station XX.A1: It has no coordinates, so its 2 picks cannot be used" in problems[0]
    assert "No velocity model" in problems[1]


def test_loose_files_reopen_with_the_analysts_work_and_any_new_file(tmp_path):
    (folder := tmp_path / "data").mkdir()
    write_records(folder / "first.mseed", PICKED_NS)
    with open_paths([folder])[0] as bench:
        assert bench.store.folder.is_relative_to(home_folder())
        delete_events(bench, ["first"])
    write_records(folder / "second.mseed", PICKED_NS + DAY)
    with open_paths([folder])[0] as bench:
        assert bench.event_names() == ["second"]
    assert sorted(path.name for path in folder.iterdir()) == ["first.mseed", "second.mseed"]
