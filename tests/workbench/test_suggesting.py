"""`obspick pick`, and learning from a project as it changes. The records are synthetic."""

import pickle

import pytest

from obspick.detection.autopick import Setting
from obspick.detection.scan import scan_unit
from obspick.detection.suggestions import suggested
from obspick.domain.errors import CancelledError
from obspick.domain.event import Status
from obspick.domain.time import SECOND, to_ns
from obspick.domain.trial import COMBINED
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous import scanning
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.solution.records import Records
from obspick.workbench.solution.solving import records_of
from obspick.workbench.suggesting import lessons, library
from obspick.workbench.suggesting.events import pick_events, suggest
from obspick.workbench.suggesting.pickers import prepared
from obspick.workbench.suggesting.trials import trials_of
from tests.support import network
from tests.support.command_line import exported, obspick
from tests.support.edits import save_event


def unpicked_name(bench):
    return next(summary.name for summary in bench.summaries() if summary.name != "picked")


def review(bench, name="picked", **changes):
    event = bench.solved(name).event
    save_event(bench, event.replace(picks=tuple(p.replace(**changes) for p in event.picks), status=Status.REVIEWED))


def test_pick_spares_the_analysts_picks_records_its_methods_and_is_one_undo(bench, capsys):
    before = bench.solved("picked").event
    save_event(bench, before := before.replace(picks=before.picks[:9]))
    assert obspick("pick", bench.store.folder) == 0
    assert "Made 15 picks in 2 of 2 open events" in capsys.readouterr().err
    bench.sync()
    picks = bench.solved("picked").event.picks
    assert picks[:9] == before.picks and [pick.pending for pick in picks[9:]] == [True] * 3
    rows = [row for row in exported(bench.store.folder, "picks-csv") if row["event"] != "picked"]
    assert len(rows) == 12 and all(row["method"] == "onsets" and float(row["confidence"]) > 0.9 for row in rows)
    assert bench.summary(unpicked_name(bench)).depth_km == pytest.approx(network.SOURCE_KM[2], abs=0.3)
    assert obspick("undo", bench.store.folder) == 0
    bench.sync()
    assert [summary.n_picks + summary.n_automatic for summary in bench.summaries()] == [9, 0]


def test_named_pickers_replace_the_settings_and_one_that_cannot_run_is_reported(bench, capsys, tmp_path, monkeypatch):
    assert obspick("pick", bench.store.folder, "--picker", "templates") != 0
    assert capsys.readouterr().err.startswith("obspick: No reviewed event has records")
    review(bench)
    broken = tmp_path / "broken.pt"
    broken.touch()
    broken.with_suffix(".json").touch()
    monkeypatch.setattr("obspick.detection.learned.picker.has_seisbench", lambda: False)
    assert obspick("pick", bench.store.folder, "--picker", "onset", "--picker", "templates") != 0
    assert capsys.readouterr().err.startswith("obspick: There is no picker named onset.")
    assert obspick("pick", bench.store.folder, "--picker", broken) != 0
    said = capsys.readouterr().err
    assert "broken.pt cannot run. " in said and "left out" not in said
    assert obspick("pick", bench.store.folder, "--picker", broken, "--picker", "templates") == 0
    said = capsys.readouterr().err
    assert "broken.pt: It is left out" in said and "Left 1 reviewed or rejected event alone" in said
    bench.sync()
    picks = bench.solved(unpicked_name(bench)).event.picks
    assert [pick.method for pick in picks] == ["templates"] * 12
    assert all(
        abs(p.time_ns - network.arrival_ns(p.station, p.phase, network.UNPICKED_NS)) < SECOND / 50 for p in picks
    )


