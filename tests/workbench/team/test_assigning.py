from collections import Counter

import pytest

from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.event_filter import event_filter
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.team.sharing import analysts_in, shared_out
from tests.support.command_line import exported, obspick


def test_events_are_dealt_in_turn_or_in_blocks():
    assert "".join(shared_out(7, "ABC")) == "ABCABCA"
    assert "".join(shared_out(7, "ABC", in_blocks=True)) == "AAABBCC"
    assert shared_out(2, "AB", twice_percent=100) == ["A, B"] * 2


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize("people", ["AB", "ABC", "ABCD"])
def test_the_share_that_is_picked_twice_is_even_in_time_and_in_load_and_reaches_every_pair(people, in_blocks):
    given = [analysts_in(each) for each in shared_out(240, people, in_blocks, 10)]
    assert [sum(len(each) == 2 for each in given[at : at + 10]) for at in range(0, 240, 10)] == [1] * 24
    loads = Counter(name for each in given for name in each).values()
    assert max(loads) - min(loads) <= 1
    assert len({frozenset(each) for each in given if len(each) == 2}) == len(people) * (len(people) - 1) // 2


def test_assigning_from_the_command_line_is_filtered_exported_and_undone(bench, tmp_path, capsys):
    def passing(text):
        bench.sync()
        return [summary.name for summary in filter(event_filter(text, bench), bench.summaries())]

    folder = bench.store.folder
    bench.save_settings(bench.context.settings.replace(author="Ann"))
    solve_stale(bench)
    assert obspick("assign", folder, "Anna Lee", "--event", "unpicked") == 0
    assert (passing("assigned:me"), passing("assigned:nobody")) == ([], ["picked"])
    assert obspick("assign", folder, "me", "Ben", "--twice", 100, "--where", "assigned:nobody") == 0
    assert (passing("assigned:me"), passing('assigned:"anna lee",ben')) == (["picked"], ["picked", "unpicked"])
    assert not any(map(bench.is_stale, bench.summaries()))
    rows = exported(folder, "events-csv")
    assert list(rows[0])[-1] == "assigned_to" and [row["assigned_to"] for row in rows] == ["Ann, Ben", "Anna Lee"]
    assert obspick("new", tmp_path / "again", folder.parent / "exported-events-csv") == 0
    with Workbench(tmp_path / "again") as again:
        assert again.summary("picked").assigned_to == "Ann, Ben"

    capsys.readouterr()
    assert obspick("assign", folder, "nobody") == 0 and "replaces 2 earlier" in capsys.readouterr().err
    assert obspick("undo", folder) == 0 and passing("assigned:nobody") == []
    for wrong in (["Ann", "--twice", 10], ["Ann", "Ben", "--twice", 101], ["--blocks"], ["Ann", "--where", "mag>9"]):
        assert obspick("assign", folder, *wrong) != 0
