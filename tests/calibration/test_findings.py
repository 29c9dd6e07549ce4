"""What must not be called a fault, and fixes that do what they say."""

import re

import numpy as np
import pytest

from obspick.calibration import vp_vs
from obspick.calibration.findings import findings_of
from obspick.calibration.joint import Unknown, calibrate
from obspick.domain.contents import Contents
from obspick.workbench.catalog.calibrating import calibration_summary, fix_finding
from obspick.workbench.catalog.live_table import current_table
from tests.support import network
from tests.support.calibrating import project_of
from tests.support.rough_seafloor import deployment
from tests.support.surveys import EARTH, STATIONS, events, table_of


def kinds(findings):
    return {finding.kind for finding in findings}


def test_nine_picks_prove_no_drift():
    drifting = list(events(45, late_s=lambda code, phase, day: 0.05 * day * (code == "C3")))
    rarely = [
        e.replace(picks=tuple(p for p in e.picks if p.station != "C3" or (p.phase == "P" and n % 5 == 0)))
        for n, e in enumerate(drifting)
    ]
    assert "drift" in kinds(findings_of(table_of(drifting), EARTH))
    assert "drift" not in kinds(findings_of(table_of(rarely), EARTH))


@pytest.mark.parametrize(
    "late_s",
    [
        lambda code, phase, day: 0.25 * (code == "C3" and day > 7),
        lambda code, phase, day: 0.04 * day * (code + phase == "C3S"),
    ],
    ids=["a step", "S alone"],
)
def test_what_no_drifting_clock_would_do(late_s):
    assert "drift" not in kinds(findings_of(table_of(events(60, late_s=late_s)), EARTH))


def test_structure_does_not_pass_for_a_fault(tmp_path):
    with project_of(tmp_path / "project", deployment(22, events=200, cell_km=0.75).contents) as bench:
        found = findings_of(current_table(bench), bench.context.earth)
    assert found[0].kind == "model" and not kinds(found) & {"position", "drift"}


def test_each_fix_gives_the_misfit_that_it_promised_and_the_ratios_agree(tmp_path):
    planted = events(60, vp_vs=1.8, late_s=lambda code, phase, day: 0.4 * (code + phase == "B2S"))
    with project_of(tmp_path / "project", Contents(tuple(STATIONS), (network.MODEL,), tuple(planted))) as bench:
        table, earth = current_table(bench), bench.context.earth
        found = {finding.kind: finding for finding in findings_of(table, earth) if finding.terms}
        scan = vp_vs.by_scan(table, earth)
        ratio = f"{scan.value:.3f} ± {scan.error:.3f}"
        assert ratio in found["vpvs"].text and scan.value == pytest.approx(1.8, abs=0.01)
        assert ratio in calibration_summary(calibrate(table, earth, [Unknown.DELAYS, Unknown.VP_VS]), earth)
        for finding in (found["delay"], found["vpvs"]):
            before_s, after_s = map(float, re.search(r"RMS (\S+) → (\S+) s", finding.text).groups())
            fix_finding(bench, table, finding)
            assert after_s < before_s
            assert np.mean(current_table(bench).events.rms_s) == pytest.approx(after_s, rel=0.1)
            bench.undo()
