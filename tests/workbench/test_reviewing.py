import pytest

from obspick.domain.event import Status
from obspick.domain.pick import Phase
from obspick.domain.time import to_ns
from obspick.domain.trial import COMBINED, Trial
from obspick.domain.wording import confidence_text
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.reviewing import scores
from obspick.workbench.reviewing.stakes import stakes_in
from tests.support import network
from tests.support.command_line import exported, obspick
from tests.support.doubtful import distances_after_review, doubtful_events, make_automatic, solved


def test_the_queue_mends_more_than_other_orders_do():
    km = distances_after_review(list(doubtful_events(150, seed=5)), share=0.05)
    assert km["by the queue"] < 0.7 * km["none"]
    assert km["by the queue"] < km["by confidence"] < km["in time"]


def test_only_open_events_have_stakes_and_an_unlocated_one_is_one():
    [(_, event)] = doubtful_events(1, seed=1)
    doubtful = {pick.id for pick in event.picks if pick.confidence < 0.9}
    assert doubtful and doubtful <= {stake.pick_id for stake in stakes_in(solved(event), 0.9)}
    assert not stakes_in(solved(event.replace(status=Status.REVIEWED)), 0.9)
    lone = event.picks[0].replace(confidence=0.6)
    whole, own = stakes_in(solved(event.replace(picks=(lone,))), 0.9)
    assert (whole.pick_id, whole.first_pick_id, own.pick_id) == ("", lone.id, lone.id)


def test_an_event_of_doubtful_picks_alone_says_so():
    [(_, event)] = doubtful_events(1, seed=1)
    doubtful = event.replace(picks=tuple(pick.replace(confidence=0.3) for pick in event.picks))
    assert "may be noise" in solved(doubtful).warnings[0]
    accepted = doubtful.with_pick(doubtful.picks[0].replace(automatic=False))
    assert not solved(accepted).pick_warnings and not solved(event).pick_warnings


def test_bulk_acceptance_spares_outliers_and_the_unsure_and_is_one_undo(bench, capsys):
    make_automatic(
        bench,
        A1P={"confidence": 0.89},
        B2P={"time_ns": network.arrival_ns("B2", "P") + to_ns(1.5)},
        C3P={"confidence": None},
        D4P={"excluded": True},
        E5P={"excluded": True, "pending": True},
    )
    before, folder = bench.solved("picked").event, bench.store.folder
    assert obspick("queue", folder) == 0
    printed = capsys.readouterr().out
    assert "B2 P by onsets: confidence 95%, an outlier" in printed and "C3 P by onsets: no stated confidence" in printed
    assert len(printed.strip().splitlines()) == 1 + 3
    change_events(bench, ["picked"], status=Status.REJECTED)
    assert obspick("accept", folder) == 0 and "1 reviewed or rejected event alone" in capsys.readouterr().err
    change_events(bench, ["picked"], status=Status.OPEN)
    assert obspick("accept", folder, "--confidence", 90) == 0
    assert "Accepted 8 picks in 1 event. By their confidences, about 0.4 of them" in capsys.readouterr().err
    event = bench.solved("picked").event
    assert {pick.id for pick in event.picks if pick.automatic} == {"A1P", "B2P", "C3P", "D4P"}
    assert event.status is Status.OPEN and not event.pick("E5P").excluded and event.pick("E5P").method == "onsets"
    assert obspick("accept", folder) == 0 and "No automatic pick that fits" in capsys.readouterr().err
    assert obspick("undo", folder) == 0
    assert bench.solved("picked").event == before


@pytest.mark.parametrize(("format_name", "name"), [("picks-csv", "picks.csv"), ("quakeml", "events.xml")])
def test_method_and_confidence_come_back_from_an_export(bench, tmp_path, format_name, name):
    make_automatic(bench, A1P={"confidence": 0.0, "method": "=a+b<c>"}, A1S={"confidence": None, "method": ""})
    assert obspick("export", bench.store.folder, tmp_path / name, "--format", format_name) == 0
    with new_project(tmp_path / "again", [tmp_path / name])[0] as again:
        both = (each.solved("picked").event.picks for each in (bench, again))
        mine, theirs = ({(p.station, p.phase, p.method, p.confidence) for p in picks} for picks in both)
    assert mine == theirs


def test_a_confidence_in_per_cent_or_words_costs_no_pick(tmp_path, capsys):
    rows = [f"1,S{at},P,2020-01-01T00:00:0{at},{text}" for at, text in enumerate(("0.5", "85", "high", ""))]
    (tmp_path / "picks.csv").write_text("\n".join(["event,station,phase,time,confidence", *rows]))
    assert obspick("new", tmp_path / "p") == obspick("add", tmp_path / "p", tmp_path / "picks.csv") == 0
    assert "not from 0 to 1" in capsys.readouterr().err
    assert [row["confidence"] for row in exported(tmp_path / "p", "picks-csv")] == ["0.5", "", "", ""]


def test_a_confidence_is_never_rounded_up():
    assert [confidence_text(each) for each in (0.8999, 0.9, 0.29, 1)] == ["89%", "90%", "29%", "99%"]


def test_scores_count_misses_and_warn_of_false_confidence():
    errors_s = [0.1] * 10 + [0.5] * 10 + [None] * 5
    trials = [Trial(str(at), "XX.A1", Phase.P, COMBINED, error_s, 0.96) for at, error_s in enumerate(errors_s)]
    [row] = scores.picker_rows(trials)
    assert (row["picks"], row["found, %"], row["right, %"]) == (25, 40, 50)
    [tally] = scores.reliability(trials)
    assert tally.bounds == pytest.approx((0.293, 0.707), abs=0.001)  # Brown, Cai and DasGupta (2001), 10 of 20.
    text = " ".join([scores.verdict(trials, 0.9), *scores.basis_sentences(trials, 0)])
    assert "do not accept them in bulk" in text and "clear onsets" not in text
    early = [trial._replace(habit_s=-0.35) for trial in trials[10:20]]
    assert "right 100% of the time" in scores.verdict(early, 0.9)
    assert "0.35 s before clear onsets" in scores.basis_sentences(early, 0)[-1]
