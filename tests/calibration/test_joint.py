from dataclasses import replace

import numpy as np
import pytest

from obspick.calibration import vp_vs
from obspick.calibration.findings import findings_of
from obspick.calibration.joint import TermKind, Unknown, calibrate, corrected_stations
from obspick.calibration.model_search import Judge
from obspick.calibration.pick_errors import class_errors
from obspick.demo.deployment import plan_demo
from obspick.domain.errors import no_progress
from obspick.domain.model import Layer
from obspick.domain.network.station import StationList
from obspick.workbench.catalog.calibrating import apply_terms
from obspick.workbench.catalog.live_table import current_table
from tests.support import network
from tests.support.surveys import EARTH, events, table_of


def named(findings, table):
    return {(f.kind, table.stations[f.station].code if f.station >= 0 else "") for f in findings}


@pytest.mark.parametrize("seed", [1979, 1, 2])
def test_the_demos_faults_are_named_and_recovered(seed):
    demo = plan_demo(seed)
    stations, [model] = StationList(demo.in_true_earth.stations), demo.in_true_earth.models
    table, earth = table_of(demo.contents.events, stations, model), model.placed(stations)
    findings = findings_of(table, earth)
    assert named(findings, table) == {("drift", "U164"), ("delay", "E165"), ("outliers", "")}
    [rows] = [finding.rows for finding in findings if finding.kind == "outliers"]
    assert sorted(table.events.name[table.picks.event[rows]]) == [name for name, _ in demo.outliers]
    after = StationList(corrected_stations(table, calibrate(table, earth, [Unknown.DELAYS, Unknown.DRIFT]).terms))
    assert after["XX.U164"].clock.drift_s_per_day == pytest.approx(0.04, abs=0.001)
    # The mean P delay is made zero, which takes an eighth of E165's 0.2 s from every station.
    assert after["XX.E165"].p_delay_s == pytest.approx(0.2 - 0.025, abs=0.007)
    assert after["XX.E165"].s_delay_s == pytest.approx(0.35 - 0.025, abs=0.02)
    others_s = [delay_s for s in after if s.code != "E165" for delay_s in (s.p_delay_s, s.s_delay_s)]
    assert others_s == pytest.approx([-0.025] * 14, abs=0.009)
    assert np.mean([station.p_delay_s for station in after]) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_faultless_network_gets_no_finding(seed):
    assert findings_of(table_of(events(seed=seed)), EARTH) == []


def test_a_misplaced_and_a_reversed_instrument():
    table = table_of(events(250, moved={"B2": (6.6, 0.5)}, reversed_at="C3"))
    findings = findings_of(table, EARTH)
    assert named(findings, table) == {("position", "B2"), ("polarity", "C3")}
    assert [term.value for f in findings for term in f.terms[:2]] == pytest.approx([0.6, -0.5], abs=0.08)


def test_stated_errors_hold_when_every_station_has_a_delay():
    random, misses = np.random.default_rng(0), []
    for seed in range(16):
        delays = dict(zip("ABCDEFGHIJ", random.normal(0, [0.1, 0.2], (10, 2)), strict=True))
        table = table_of(events(60, seed, lambda code, phase, day: delays[code[0]][int(phase == "S")]))  # noqa: B023
        mean = np.mean([pair[0] for pair in delays.values()])
        for term in calibrate(table, EARTH, [Unknown.DELAYS]).terms:
            true = delays[table.stations[term.station].code[0]][int(term.kind is TermKind.S)] - mean
            misses.append((term.value - true) / term.error)
    assert np.std(misses) == pytest.approx(1.18, abs=0.04)


def test_a_known_vp_vs_and_known_pick_errors():
    table = table_of(events(vp_vs=1.82))
    for fit in (vp_vs.by_differences(table), vp_vs.by_wadati(table), vp_vs.by_scan(table, EARTH)):
        assert abs(fit.value - 1.82) < 2 * fit.error < 0.02
    assert named(findings_of(table, EARTH), table) == {("vpvs", "")}
    errors = class_errors(calibrate(table, EARTH, [Unknown.VP_VS]).inversion)
    assert [c.error_s for c in errors] == pytest.approx([0.03, 0.06], rel=0.06)


def test_the_true_model_ranks_first_and_is_found():
    slow = network.MODEL.replace(layers=(Layer(0, 5.5, 5.5 * 3.5 / 6),))
    judge = Judge(table_of(events(40), model=slow), slow)
    assert judge.ranked([slow, network.MODEL], no_progress)[0][1] == network.MODEL
    assert min(judge.scan(slow, 0, "vp", no_progress), key=lambda score: score[1])[0] == pytest.approx(6)
    assert judge.optimised(slow, no_progress).layers[0].vp == pytest.approx(6, abs=0.05)


@pytest.mark.long
def test_bransfield(opened):
    bench = opened("bransfield-obs")
    table = current_table(bench)
    first, *others = findings_of(table, bench.context.earth)
    assert not {finding.kind for finding in others} & {"position", "drift"}
    assert first.text.startswith("BRA21 needs a delay") and first.terms[1].value == pytest.approx(0.59, abs=0.02)
    half = replace(table, picks=table.picks.take(table.picks.event % 2 == 0))
    apply_terms(bench, table, calibrate(half, bench.context.earth, [Unknown.DELAYS]).terms, "Calibrate")
    after = current_table(bench).events
    for names in (table.events.name[::2], table.events.name[1::2]):
        medians_s = [np.median(e.rms_s[np.isin(e.name, names)]) for e in (table.events, after)]
        assert medians_s[0] == pytest.approx(0.145, abs=0.005) and medians_s[1] < 0.076
