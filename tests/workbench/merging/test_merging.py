"""Two analysts' copies of the small synthetic project."""

import re
import shutil

import pytest

from obspick.domain.errors import CancelledError, ObspickError
from obspick.domain.event import Status
from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.origin import Origin
from obspick.domain.pick import Polarity
from obspick.domain.time import HOUR, SECOND
from obspick.project import derived, items
from obspick.project.database import STORE_NAME
from obspick.project.history import Step
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.importing import import_paths, plan_import, plan_paths
from obspick.workbench.merging.conflicts import choose, open_conflicts, versions_by
from obspick.workbench.merging.history import event_history
from obspick.workbench.solution.solving import solve_stale
from tests.project.test_samples import in_format_1, unpacked
from tests.support import network
from tests.support.command_line import exported, obspick
from tests.support.copies import (
    catalog,
    change_event,
    change_pick,
    change_station,
    copy_of,
    event_in,
    make_event,
    merge,
)
from tests.support.edits import swarm_of

A1_P_NS = network.arrival_ns("A1", "P")
MS = 10**6
LATER_NS = network.PICKED_NS + 5 * HOUR


@pytest.fixture
def anna(bench, tmp_path):
    with copy_of(bench, tmp_path / "a", "anna") as copy:
        yield copy


@pytest.fixture
def ben(bench, tmp_path):
    with copy_of(bench, tmp_path / "b", "ben") as copy:
        yield copy


def both_ways(first, second):
    plan = merge(first, second)
    once = catalog(first)
    first.undo()
    merge(second, first)
    merge(first, second)
    assert catalog(first) == catalog(second) == once
    return plan


def keep(bench, who):
    choose(bench, versions_by(open_conflicts(bench), who))


def renumbered(picks, later_ms=0):
    return [pick.replace(id=f"new{pick.id}", time_ns=pick.time_ns + later_ms * MS) for pick in picks]


def test_changes_of_different_things_are_all_taken_with_their_authors(anna, ben):
    change_pick(anna, "A1P", polarity=Polarity.UP, duration_s=10.0)
    change_event(anna, status=Status.REVIEWED)
    change_station(anna, "A1", p_delay_s=0.1)
    change_pick(ben, "A1P", later_ms=40)
    ben.edit_event("Delete a pick", "picked", lambda event: event.without_pick("B2S"))
    change_station(ben, "A1", s_delay_s=0.2)
    delete_events(ben, ["unpicked"])
    plan = both_ways(anna, ben)
    event, station = event_in(anna), anna.context.stations["XX.A1"]
    pick = event.pick("A1P")
    assert (pick.time_ns, pick.polarity, pick.author) == (A1_P_NS + 40 * MS, Polarity.UP, "ben")
    assert pick.duration_s == pytest.approx(9.96)
    assert event.status is Status.REVIEWED and not event.pick("B2S") and anna.event_names() == ["picked"]
    assert (station.p_delay_s, station.s_delay_s) == (0.1, 0.2) and not open_conflicts(anna)
    assert (
        plan.summary
        == "From b: 1 event changed, 1 deleted; 1 pick changed, 1 deleted; also 1 station. No new conflicts."
    )
    said = [(line.by.author, line.what, line.text) for line in event_history(anna, "picked")]
    assert ("anna", "status", "reviewed") in said
    assert any(line[:2] == ("ben", "B2 S") and line[2].startswith("deleted: S at") for line in said)


def test_personal_settings_stay_and_the_others_travel(anna, ben):
    settings = ben.context.settings
    ben.save_settings(settings.replace(filters=(), before_s=3, location=settings.location.replace(max_depth_km=20)))
    merge(anna, ben)
    assert anna.context.settings == settings.replace(author="anna", location=ben.context.settings.location)


