import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from obspick.demo import network
from obspick.demo.earthquakes import SWARM_PLANE, Earthquake
from obspick.demo.ground_motion import Path
from obspick.demo.picks import synthetic_picks
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.network.channel import Reversal
from obspick.domain.network.station import StationList
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase, Pick, Polarity
from obspick.domain.settings import LocationSettings, MechanismSettings
from obspick.domain.solution import Part
from obspick.gui.plotting.focal_sphere import ray_regions
from obspick.location.locate import locate
from obspick.location.result import Location
from obspick.mechanism import search
from obspick.mechanism.first_motions import first_motions
from obspick.mechanism.observations import Ratio, trace_rays
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import composite, fit_ratio_terms, suggested_groups
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events

SETTINGS = MechanismSettings()
STATIONS = StationList(network.stations())
EARTH = network.MODEL.placed(STATIONS)


def synthetic_event(random):
    """Any mechanism under the array, located from noisy picks, with a tenth of the polarities wrong."""
    truth = DoubleCouple.from_vectors(*Rotation.random(rng=random).as_matrix()[:2])
    place = map(float, LocalFrame(2.65, -95.55).to_degrees(*random.uniform(-8, 8, 2)))
    quake = Earthquake(network.START_NS, *place, random.uniform(6, 12), 1.5, truth, 0)
    paths = [Path(quake, station, EARTH) for station in STATIONS]
    radiation = {path.station.code: path.radiation(Phase.P) for path in paths}
    picks = [
        pick.replace(
            polarity=Polarity.UP if (radiation[pick.station][0] > 0) != (random.random() < 0.1) else Polarity.DOWN
        )
        for pick in synthetic_picks(random, paths, STATIONS)
    ]
    rays = trace_rays(
        [s.key for s in STATIONS], locate(picks, STATIONS, EARTH, LocationSettings()), STATIONS, [EARTH], SETTINGS
    )
    ratios = []
    for code, (p, sv, sh) in radiation.items():
        p, s = (abs(size + random.normal(0, 0.03)) * random.lognormal(0, 0.15) for size in (p, np.hypot(sv, sh)))
        ratios.append(Ratio(rays[f"XX.{code}"], AmplitudeRatio(code, p, s, 0.03, 0.03), np.log(p / s)))
    return truth, first_motions(Event("", 0, tuple(picks)), rays, STATIONS, SETTINGS).used, ratios


def test_the_uncertainty_covers_the_truth_as_it_claims_and_ratios_shrink_it(monkeypatch):
    monkeypatch.setattr(search, "UNCONSTRAINED_DEG", 120)
    random, found = np.random.default_rng(0), []
    for truth, motions, ratios in (synthetic_event(random) for _ in range(150)):
        pair = [search.find_mechanism(motions, used, SETTINGS).mechanism for used in ((), ratios)]
        found.append([(m.uncertainty_deg, m.plane.kagan_angle_deg(truth)) for m in pair])
    stated, error = np.moveaxis(found, -1, 0)
    # 90%, give or take three standard errors.
    assert (error <= stated).mean(axis=0) == pytest.approx([0.9, 0.9], abs=0.075)
    assert (error <= stated).mean(axis=0) == pytest.approx([0.96, 0.97], abs=0.015)
    assert np.median(stated[:, 1]) < 0.56 * np.median(stated[:, 0])
    assert np.median(stated, axis=0) == pytest.approx([73, 39], abs=1.5)
    assert np.median(error[:, 1]) < 0.3 * np.median(error[:, 0])
    assert np.median(error, axis=0) == pytest.approx([44, 11], abs=1.5)


def test_too_little_is_said_to_be_too_little():
    _, motions, _ = synthetic_event(np.random.default_rng(1))
    assert "needs 4" in search.find_mechanism(motions[:3], (), SETTINGS).remark
    fit = search.find_mechanism([motions[0]] * 6, (), SETTINGS)
    assert (fit.mechanism, "do not constrain" in fit.remark) == (None, True)


def test_hydrophones_count_horizontals_do_not_and_reversals_go_by_period():
    station = STATIONS["XX.G166"].replace(reversals=(Reversal(100, 200),))
    stations = StationList([station])
    rays = trace_rays([station.key], Location(Origin(0, 2.6, -95.5, 8.0)), stations, [EARTH], SETTINGS)
    picks = [
        Pick("", "G166", "P", t, channel=c, polarity=Polarity.UP) for t, c in ((50, "EDH"), (150, "EHZ"), (50, "EH1"))
    ]
    motions = first_motions(Event("", 0, tuple(picks)), rays, stations, SETTINGS).used
    assert [motion.up for motion in motions] == [True, False]


def test_a_rays_region_splits_where_the_source_may_lie_either_side_of_a_boundary():
    def regions(depth_km):
        origin = Origin(0, 2.5, -95.45, depth_km, Covariance(0.01, 0, 0, 0.01, 0, 0.04))
        return ray_regions(
            trace_rays(["XX.Z158"], Location(origin), STATIONS, [EARTH], SETTINGS.replace(takeoff_error_deg=0))[
                "XX.Z158"
            ]
        )

    assert (len(regions(EARTH.layers[3].top_km)), len(regions(18))) == (2, 1)


def test_on_the_demos_records_ratios_help_and_the_swarm_groups_into_a_composite(demo, tmp_path):
    with Workbench(tmp_path, create=True) as bench:
        plan_import(bench, demo.in_true_earth).apply(bench)
        fit_ratio_terms(bench)
        solutions = solve_events(bench, bench.event_names(), parts=frozenset([Part.MECHANISM]))
        found = {name: s.solution.mechanism for name, s in solutions.items() if s.solution.mechanism}
        errors = np.array([m.plane.kagan_angle_deg(demo.truth[name].mechanism) for name, m in found.items()])
        assert len(found) >= 29 and np.median(errors) <= 17.5
        assert np.mean(errors <= [m.uncertainty_deg for m in found.values()]) >= 0.93
        swarm = [name for name, quake in demo.truth.items() if quake.family == 0]
        assert max(len(set(group) & set(swarm)) for group in suggested_groups(bench, bench.event_names())) >= 6
        motions = composite(bench, swarm).motions
        assert {motion.event for motion in motions} <= set(swarm)
        assert np.mean(search.misfits(SWARM_PLANE, motions)) < 0.1
