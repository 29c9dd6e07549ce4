"""What a merge and its commands say, and what is computed after it."""

from obspick.domain.swarm import RelativeMethod, Relocation
from obspick.domain.time import HOUR
from obspick.project.history import Step
from obspick.project.items import RELOCATION
from obspick.workbench.edits.events import delete_events
from obspick.workbench.merging.conflicts import open_conflicts
from obspick.workbench.solution.solving import solve_events, solve_stale
from obspick.workbench.solution.staleness import relocation_basis
from tests.support import network
from tests.support.command_line import obspick
from tests.support.copies import change_pick, event_in, make_event, merge
from tests.workbench.merging.test_merging import anna, ben, renumbered  # noqa: F401

# ruff: noqa: F811 (the fixtures)


def test_a_rival_pick_is_no_deletion_and_what_matters_most_is_named(anna, ben):
    for each, later_ms in ((anna, 30), (ben, 60)):
        picks = tuple(pick.replace(id=f"{pick.id}{later_ms}") for pick in renumbered(event_in(each).picks, later_ms))
        each.edit_event("Pick", "picked", lambda event, picks=picks: event.replace(picks=picks))
        each.save_model(network.MODEL.replace(name=str(later_ms)))
    delete_events(ben, ["unpicked"])
    plan = merge(anna, ben)
    assert "1 deleted; 12 picks changed; also the model. 13 conflicts" in plan.summary
    assert plan.problems[0].message.startswith("Both copies changed the model, ")
    assert plan.matches == ("Events that go, as they have in the other copy: unpicked",)


def test_what_the_other_copy_located_is_located_here(anna, ben):
    make_event(ben, "new", network.PICKED_NS + HOUR, renumbered(event_in(ben).picks, HOUR // 10**6))
    solve_events(ben, ["new"])
    merge(anna, ben)
    solve_stale(anna)
    assert anna.summary("new").latitude == ben.summary("new").latitude is not None
    assert not merge(anna, ben).writes


def test_a_name_is_taken_in_any_case_and_a_deletion_is_told(anna, ben, capsys):
    change_pick(anna, "A1P", later_ms=30)
    delete_events(ben, ["picked"])
    merge(anna, ben)
    assert obspick("conflicts", anna.store.folder, "--keep", "BEN") == 0
    assert "event picked: deleted, with its 12 picks" in capsys.readouterr().err
    anna.sync()
    assert not open_conflicts(anna)
    assert obspick("conflicts", anna.store.folder, "--keep", "ben") == 0
    assert "No conflicts." in capsys.readouterr().err


def test_a_merge_says_which_results_it_voids(anna, ben):
    relocation = Relocation(next(iter(RelativeMethod)), 1, (), (), 0.0)
    relocation = relocation.replace(basis=relocation_basis(anna, relocation, anna.context))
    anna.write(Step("Relocate"), {(RELOCATION, "north"): relocation})
    assert not merge(ben, anna).problems
    ben.save_model(network.MODEL.replace(vp_vs=1.9))
    assert "swarm north: Its relocation is outdated by this merge" in str(merge(anna, ben).problems[0])