def test_one_station_with_no_coordinates_gets_p_and_s(tmp_path):
    with Workbench(tmp_path / "project", create=True) as bench:
        import_paths(bench, [network.write_records(tmp_path / "one.mseed", network.PICKED_NS, ["F6"])])
        [name] = bench.event_names()
        pick_events(bench, [name])
        times_ns = {pick.phase: pick.time_ns for pick in bench.solved(name).event.picks}
    assert times_ns == pytest.approx({phase: network.arrival_ns("F6", phase) for phase in "PS"}, abs=SECOND // 30)


def test_templates_follow_reviews_edits_and_undo_and_are_cut_once(bench, monkeypatch):
    def first_cut_ns():
        picker = prepared(bench).shelf.picker
        return [t.time_ns for t, used in zip(picker.templates, picker.is_used, strict=True) if used]

    def cancel(done, total, label):
        if label.startswith("Learning"):
            raise CancelledError

    assert first_cut_ns() == []
    review(bench)
    with pytest.raises(CancelledError):
        prepared(bench, progress=cancel)
    first_ns = network.arrival_ns("A1", "P")
    assert first_cut_ns() == [first_ns]
    bench.edit_event("Edit", "picked", lambda event: event.with_pick(event.picks[0].replace(time_ns=first_ns - 7)))
    assert first_cut_ns() == [first_ns - 7]
    monkeypatch.setattr(library, "cuts_of", None)
    monkeypatch.setattr(lessons, "lesson_of", None)
    bench.undo()
    assert first_cut_ns() == [first_ns]
    with Workbench(bench.store.folder) as again:
        assert len(prepared(again).lessons) == 1
    change_events(bench, ["picked"], status=Status.OPEN)
    assert first_cut_ns() == []


def test_trials_are_blind_to_the_event_and_its_duplicate_and_allow_for_a_habit(bench):
    event = bench.solved("picked").event
    early = tuple(pick.replace(time_ns=pick.time_ns - to_ns(0.25)) for pick in event.picks)
    event = event.replace(picks=early, status=Status.REVIEWED)
    bench.write(Step("Enter twice"), {(EVENT, "picked"): event, (EVENT, "twin"): event.replace(name="twin", id="twin")})
    trials = trials_of(bench)
    assert len(trials) == 3 * 12 and all(trial.error_s is None for trial in trials if trial.method == "templates")

    name = next(s.name for s in bench.summaries() if not s.n_picks)
    picks = tuple(pick.replace(time_ns=pick.time_ns + network.UNPICKED_NS - network.PICKED_NS) for pick in early)
    save_event(bench, bench.solved(name).event.replace(picks=picks, status=Status.REVIEWED))
    trials = trials_of(bench)
    assert len(trials) == 2 * 3 * 12 and all(trial.is_right and not trial.was_accepted for trial in trials)
    assert all(trial.error_s == pytest.approx(0.25, abs=0.03) for trial in trials)
    assert all(trial.confidence > 0.9 for trial in trials if trial.method == COMBINED)
    assert "0.25 s before clear onsets" in " ".join(prepared(bench).remarks)
    save_event(bench, event := bench.solved(name).event.replace(picks=(), status=Status.OPEN))
    said = suggest(bench, event, Records(event.window_ns, records_of(bench, event)))
    assert said.startswith("Suggested") and len(said) <= 130


def test_accepted_picks_do_not_raise_the_confidence(bench):
    built_in = prepared(bench).panel.calibration
    review(bench, method="onsets")
    assert prepared(bench).panel.calibration == built_in and all(trial.was_accepted for trial in trials_of(bench))
    review(bench, method="")
    assert prepared(bench).panel.calibration.weights.constant > built_in.weights.constant


def test_a_scan_uses_the_templates_as_a_clusters_worker_would_get_them(bench, monkeypatch):
    def sent(unit, progress):
        return scan_unit(pickle.loads(pickle.dumps(unit)), progress)

    review(bench)
    monkeypatch.setattr(scanning, "scan_unit", sent)
    scanning.scan(bench)
    picks = bench.solved(unpicked_name(bench)).event.picks
    assert [pick.method for pick in picks] == ["onsets+templates"] * 12 and min(p.confidence for p in picks) > 0.9


def test_a_lone_obs_at_mayotte_gets_the_s_that_the_network_gives(opened):
    """Its horizontals show Ps within half a second of P, and its hydrophone the water multiples."""
    bench = opened("mayotte-obs")
    name = bench.event_names()[-1]
    pick_events(bench, [name])
    event, context = bench.solved(name).event, bench.context
    together_ns = {pick.station: pick.time_ns for pick in event.picks if pick.phase == "S"}
    alone_ns, panel = {}, prepared(bench).panel
    for key, record in records_of(bench, event).items():
        setting = Setting({key: record}, context.stations, context.earth, context.settings)
        picks = suggested(event.replace(picks=()), setting, panel, event.window_ns).picks
        alone_ns |= {pick.station: pick.time_ns for pick in picks if pick.phase == "S"}
    both = alone_ns.keys() & together_ns.keys()
    assert len(both) >= 6 and len(alone_ns) - len(both) <= 1
    assert all(abs(alone_ns[code] - together_ns[code]) < SECOND / 10 for code in both)
