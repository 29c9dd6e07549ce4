"""Three copies are edited at random and merged in any order. They agree, and no edit is lost.

Each edit writes a number that no other does. It may vanish only where an analyst who could see it did away with it.
"""

import os
import random
import uuid
from collections import Counter
from contextlib import ExitStack
from itertools import count, permutations

import pytest

from obspick.domain.pick import Pick, new_pick_id
from obspick.domain.time import HOUR, SECOND
from obspick.project.changes import ledger
from obspick.workbench.edits.events import delete_events, merge_events, split_event
from obspick.workbench.merging.conflicts import choose, open_conflicts
from tests.support import network
from tests.support.copies import catalog, change_event, change_station, copy_of, make_event, merge

SEEDS = range(int(os.environ.get("OBSPICK_MERGE_SEEDS", "3")))
ROUNDS = 60
CODES = ("A1", "B2")
"""Few, so that the analysts often meet."""
KINDS = ["pick"] * 4 + ["error", "unpick", "comment", "new", "delete", "station", "model", "choose", "join", "split"]


def numbers_in(bench):
    """Those that are in use, or are offered in a conflict."""
    events = [bench.solved(name).event for name in bench.event_names()]
    versions = [version for each in open_conflicts(bench) for version in each.conflict.versions]
    picks = [*(pick for event in events for pick in event.picks), *(v.pick for v in versions if v.pick)]
    texts = [bench.context.model.name, *(each for event in events for each in event.comment.split("; "))]
    texts += [each for version in versions for each in version.text.partition(",")[0].split("; ")]
    found = {int(text) for text in texts if text.isdigit()}
    found |= {int(station.duration_factor) for station in bench.context.stations}
    return found | {pick.time_ns % SECOND // 10**4 for pick in picks} | {pick.uncertainty_s for pick in picks}


class Analyst:
    def __init__(self, bench, dice, numbers):
        self.bench, self.dice, self.numbers = bench, dice, numbers
        self.done, self.undone = [], []
        """For each step, the numbers that it wrote and those that it did away with."""

    def steps(self):
        return self.bench.store.database.query("SELECT count(*) FROM steps WHERE NOT undone")[0][0]

    def act(self, work, is_merge=False):
        before, steps, number = numbers_in(self.bench), self.steps(), next(self.numbers)
        work(number)
        after = numbers_in(self.bench)
        if self.steps() > steps:
            self.done.append((set(), set()) if is_merge else ({number} & after, before - after))
            self.undone = []

    def undo(self, redo=False):
        source, target = (self.undone, self.done) if redo else (self.done, self.undone)
        if source:
            self.bench.undo(redo)
            target.append(source.pop())

    def edit(self, number):
        bench, dice = self.bench, self.dice
        name = dice.choice(bench.event_names() or [""])
        kind = dice.choice(KINDS)
        if kind == "new" or not name:
            if not bench.summary(name := dice.choice("12")):
                make_event(bench, name, network.PICKED_NS + dice.randrange(2, 5) * HOUR)
        elif kind == "delete":
            delete_events(bench, [name])
        elif kind in ("join", "split"):
            self.regroup(kind, bench.solved(name).event)
        elif kind == "comment":
            change_event(bench, name, comment=str(number))
        elif kind == "station":
            change_station(bench, "A1", duration_factor=float(number))
        elif kind == "model":
            bench.save_model(network.MODEL.replace(name=str(number)))
        elif kind == "choose":
            if conflicts := open_conflicts(bench):
                chosen = dice.choice(conflicts)
                choose(bench, [(chosen, dice.choice(chosen.conflict.versions))])
        else:
            code = dice.choice(CODES)
            bench.edit_event(kind, name, lambda event: self.picked(event, kind, code, number))

    def regroup(self, kind, event):
        """A split takes one of the two stations away, and a join takes in an event that is near."""
        others = [self.bench.solved(name).event for name in self.bench.event_names() if name != event.name]
        near = [each for each in others if abs(each.first_pick_ns - event.first_pick_ns) < HOUR / 2]
        leaving = [pick.id for pick in event.picks if pick.station == CODES[1]]
        if event.conflicts or any(each.conflicts for each in near):
            return
        if kind == "join" and near:
            merge_events(self.bench, [event.name, self.dice.choice(near).name])
        elif kind == "split" and 0 < len(leaving) < len(event.picks):
            split_event(self.bench, event.name, leaving)

    def picked(self, event, kind, code, number):
        old = next((pick for pick in event.picks if (pick.station, pick.phase) == (code, "P")), None)
        if old and kind == "unpick":
            return event.without_pick(old.id)
        if old and kind == "error":
            return event.with_pick(old.replace(uncertainty_s=float(number)))
        pick = old or Pick(new_pick_id(), code, "P", 0, "XX")
        return event.with_pick(pick.replace(time_ns=event.time_ns + SECOND + number * 10**4))


def assert_no_arrival_is_used_twice(bench):
    for name in bench.event_names():
        used = [pick for pick in bench.solved(name).event.picks if not pick.switched_off]
        assert max(Counter((pick.station, pick.phase) for pick in used).values(), default=1) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_three_copies_agree_in_any_order_and_lose_no_edit(request, tmp_path, monkeypatch, seed):
    dice, ids, numbers = random.Random(seed), random.Random(f"ids {seed}"), count(100)
    monkeypatch.setattr("obspick.project.changes.log._RANDOM", ids)
    monkeypatch.setattr("uuid.uuid4", lambda: uuid.UUID(int=ids.getrandbits(128)))
    monkeypatch.setattr(ledger, "now_ns", lambda: ids.randrange(1, 10**18))  # No clock is any good.
    bench = request.getfixturevalue("bench")  # Now, so that its ids follow from the seed too.
    make_event(bench, "near", network.PICKED_NS + 20 * SECOND)
    with ExitStack() as stack:

        def copy(original, name):
            return stack.enter_context(copy_of(original, tmp_path / name, "obs"))

        analysts = [Analyst(copy(bench, name), dice, numbers) for name in "abc"]
        overtaken = set()
        for _ in range(ROUNDS):
            analyst, other = dice.sample(analysts, 2)
            turn = dice.random()
            if turn < 0.15:
                # Once an edit is shared, others may build on it. Undoing it then need not bring back what it replaced.
                overtaken.update(*(dropped for _, dropped in other.done))
                analyst.act(lambda _, a=analyst, b=other: merge(a.bench, b.bench), is_merge=True)
            elif turn < 0.33:
                analyst.undo(redo=turn < 0.2)
            else:
                analyst.act(analyst.edit)
            assert_no_arrival_is_used_twice(analyst.bench)

        orders = dice.sample(list(permutations(each.bench for each in analysts)), 3)
        results = []
        for at, (first, second, third) in enumerate(orders):
            result = copy(first, f"result-{at}")
            merge(result, second)
            before = catalog(result)
            if merge(result, third).entries.rows:
                after = catalog(result)
                result.undo()
                assert catalog(result) == before
                merge(result, third)
                assert catalog(result) == after
            assert not merge(result, second).writes
            assert_no_arrival_is_used_twice(result)
            results.append(result)

        steps = [step for each in analysts for step in each.done]
        written, dropped = (set().union(*sets) for sets in zip(*steps, strict=True))
        assert written
        for result in results:
            assert not written - dropped - overtaken - numbers_in(result)
        assert catalog(results[0]) == catalog(results[1]) == catalog(results[2])
