"""Subevents, gains and other depths in the window, on the demo's ridge earthquake with its true source."""

import pytest

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.source.study import DepthTrial, SourceSettings
from tests.support.command_line import obspick
from tests.support.source_studies import TRUE_STUDY, add_ridge_earthquake, set_study

TRUE = ridge.TRUTH.subevents[0]


def test_gains_depths_and_subevents_are_worked_by_hand(newcomer, bench, tmp_path):
    add_ridge_earthquake(bench, tmp_path)
    depths = tuple(DepthTrial(TRUE.replace(depth_km=km), 0.1 + abs(km - 2.5), 0.5) for km in (0.5, 2.5, 4.5))
    set_study(bench, TRUE_STUDY.replace(depths=depths, settings=SourceSettings().with_gain("XX.T03", False, 0.2)))
    newcomer.window.show_project(bench)
    newcomer.wait()
    newcomer.press("Ctrl+6")
    source = newcomer.workspace
    state, words = source.state, source.list.words.toPlainText

    assert f"Suspect gain at {ridge.REVERSED}: P is reversed" in words() and "Suspect gain at T03" in words()
    newcomer.press("G", "G")
    assert state.study.settings.gain(f"XX.{ridge.REVERSED}", True) == -1 and not state.suspects
    assert state.study.settings.gain("XX.T03", False) == pytest.approx(1, abs=0.1) and state.shown.misfit < 0.02
    dialog = newcomer.dialog("set-gain")
    newcomer.type(dialog.form.editors["vertical"], "0")
    assert "cannot be 0" in newcomer.confirm(dialog, accepted=False)
    newcomer.type(dialog.form.editors["vertical"], "1")
    newcomer.confirm(dialog)
    assert [suspect.station for suspect in state.suspects] == [f"XX.{ridge.REVERSED}"]

    state.select(0)
    rows = source.show_page("source-trace").depths.sketch.numbers
    left = {row["depth_km"]: ((row["observed_um"] - row["synthetic_um"]) ** 2).sum() for row in rows}
    assert list(left) == [0.5, 2.5, 4.5] and 3 * left[2.5] < min(left[0.5], left[4.5])

    sliders = source.show_page("waveform-fit").sliders
    sliders.subevents.menu_actions["add-precursor"].trigger()
    sliders.subevents.menu_actions["subevent-on-strike"].trigger()
    _, box, fix = sliders.rows["along"]
    newcomer.type(box, "20")
    box.interpretText()
    newcomer.push(fix)
    main, precursor = state.study.model.subevents
    assert (precursor.delay_s, precursor.east_km, main.east_km) == pytest.approx((-5, 19.9, 0), abs=0.05)
    assert state.study.settings.fixed == {"water", "2.along"} and not sliders.rows["east"][0].isVisible()
    sliders.subevents.menu_actions["remove-subevent"].trigger()
    assert (state.study.settings.fixed, len(state.study.model.subevents)) == ({"water"}, 1)
    newcomer.press("Ctrl+Z")
    assert state.study.model.subevents == (main, precursor)


def test_counts_taken_as_metres_are_refused_and_not_stored(bench, tmp_path, capsys):
    add_ridge_earthquake(bench, tmp_path)
    fixed = [f"--fix={value}" for value in ("depth", "duration", "strike", "dip")]
    assert obspick("source", bench.store.folder, "--units", "displacement", *fixed) != 0
    said = capsys.readouterr().err
    assert "taken as displacement" in said and "larger than any earthquake" in said
    assert bench.solved(ridge.NAME).event.source_study == TRUE_STUDY