def test_a_choice_travels_and_its_undoing_brings_the_conflict_back(anna, ben):
    change_pick(anna, "A1P", later_ms=-30)
    change_pick(ben, "A1P", later_ms=40)
    both_ways(anna, ben)
    [conflict] = event_in(anna).conflicts
    assert {v.by.author: v.pick.time_ns - A1_P_NS for v in conflict.versions} == {"anna": -30 * MS, "ben": 40 * MS}
    assert len(event_in(anna).picks) == 12 and anna.summary("picked").n_conflicts == 1
    change_pick(anna, "A1P", quality=2)
    assert [version.pick.quality for version in event_in(anna).conflicts[0].versions] == [2, 0]
    anna.undo()
    keep(anna, "anna")
    merge(ben, anna)
    assert event_in(ben).pick("A1P").time_ns == A1_P_NS - 30 * MS and not open_conflicts(ben)
    anna.undo()
    merge(ben, anna)
    assert event_in(ben).conflicts == event_in(anna).conflicts == (conflict,)


def test_an_undo_travels_and_an_undone_edit_conflicts_with_nothing(anna, ben):
    change_pick(anna, "A1P", later_ms=-30)
    merge(ben, anna)
    change_pick(ben, "A1P", quality=3)
    anna.undo()
    change_event(anna, comment="no")
    anna.undo()
    change_event(ben, comment="yes")
    both_ways(ben, anna)
    event = event_in(ben)
    assert (event.pick("A1P").time_ns, event.pick("A1P").quality, event.comment) == (A1_P_NS, 3, "yes")
    assert not event.conflicts


def test_undoing_a_merge_does_not_undo_the_colleagues_work(anna, ben):
    change_event(ben, comment="whale?")
    merge(anna, ben)
    anna.undo()
    merge(ben, anna)
    assert (event_in(anna).comment, event_in(ben).comment) == ("", "whale?")
    anna.undo(redo=True)
    assert event_in(anna).comment == "whale?" and not merge(anna, ben).writes


def test_an_arrival_that_both_picked_is_used_once(anna, ben):
    picks = network.picks(network.UNPICKED_NS)[:3]
    change_event(anna, "unpicked", picks=picks)
    change_event(ben, "unpicked", picks=(*renumbered(picks[:1], 20), *renumbered(picks[1:2])))
    both_ways(anna, ben)
    event = event_in(anna, "unpicked")
    assert len(event.picks) == 3 and [each.what for each in event.conflicts] == ["A1 P"]
    keep(anna, "anna")
    assert event_in(anna, "unpicked").pick("A1P") == picks[0]
    anna.edit_event("Clear", "unpicked", lambda event: event.replace(picks=()))
    assert not both_ways(ben, anna).problems and not event_in(ben, "unpicked").picks


def test_what_one_deleted_and_the_other_edited_stays_until_it_is_chosen(anna, ben):
    delete_events(anna, ["unpicked"])
    anna.edit_event("Delete a pick", "picked", lambda event: event.without_pick("A1P"))
    anna.save_model(network.MODEL.replace(name="anna's"))
    change_event(ben, "unpicked", comment="real")
    change_pick(ben, "A1P", quality=2)
    ben.save_model(network.MODEL.replace(name="ben's"))
    both_ways(anna, ben)
    assert [each.title for each in open_conflicts(anna)] == ["the model", "event picked A1 P", "event unpicked"]
    assert event_in(anna, "unpicked").comment == "real" and event_in(anna).pick("A1P").quality == 2
    keep(ben, "anna")
    merge(anna, ben)
    assert anna.event_names() == ["picked"] and not event_in(anna).pick("A1P") and anna.context.model.name == "anna's"


