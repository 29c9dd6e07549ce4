"""One copy joins or splits events, or replaces a pick, while another edits them."""

import pytest

from obspick.domain.pick import Pick
from obspick.workbench.edits.events import delete_events, merge_events, split_event
from obspick.workbench.merging.conflicts import open_conflicts
from obspick.workbench.merging.history import event_history
from tests.support.copies import catalog, change_pick, copy_of, event_in, make_event, merge
from tests.workbench.merging.test_merging import A1_P_NS, MS, anna, ben, both_ways, keep, renumbered  # noqa: F401

# ruff: noqa: F811 (the fixtures)


def edit_pick(bench, name, pick_id, **fields):
    bench.edit_event("Edit", name, lambda event: event.with_pick(event.pick(pick_id).replace(**fields)))


def test_edits_follow_a_join_and_go_back_with_its_undoing(anna, ben, tmp_path):
    first = event_in(anna)
    own = Pick("own", "Y8", "P", A1_P_NS + 900 * MS)
    make_event(anna, "double", first.time_ns)
    like = [pick for pick in renumbered(first.picks) if pick.id == "newA1S"]
    anna.edit_event("Pick", "double", lambda event: event.replace(picks=(*like, own)))
    merge(ben, anna)
    assert merge_events(anna, ["picked", "double"]) == "picked"
    ben.edit_event("Pick", "double", lambda event: event.with_pick(Pick("added", "Z9", "P", A1_P_NS + 800 * MS)))
    edit_pick(ben, "double", "own", quality=3)
    edit_pick(ben, "double", "newA1S", quality=2)
    ben.edit_event("Comment", "double", lambda event: event.replace(comment="noisy"))
    as_ben_left_it = event_in(ben, "double").picks
    with copy_of(anna, tmp_path / "c", "cy") as cy:
        assert "followed their picks to picked" in merge(cy, ben).matches[0]
        merge(ben, anna)
        assert catalog(cy) == catalog(ben)
    event = event_in(ben)
    assert not ben.summary("double") and not open_conflicts(ben) and len(event.picks) == 14
    assert (event.pick("own").quality, event.pick("A1S").quality, event.comment) == (3, 2, "noisy")
    assert ("ben", "Z9 P") in [(line.by.author, line.what) for line in event_history(ben, "picked")]
    anna.undo()
    merge(ben, anna)
    assert event_in(ben, "double").picks == as_ben_left_it and event_in(ben).picks == first.picks


@pytest.mark.parametrize("is_joined_again", [False, True])
def test_edits_follow_a_split(anna, ben, is_joined_again):
    name = split_event(anna, "picked", ["B2P", "B2S", "C3S"])
    if is_joined_again:
        name = merge_events(anna, ["picked", name])
    change_pick(ben, "B2P", quality=3)
    change_pick(ben, "A1P", quality=2)
    ben.edit_event("Delete a pick", "picked", lambda event: event.without_pick("B2S"))
    both_ways(anna, ben)
    picks = [pick for each in anna.event_names() for pick in event_in(anna, each).picks]
    assert len(picks) == 11 and not open_conflicts(anna)
    assert {pick.id: pick.quality for pick in picks if pick.quality} == {"A1P": 2, "B2P": 3}
    assert event_in(anna, name).pick("B2P")


def test_a_pick_that_both_moved_before_a_split_is_a_conflict(anna, ben):
    change_pick(anna, "B2P", later_ms=-30)
    name = split_event(anna, "picked", ["B2P", "B2S"])
    change_pick(ben, "B2P", later_ms=40)
    both_ways(anna, ben)
    first, second = (version.pick.time_ns for version in event_in(anna, name).conflicts[0].versions)
    assert abs(first - second) == 70 * MS and not event_in(anna).pick("B2P")


def test_a_split_leaves_a_second_pick_of_an_arrival_switched_off(anna):
    spare = event_in(anna).pick("B2P").replace(id="spare", excluded=True)
    anna.edit_event("Pick", "picked", lambda event: event.replace(picks=(spare, *event.picks)))
    change_pick(anna, "B2S", excluded=True)
    name = split_event(anna, "picked", ["spare", "B2P", "B2S"])
    assert [pick.id for pick in event_in(anna, name).picks if pick.excluded] == ["spare"]


@pytest.mark.parametrize(("who", "n_picks"), [("anna", 12), ("ben", 11)])
def test_a_deletion_conflicts_with_a_pick_made_in_its_place(anna, ben, who, n_picks):
    [new] = renumbered([event_in(anna).pick("A1P")], 40)
    anna.edit_event("Pick", "picked", lambda event: event.without_pick("A1P").with_pick(new))
    assert [line.text[:4] for line in event_history(anna, "picked")[-2:]] == ["dele", "P at"]
    ben.edit_event("Delete a pick", "picked", lambda event: event.without_pick("A1P"))
    both_ways(anna, ben)
    assert [bool(version.pick) for version in event_in(anna).conflicts[0].versions] == [True, False]
    keep(anna, who)
    assert len(event_in(anna).picks) == n_picks and not open_conflicts(anna)


def test_a_deleted_event_says_what_hangs_on_the_choice(anna, ben):
    delete_events(anna, ["picked"])
    change_pick(ben, "B2P", quality=3)
    merge(anna, ben)
    texts = [version.text for version in event_in(anna).conflicts[0].versions]
    assert texts == ["kept, with its edits of B2 P", "deleted, with its 12 picks"]
