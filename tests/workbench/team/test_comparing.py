import pytest

from obspick.domain.network.clock import Clock
from obspick.domain.pick import Phase
from obspick.domain.time import DAY, now_ns
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.merging.conflicts import choose, open_conflicts, versions_by
from obspick.workbench.team.comparing import apply_errors, compare
from obspick.workbench.team.pairs import Dependence, find_pairs
from tests.support import network
from tests.support.command_line import obspick
from tests.support.copies import change_pick, change_station, copy_of, event_in, make_event, merge
from tests.support.two_analysts import ERROR_S, LATE_S, write_picks

MS = 10**6


def differences_ms(bench):
    return {
        pair.first.station + pair.first.phase: pair.dependence or (pair.second.time_ns - pair.first.time_ns) / MS
        for pair in find_pairs(bench).get(("Ann", "Ben"), [])
    }


def pick_afresh(bench, late_ms):
    author = bench.context.settings.author
    picks = [pick for pick in network.picks(network.UNPICKED_NS) if pick.id in late_ms]
    picks = [p.replace(id=author + p.id, time_ns=p.time_ns + late_ms[p.id] * MS, author=author) for p in picks]
    bench.edit_event("Pick", "unpicked", lambda event: event.replace(picks=tuple(picks)))


def test_merged_copies_give_the_same_pairs_whatever_is_done_after_the_merge(bench, tmp_path):
    with copy_of(bench, tmp_path / "ann", "Ann") as ann, copy_of(bench, tmp_path / "ben", "Ben") as ben:
        pick_afresh(ann, {"A1P": 0, "B2P": 0, "C3P": 10, "D4P": 0, "E5P": 0})
        pick_afresh(ben, {"A1P": 30, "B2P": 0, "C3P": 900, "D4P": 50, "F6P": 0})
        change_pick(ben, "BenC3P", "unpicked", later_ms=-910, entered_ns=now_ns())  # His own second thoughts count.
        ben.edit_event("Delete", "unpicked", lambda event: event.without_pick("BenD4P"))
        change_pick(ann, "A1S", later_ms=20)  # Both move a pick that neither made.
        change_pick(ben, "A1S", later_ms=-20)
        merge(ann, ben)
        expected = {"A1P": 30, "B2P": 0, "C3P": -20, "A1S": -40}
        assert differences_ms(ann) == expected

        choose(ann, versions_by(open_conflicts(ann), "Ben"))
        assert not open_conflicts(ann) and differences_ms(ann) == expected
        change_pick(ann, "BenA1P", "unpicked", later_ms=-30, entered_ns=now_ns())
        drifting = Clock(drift_s_per_day=0.5, drift_start_ns=network.PICKED_NS - DAY)
        before_ns = event_in(ann, "unpicked").pick("BenC3P").time_ns
        change_station(ann, "C3", clock=drifting)
        assert event_in(ann, "unpicked").pick("BenC3P").time_ns != before_ns
        merge(ben, ann)
        assert differences_ms(ann) == differences_ms(ben) == expected


def test_a_clock_that_one_copy_corrected_is_no_bias(bench, tmp_path):
    with copy_of(bench, tmp_path / "ann", "Ann") as ann, copy_of(bench, tmp_path / "ben", "Ben") as ben:
        pick_afresh(ann, {"A1P": 0})
        pick_afresh(ben, {"A1P": 30})
        change_station(ann, "A1", clock=Clock(drift_s_per_day=0.2, drift_start_ns=network.PICKED_NS - DAY))
        merge(ann, ben)
        assert differences_ms(ann) == {"A1P": pytest.approx(30, abs=0.01)}


def test_picks_that_were_accepted_kept_or_moved_are_not_independent(bench, tmp_path):
    a1, _, b2, _, c3, _, d4, *_ = network.picks(network.PICKED_NS + DAY)
    suggested = [pick.replace(automatic=True, method="onsets", author="obspick") for pick in (c3, d4)]
    make_event(bench, "new", a1.time_ns, [a1.replace(author="Ann"), b2.replace(author="Ann"), *suggested])
    with copy_of(bench, tmp_path / "ann", "Ann") as ann, copy_of(bench, tmp_path / "ben", "Ben") as ben:
        change_pick(ben, "A1P", "new", quality=2)
        change_pick(ben, "B2P", "new", later_ms=40)
        for copy in (ann, ben):
            change_pick(copy, "C3P", "new", automatic=False)
        change_pick(ann, "D4P", "new", automatic=False)
        change_pick(ben, "D4P", "new", later_ms=40, automatic=False, method="")
        merge(ann, ben)
        why = {"A1P": Dependence.COPIED, "B2P": Dependence.MOVED, "C3P": Dependence.ACCEPTED}
        assert differences_ms(ann) == why | {"D4P": Dependence.ACCEPTED}
        ann.undo()
        assert differences_ms(ann) == {}


def test_two_files_give_the_planted_bias_and_errors_which_are_applied_in_one_step(bench, tmp_path, capsys):
    assert obspick("compare", bench.store.folder) != 0 and "two analysts" in capsys.readouterr().err
    ann, ben = write_picks(tmp_path)
    for path in (ann, ben, ben, ann):
        import_paths(bench, [path])
    assert len(event_in(bench, "e3").picks) == 24, "Picks that agree stay two, and a second import adds none."
    found = compare(find_pairs(bench), ("Ann", "Ben"), bench.context.stations)
    groups = {group.phase: group for group in found.statistics.groups}
    assert [(groups[phase].n_pairs, groups[phase].n_blunders) for phase in "PS"] == [(72, 0), (71, 1)]
    for phase in "PS":
        assert groups[phase].bias_s.low < LATE_S[phase] < groups[phase].bias_s.high
        assert found.statistics.errors_s[phase, 0].value == pytest.approx(ERROR_S[phase], rel=0.15)
    assert sum(found.polarities_agree.values()) == 60 and len(found.polarities_agree) == 72

    change_pick(bench, "A1P", uncertainty_s=0.3)
    before = bench.context.settings.location
    assert "keep it (1)" in apply_errors(bench, found)
    assert "of 1 pick" in apply_errors(bench, found, replace_stated=True)
    after, pick = bench.context.settings.location, event_in(bench).pick("A1P")
    assert after.reading_error_s(pick) == pytest.approx(found.statistics.errors_s["P", 0].value, abs=1e-4)
    assert after.quality_errors_s(Phase.S)[1:] == pytest.approx(before.quality_errors_s(Phase.S)[1:], abs=1e-3)
    bench.undo()
    assert event_in(bench).pick("A1P").uncertainty_s == 0.3
    bench.undo()
    assert bench.context.settings.location == before

    assert obspick("compare", bench.store.folder, "ben", "--apply") == 0
    assert "Ann less Ben" in (said := capsys.readouterr().err) and "S −0.0" in said
    assert obspick("compare", bench.store.folder, "Ann", "Cy") != 0 and "Ann and Ben" in capsys.readouterr().err


def test_a_file_that_is_a_copy_under_another_name_gives_no_pairs(bench, tmp_path):
    ann, ben = write_picks(tmp_path, 2)
    ben.write_text(ann.read_text().replace("Ann", "Ben"))
    import_paths(bench, [ann, ben])
    assert find_pairs(bench) == {} and len(event_in(bench, "e1").picks) == 12