def test_one_name_for_two_earthquakes_and_two_ids_for_one(anna, ben):
    make_event(anna, "61", LATER_NS, network.picks(LATER_NS))
    make_event(ben, "61", LATER_NS + 9 * SECOND, network.picks(LATER_NS + 9 * SECOND))
    make_event(anna, "62", LATER_NS + HOUR, network.picks(LATER_NS + HOUR)[:8])
    make_event(ben, "63", LATER_NS + HOUR, renumbered(network.picks(LATER_NS + HOUR)[4:]))
    respelled = f"61-{ben.summary('61').id[:4]}"
    for each, swarm, name in ((anna, "north", "62"), (ben, "south", "63")):
        each.write(Step("Make a swarm"), {(items.SWARM, swarm): swarm_of(each, swarm, ["picked", name])})
    both_ways(anna, ben)
    assert [anna.names_of(swarm.events) for _, swarm in anna.store.items(items.SWARM)] == [["picked", "63"]] * 2
    assert anna.event_names()[2:] == ["61", respelled, "63"] and not open_conflicts(anna)
    assert len(event_in(anna, "63").picks) == 12
    change_event(ben, respelled, comment="second")
    change_event(anna, "63", comment="joined")
    both_ways(anna, ben)
    assert [event_in(ben, name).comment for name in ("61", respelled, "63")] == ["", "second", "joined"]


def test_a_project_that_was_made_apart_from_the_same_files_doubles_nothing(anna, tmp_path):
    with Workbench(tmp_path / "apart", create=True) as apart:
        (tmp_path / "elsewhere").mkdir()
        contents = network.contents(tmp_path / "elsewhere")
        events = tuple(event.replace(picks=tuple(renumbered(event.picks))) for event in contents.events)
        plan_import(apart, contents.replace(events=events)).apply(apart)
        change_station(apart, "B2", elevation_m=-2400.0)
        plan = both_ways(anna, apart)
    assert anna.event_names() == ["picked", "unpicked"] and len(event_in(anna).picks) == 12
    assert [each.title for each in open_conflicts(anna)] == ["station XX.B2 position"]
    assert any("shares no history" in str(each) for each in plan.problems) and len(anna.store.waveform_files()) == 2


def test_picks_stay_on_their_samples_when_the_other_copy_corrected_the_clock(anna, ben):
    change_station(anna, "A1", clock=Clock((ClockSync(network.PICKED_NS, network.PICKED_NS + 2 * SECOND),)))
    [new] = network.picks(network.UNPICKED_NS)[:1]
    change_event(ben, "unpicked", picks=(new,))
    change_pick(ben, "A1P", later_ms=40)
    both_ways(anna, ben)
    assert event_in(anna, "unpicked").picks[0].time_ns == new.time_ns + 2 * SECOND
    assert event_in(anna).pick("A1S").time_ns == network.arrival_ns("A1", "S") + 2 * SECOND
    with pytest.raises(ObspickError, match="before changing a clock"):
        change_station(anna, "A1", clock=Clock())
    times_ns = {version.pick.time_ns - A1_P_NS - 2 * SECOND for version in event_in(anna).conflicts[0].versions}
    assert times_ns == {0, 40 * MS}


def test_a_request_for_obspicks_origin_travels_and_is_undone(bench, tmp_path):
    imported = Origin(network.PICKED_NS, 2.6, -95.5, 20.0, author="agency")
    bench.write(Step("Import"), {(items.EVENT, "picked"): event_in(bench).replace(imported_origins=(imported,))})
    with copy_of(bench, tmp_path / "b") as ben:
        assert obspick("locate", ben.store.folder) == 0
        merge(bench, ben)
    solve_stale(bench)
    assert bench.summary("picked").origin_author == "obspick"
    bench.undo()
    solve_stale(bench)
    assert bench.summary("picked").origin_author == "agency"


def test_copies_of_format_1_merge_though_edited_and_converted_apart(tmp_path):
    for name, field, value in (("a", "comment", "first"), ("b", "type", "shot")):
        (tmp_path / name).mkdir()
        in_format_1(unpacked(1, tmp_path / name), "Edit", ("event", "picked", lambda e, c={field: value}: e | c))
    in_format_1(tmp_path / "b", "Edit", ("station", "XX.A1", lambda station: station | {"p_delay_s": 0.3}))
    before = (tmp_path / "b" / STORE_NAME).read_bytes()
    with Workbench(tmp_path / "a") as ours:
        import_paths(ours, [tmp_path / "b"])
        assert (event_in(ours).comment, event_in(ours).type, len(ours.event_names())) == ("first", "shot", 6)
        assert ours.context.stations["XX.A1"].p_delay_s == 0.3 and not open_conflicts(ours)
    assert [path.read_bytes() for path in (tmp_path / "b").iterdir()] == [before]


