"""No edit is lost to another writer."""

import subprocess
import sys

from hypothesis import given
from hypothesis import strategies as st

import obspick as api
from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.pick import Polarity
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.processing import Processing
from obspick.workbench.solution.records import RecordLoader, event_window
from obspick.workbench.suggesting.events import suggest
from tests.support import lab, network

ADDS_PICKS = """
import sys, datetime, obspick
with obspick.Project(sys.argv[1]) as project:
    print(flush=True)
    sys.stdin.readline()
    for number in range(100):
        project.add_picks("picked", [obspick.Pick(f"{sys.argv[2]}{number}", "P", datetime.datetime(2020, 1, 1, 12))])
"""


def stations_picked(project, name="picked"):
    return {pick.station for pick in lab.event_of(project, name).picks}


def add_pick(project, code, name="picked"):
    with api.Project(project) as script:
        script.add_picks(name, [api.Pick(code, "P", lab.NOON)])


def test_two_scripts_add_a_hundred_picks_each_to_one_event(bench):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    scripts = [subprocess.Popen([sys.executable, "-c", ADDS_PICKS, bench.store.folder, name], **pipes) for name in "XY"]
    for script in scripts:
        script.stdout.readline()
    for script in scripts:
        script.stdin.close()
    assert [script.wait() for script in scripts] == [0, 0]
    assert len(stations_picked(bench.store.folder)) == 6 + 200


def test_an_import_keeps_what_was_picked_since_its_preview(bench):
    picks = (network.picks()[0].replace(polarity=Polarity.UP),)
    plan = plan_import(
        bench, Contents(events=(Event("picked", network.PICKED_NS, (*picks, picks[0].replace(id="t", phase="T"))),))
    )
    add_pick(bench.store.folder, "NEW")
    plan.apply(bench)
    assert {"NEW", "A1"} <= stations_picked(bench.store.folder) and len(bench.solved("picked").event.picks) == 14


def test_suggestions_keep_what_was_picked_while_they_were_sought(bench):
    event, context = bench.solved("unpicked").event, bench.context
    processing = Processing(context.settings.filters[0])
    records = RecordLoader(bench.store).load(context, event_window(event, context), processing, {}, lambda *_: None)
    add_pick(bench.store.folder, "NEW", "unpicked")
    assert "Suggested 12 picks" in suggest(bench, event, records)
    assert len(stations_picked(bench.store.folder, "unpicked")) == 7


def test_two_programs_change_different_settings(bench):
    with Workbench(bench.store.folder) as other:
        other.save_settings(other.context.settings.replace(author="other"))
    bench.save_settings(bench.context.settings.replace(before_s=5))
    assert (bench.context.settings.author, bench.context.settings.before_s) == ("other", 5)


def test_undo_takes_back_ones_own_edit_and_leaves_anothers_later_one(bench):
    change_events(bench, ["picked"], comment="mine")
    add_pick(bench.store.folder, "NEW")
    bench.undo()
    assert bench.solved("picked").event.comment == "" and "NEW" in stations_picked(bench.store.folder)
    bench.undo(redo=True)
    assert bench.solved("picked").event.comment == "mine" and "NEW" in stations_picked(bench.store.folder)


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(["a", "b", "undo"])), max_size=14))
def test_three_programs_each_undo_their_own_picks_in_any_order(tmp_path_factory, actions):
    folder = tmp_path_factory.mktemp("project")
    scripts = [api.Project(folder, create=True) for _ in range(3)]
    made = [[], [], []]
    for number, (who, action) in enumerate(actions):
        if action != "undo":
            scripts[who].add_picks(action, [api.Pick(f"S{number}", "P", lab.NOON)])
            made[who].append((action, f"S{number}"))
        elif made[who]:
            scripts[who].undo()
            made[who].pop()
        names = scripts[who].event_names()
        there = {(name, pick.station) for name in names for pick in scripts[who].event(name).picks}
        assert there == {pick for own in made for pick in own}
    for script in scripts:
        script.close()
