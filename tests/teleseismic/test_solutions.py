from dataclasses import replace

import numpy as np
import pytest

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.comparing.joining import joined
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Polarity
from obspick.domain.source import kept
from obspick.domain.source.study import SourceStudy, TraceChoice
from obspick.teleseismic.first_motions import first_swing
from obspick.teleseismic.preparation import TIMES_S, BodyWave
from obspick.teleseismic.structures import STRUCTURES
from obspick.workbench.teleseismic import solutions
from obspick.workbench.teleseismic.state import shown_for
from obspick.workbench.teleseismic.studies import comparison_of, prepare
from tests.support.command_line import obspick
from tests.support.source_studies import TRUE_STUDY, add_ridge_earthquake, set_study

DEEPER = SourceStudy(model=ridge.TRUTH.with_first(depth_km=8.0))


def swing_of(*pulses, noise_m=1.0):
    samples = sum(size * np.exp(-((TIMES_S - time_s) ** 2)) for time_s, size in pulses)
    return first_swing(replace(BodyWave("XX.A", "P", 50, 0, 0.07, 1e-4), samples=samples, noise_m=noise_m))


def test_only_a_plain_and_timely_first_swing_is_read():
    assert swing_of((1, -8), (4, 40)) is Polarity.DOWN
    assert swing_of((1, -3), (4, 40)) is None
    assert swing_of((1, 4)) is swing_of((12, 40)) is swing_of((-5, 40)) is swing_of((1, 40), noise_m=0) is None


def test_a_merge_brings_its_solutions_into_the_same_list():
    ours = kept.keeping(Event("1", 0, source_study=TRUE_STUDY), "best")
    theirs = kept.keeping(Event("1", 0, source_study=DEEPER), "best")
    event, _ = joined(ours, theirs, StationList([]), "theirs")
    assert list(kept.kept_solutions(event)) == ["best", "merged", "best 2"]
    assert kept.using(event, "merged").source_study == DEEPER
    assert list(kept.kept_solutions(kept.without(event, "merged"))) == ["best", "best 2"]


def test_misfits_are_compared_on_the_current_traces_and_each_in_its_own_structure(bench, tmp_path):
    add_ridge_earthquake(bench, tmp_path)
    elsewhere = TRUE_STUDY.replace(settings=TRUE_STUDY.settings.replace(structure=STRUCTURES["el-golfo"]))
    fewer = TRUE_STUDY.settings.replace(choices=(TraceChoice(f"XX.{ridge.REVERSED}", "P", use=False),))
    for name, study in (("all", TRUE_STUDY), ("elsewhere", elsewhere)):
        set_study(bench, study)
        solutions.keep_solution(bench, ridge.NAME, name)
    set_study(bench, TRUE_STUDY.replace(settings=fewer))

    solved = bench.solved(ridge.NAME)
    comparison = comparison_of(solved, prepare(bench, solved).waves, solved.source_study)
    current, with_all, in_other = solutions.common_misfits(solved, comparison, solutions.alternatives_of(bench, solved))
    assert current == with_all == pytest.approx(shown_for(comparison, ridge.TRUTH).misfit)
    assert current < 0.1 and in_other > 3 * current
    assert len(solved.mechanisms) == len(solved.magnitudes) == 1


def test_the_command_line_keeps_changes_and_deletes_solutions_and_describes_the_fault(bench, tmp_path, capsys):
    def run(command, *options):
        code = obspick(command, bench.store.folder, *options)
        bench.sync()
        return code, "".join(capsys.readouterr())

    add_ridge_earthquake(bench, tmp_path)
    set_study(bench, DEEPER)
    assert "°C" not in run("fault")[1]
    assert "plate of 2 Ma" in run("fault", "--plate-age", "2", "--strike", "285")[1]
    code, text = run("solutions", "--keep-as", "deep", "--use", "inversion")
    study = bench.solved(ridge.NAME).source_study
    assert code == 0 and "inversion (current)" in text and "2.5 km (1.9 to 3.1)" in text
    assert study.model == ridge.TRUTH and study.settings.plate_age_ma == 2 and study.settings.fault_plane.dip < 45
    for refused, why in (
        (("source", "--keep-as", "deep"), "already has a solution called deep"),
        (("solutions", "--delete", "shallow"), "it has inversion, deep"),
        (("solutions", "--keep-as", " "), "needs a name"),
        (("fault", "--strike", "10"), "strike 95° and 287°"),
        (("fault", "--transform", "100,10,150"), "within that length"),
    ):
        code, text = run(*refused)
        assert code != 0 and why in text
