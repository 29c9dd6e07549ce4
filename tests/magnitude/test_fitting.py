import numpy as np
import pytest

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import Amplitude
from obspick.magnitude.fitting import duration_relation, station_corrections
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from tests.support import network, quakes
from tests.support.command_line import exported, obspick

SITES = dict(zip(network.POSITIONS_KM, (0.4, -0.3, 0.1, 0.0, -0.35, 0.15), strict=True))


def test_planted_corrections_come_back_with_honest_errors():
    random, misses = np.random.default_rng(0), []
    for _ in range(100):
        events = [
            {key: size + SITES[key] + random.normal(0, 0.15) for key in random.choice(list(SITES), 4, False)}
            for size in random.uniform(0, 3, 40)
        ]
        found = station_corrections([*events, {"rare": 9, "A1": 1}]).by_station
        misses += [(each.value + SITES[key]) / each.error for key, each in found.items()]
    assert (np.mean(misses), np.std(misses)) == pytest.approx((0, 1), abs=0.07)


@pytest.mark.parametrize(
    ("durations_s", "magnitudes", "reason"),
    [
        ([10, 20, 40], [1, 2, 3], "it takes 10"),
        (np.arange(10, 30), np.append(np.linspace(1, 1.5, 19), 4), "span only 0.5"),
        ([10, 20] * 10, np.linspace(0, 3, 20), "hardly follows"),
        ([10] * 20, np.linspace(0, 3, 20), "all the same"),
    ],
)
def test_a_relation_is_refused(durations_s, magnitudes, reason):
    with pytest.raises(ObspickError, match=reason):
        duration_relation(durations_s, magnitudes, "ML")


def planted(folder, count):
    """Its ML is -1 + 2.2 log T."""
    random, events = np.random.default_rng(1), []
    for number, ml in enumerate(np.linspace(0.5, 3, count)):
        event, amplitudes = quakes.event(str(number), 600 * number), []
        for code, km in network.POSITIONS_KM.items():
            range_km = np.linalg.norm(np.subtract(network.SOURCE_KM, (*km, network.SEAFLOOR_KM)))
            log_nm = ml - 1.11 * np.log10(range_km) - 0.00189 * range_km + 2.09 + random.normal(SITES[code], 0.05)
            amplitudes.append(Amplitude(code, event.time_ns, 10**log_nm, "XX"))
        durations_s = 10 ** ((ml + 1) / 2.2) * random.normal(1, 0.05, len(event.picks))
        picks = (
            p.replace(duration_s=s) if p.phase == "P" else p for p, s in zip(event.picks, durations_s, strict=True)
        )
        events.append(event.replace(picks=tuple(picks), amplitudes=tuple(amplitudes)))
    with Workbench(folder, create=True) as bench:
        plan_import(bench, Contents(network.STATIONS, (network.MODEL,), tuple(events))).apply(bench)
    return folder


def test_the_command_applies_both_in_one_step_and_a_second_run_changes_nothing(tmp_path):
    project = planted(tmp_path / "p", 15)
    assert obspick("calibrate", project, "--solve", "magnitudes") == 0
    assert {row["magnitude_type"] for row in exported(project, "events-csv")} == {"ML"}
    for _ in range(2):
        assert obspick("calibrate", project, "--solve", "magnitudes", "--apply") == 0
        corrections = {row["station"]: -float(row["ml_correction"]) for row in exported(project, "stations-csv")}
        assert corrections == pytest.approx(SITES, abs=0.03)
    rows = exported(project, "events-csv")
    assert {row["magnitude_type"] for row in rows} == {"Md"}
    assert [float(row["magnitude"]) for row in rows] == pytest.approx(np.linspace(0.5, 3, 15), abs=0.06)
    assert obspick("new", tmp_path / "q", tmp_path / "exported-stations-csv") == 0
    assert {r["station"]: -float(r["ml_correction"]) for r in exported(tmp_path / "q", "stations-csv")} == corrections
    with Workbench(project) as bench:
        assert bench.context.settings.magnitude.own_relations[0].terms == pytest.approx((-1, 2.2, 0, 0), abs=0.04)
        while bench.store.upcoming_step(False).label == "Calibrate the magnitudes":
            bench.undo()
        assert not bench.context.settings.magnitude.relation
        assert not any(station.ml_correction for station in bench.context.stations)


def test_the_command_refuses_too_few_events(tmp_path, capsys):
    assert obspick("calibrate", planted(tmp_path / "p", 3), "--solve", "magnitudes", "--apply") != 0
    assert "it takes 10" in " ".join(capsys.readouterr().err.split())