def test_it_is_all_or_nothing(anna, ben, monkeypatch, tmp_path):
    def stop(*_):
        raise CancelledError

    change_event(ben, comment="theirs")
    before = catalog(anna)
    with pytest.raises(CancelledError):
        plan_paths(anna, [ben.store.folder], stop)
    with monkeypatch.context() as patch, pytest.raises(CancelledError):
        patch.setattr(derived, "follow", stop)
        merge(anna, ben)
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut" / STORE_NAME).write_bytes(ben.store.path.read_bytes()[:20_000])
    with pytest.raises(ObspickError, match=r"cut.* is damaged"):
        import_paths(anna, [tmp_path / "cut"])
    assert catalog(anna) == before
    plan = plan_paths(anna, [ben.store.folder])
    change_event(anna, comment="ours, typed during the preview")
    plan.apply(anna)
    assert len(event_in(anna).conflicts[0].versions) == 2


def test_the_command_line_merges_a_zip_lists_chooses_and_tells_the_history(anna, ben, tmp_path, capsys):
    change_pick(anna, "A1P", later_ms=-30)
    change_pick(ben, "A1P", later_ms=40)
    zipped = shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "b")
    folder = anna.store.folder
    assert obspick("add", folder, zipped) == 0 and "Both copies changed event picked A1 P" in capsys.readouterr().err
    assert obspick("add", folder, zipped) == 0 and "nothing that this project lacks" in capsys.readouterr().err
    assert obspick("add", folder, folder / STORE_NAME) != 0 and obspick("conflicts", folder, "--keep", "carl") != 0
    assert obspick("conflicts", folder) == 0 and "1b  event picked A1 P  anna in a" in capsys.readouterr().out
    assert len(exported(folder, "picks-csv")) == 12 and "disagree on event picked" in capsys.readouterr().err
    assert obspick("info", folder) == 0 and "disagree on event picked" in capsys.readouterr().out
    assert obspick("conflicts", folder, "--keep", "1b") == 0
    assert event_in(anna).pick("A1P").time_ns == A1_P_NS - 30 * MS
    assert obspick("history", folder, "--event", "picked") == 0
    text = capsys.readouterr().out
    assert re.search(r"ben +b +Change a pick", text) and "Keep the version of anna in a" in text


def test_an_event_is_not_joined_where_either_of_two_may_be_its_twin(anna, ben):
    for each, name, later_ms in ((anna, "1", 0), (anna, "2", 100), (ben, "3", 50)):
        make_event(each, name, LATER_NS, renumbered(network.picks(LATER_NS), later_ms))
    plan = both_ways(anna, ben)
    assert sorted(anna.event_names()[2:]) == ["1", "2", "3"] and "same earthquake as its 3" in str(plan.problems[0])


def test_choosing_a_clock_moves_the_picks_with_it(anna, ben):
    for each, lead_s in ((anna, 1), (ben, 3)):
        change_station(each, "A1", clock=Clock((ClockSync(network.PICKED_NS, network.PICKED_NS + lead_s * SECOND),)))
    both_ways(anna, ben)
    assert [each.title for each in open_conflicts(anna)] == ["station XX.A1 clock"]
    assert event_in(anna).pick("A1P").time_ns == A1_P_NS + 3 * SECOND
    keep(anna, "anna")
    both_ways(ben, anna)
    assert event_in(ben).pick("A1P").time_ns == A1_P_NS + SECOND and not open_conflicts(ben)
