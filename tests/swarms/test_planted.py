"""A synthetic swarm whose truth is known."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from obspick.domain.catalog_table import CatalogTable, rows_of
from obspick.domain.contents import Contents
from obspick.domain.network.station import Period, StationList
from obspick.domain.solution import SolvedEvent
from obspick.domain.swarm import RelativeMethod
from obspick.domain.time import to_ns
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.swarms.geometry import fitted_plane
from obspick.swarms.observations import places_of
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.swarms.correlating import Correlator, members_of
from obspick.workbench.swarms.gathering import observations_of
from obspick.workbench.swarms.relocating import relocate, relocate_swarm
from tests.support import network
from tests.support.command_line import obspick
from tests.support.edits import origins_by_name, swarm_of
from tests.support.network import POSITIONS_KM, VELOCITY
from tests.support.swarm import DIP, STRIKE, PlantedSwarm


def correlated(bench, names):
    members = members_of(bench, names)
    return members, Correlator.of(bench, members).alignments()


def typical(misses):
    return np.median(np.linalg.norm(misses, axis=1))


@pytest.mark.long
def test_the_plane_is_recovered_with_honest_errors(tmp_path):
    """A swarm's own mislocation is one draw, so coverage is counted over several swarms."""
    squares = defaultdict(list)
    for seed, (count, length_km) in enumerate([(20, 1.0), (20, 1.0), (30, 4.0)] * 7):
        with Workbench(tmp_path / str(seed), create=True) as bench:
            plan_import(bench, Contents(network.STATIONS, (network.MODEL,))).apply(bench)
            swarm = PlantedSwarm(count, length_km, seed).add_to(bench, bench.store.folder)
            members, alignments = correlated(bench, swarm.names)
            before = swarm.misses_km(dict(zip(members.names, members.origins, strict=True)))
            for method in RelativeMethod:
                origins = origins_by_name(bench, relocate(bench, members, alignments, method))
                plane, misses = fitted_plane(places_of(list(origins.values()), network.FRAME)), swarm.misses_km(origins)
                assert len(origins) == count and abs(plane.strike - STRIKE) < 2 and abs(plane.dip - DIP) < 2
                assert typical(misses) < min(0.021, typical(before) / 10)
                squares[method] += [
                    m @ np.linalg.solve(o.covariance.matrix, m) for m, o in zip(misses, origins.values(), strict=True)
                ]
    for values in squares.values():
        held = [np.mean(np.array(values) < chi2.ppf(level, 3)) for level in (0.5, 0.95)]
        assert held == pytest.approx([0.46, 0.92], abs=0.015)


def test_cycle_skips_and_reversals_are_mended(bench, tmp_path):
    swarm = PlantedSwarm().add_to(bench, tmp_path)
    _, alignments = correlated(bench, swarm.names)
    assert len(alignments) == 12 and sum(found.corrected_skips for found in alignments.values()) > 0
    for (key, phase), found in alignments.items():
        code = key.partition(".")[2]
        late_s = np.array([found.time_ns(n) - swarm.arrival_ns(n, code, phase) for n in range(len(swarm.names))]) / 1e9
        assert found.members.all() and np.abs(late_s - np.median(late_s)).max() < 0.005, (key, phase)
        assert (found.signs < 0).tolist() == [(name, code) in swarm.reversed for name in swarm.names]


@pytest.mark.parametrize("spread", [False, True])
def test_the_point_source_test_tells_a_point_from_a_plane(bench, tmp_path, spread):
    swarm = PlantedSwarm(12)
    if not spread:
        swarm.places_km[:] = network.SOURCE_KM
    result = relocate(bench, *correlated(bench, swarm.add_to(bench, tmp_path).names), RelativeMethod.HYPOCENTROID)
    assert (result.point_source_chance < 0.01) == spread
    assert math.dist(places_of([result.centroid], network.FRAME)[0], swarm.places_km.mean(axis=0)) < 0.5


def test_origins_that_came_without_a_gap_get_that_of_their_stations(bench, tmp_path):
    swarm = PlantedSwarm(6).add_to(bench, tmp_path)
    members, alignments = correlated(bench, swarm.names)
    bare = [origin.replace(gap_deg=None, nearest_km=None) for origin in members.origins]
    relative = relocate(bench, replace(members, origins=bare), alignments).origins[0].origin
    imported = SolvedEvent(members.events[0].event.replace(imported_origins=(bare[0],)))
    rows = rows_of(imported, bench.context.stations, bench.context.settings.location)
    events = CatalogTable.of({"s000": rows}, bench.context.stations).events

    for origin, found in (
        (relative, (relative.gap_deg, relative.nearest_km)),
        (bare[0], (events.gap_deg[0], events.nearest_km[0])),
    ):
        east, north = (np.array(list(POSITIONS_KM.values()))[:, :2] - places_of([origin], network.FRAME)[0, :2]).T
        azimuths = np.sort(np.degrees(np.arctan2(east, north)))
        gap = np.diff(azimuths, append=azimuths[0] + 360).max()
        assert found == pytest.approx((gap, np.hypot(east, north).min()), rel=0.002)


def test_only_what_changed_is_correlated_again(bench, tmp_path):
    swarm = PlantedSwarm(10).add_to(bench, tmp_path)

    def new_pairs():
        (correlator := Correlator.of(bench, members_of(bench, swarm.names))).alignments()
        return correlator.computed["new"]

    assert [new_pairs(), new_pairs()] == [12 * 45, 0]
    event = bench.solved("s003").event
    bench.write(
        Step("Move"),
        {(EVENT, "s003"): event.with_pick(event.picks[0].replace(time_ns=event.picks[0].time_ns + 30_000_000))},
    )
    assert new_pairs() == 9


def test_the_commands_find_relocate_and_export(bench, tmp_path, capsys):
    swarm, folder = PlantedSwarm(12).add_to(bench, tmp_path), bench.store.folder
    picks = [bench.solved(name).event.picks for name in swarm.names]
    bench.close()
    assert obspick("swarms", folder) == 0 and "swarm 1" in capsys.readouterr().out
    assert obspick("relocate", folder, "--method", "hypocentroid") == 0
    assert "Left out, since it is not located: unpicked" in capsys.readouterr().err

    def depth_spread(*options):
        assert obspick("export", folder, tmp_path / "out.csv", "--format", "events-csv", *options) == 0
        rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
        return np.std([float(r["depth_km"]) for r in rows if r["event"] in swarm.names] - swarm.places_km[:, 2])

    assert depth_spread() < depth_spread("--origins", "absolute") / 5
    with Workbench(folder) as again:
        assert [again.solved(name).event.picks for name in swarm.names] == picks


def test_exported_delays_relocate_a_project_without_records(bench, tmp_path):
    swarm, folder = PlantedSwarm(12).add_to(bench, tmp_path), bench.store.folder
    bench.close()
    assert obspick("locate", folder) == 0
    for name, format_name in (("dt.cc", "dt.cc"), ("dt.ct", "dt.ct"), ("events.pha", "hypodd")):
        assert obspick("export", folder, tmp_path / name, "--format", format_name) == 0
    assert re.match(r"# +\d+ +\d+\n\w+ +[\d.]+ +[\d.]+ +[\d.]+ +[PS]\n", (tmp_path / "dt.ct").read_text())
    with new_project(tmp_path / "again", [tmp_path / "events.pha", tmp_path / "dt.cc"])[0] as again:
        plan_import(again, Contents(network.STATIONS, (network.MODEL,))).apply(again)
        result = relocate_swarm(again, swarm_of(again, "all", again.event_names()), RelativeMethod.DOUBLE_DIFFERENCE)
    origins = sorted((each.origin for each in result.origins), key=lambda origin: origin.time_ns)[-12:]
    assert typical(swarm.misses_km(dict(zip(swarm.names, origins, strict=True)))) < 0.015


def test_reflections_and_stations_that_are_off_are_not_relocated_with(bench, tmp_path):
    swarm = PlantedSwarm(4).add_to(bench, tmp_path)
    members, alignments = correlated(bench, swarm.names)
    before = observations_of(bench, members, alignments)
    context, solved = members.context, members.events[0]
    off = before.slots[0][0].replace(off_periods=(Period(),))
    stations = StationList(off if station.key == off.key else station for station in context.stations)
    picks = solved.event.picks
    echoes = (p.replace(id=f"m{p.id}", phase=f"{p.phase}m{p.phase}", time_ns=p.time_ns + to_ns(2)) for p in picks)
    events = [solved.replace(event=solved.event.replace(picks=(*picks, *echoes))), *members.events[1:]]
    changed = replace(members, events=events, context=Context(stations, context.model, context.settings))
    after = observations_of(bench, changed, alignments)
    is_off = np.array([station.key == off.key for station, _ in after.slots])
    assert np.isnan(after.picked_s[:, is_off]).all()
    assert not is_off[after.correlated.slot].any()
    np.testing.assert_array_equal(after.picked_s[:, ~is_off], before.picked_s[:, ~is_off])


def test_an_event_whose_delays_would_fling_it_away_is_left_out_and_spares_the_rest(bench, tmp_path):
    swarm = PlantedSwarm(12).add_to(bench, tmp_path)
    members, alignments = correlated(bench, swarm.names)
    for (key, phase), found in alignments.items():
        later_ns = to_ns(POSITIONS_KM[key[3:]][0] * 0.6 / VELOCITY[phase])
        alignments[key, phase] = found.edited(3, found.time_ns(3) + later_ns, False)
    result = relocate(bench, members, alignments, RelativeMethod.HYPOCENTROID)
    assert result.left_out == (("s003", "it has fewer than 5 correlated picks that fit"),)
    assert typical(swarm.misses_km(origins_by_name(bench, result))) < 0.015
    # Double differences place it by its picks, and say so.
    result = relocate(bench, members, alignments, RelativeMethod.DOUBLE_DIFFERENCE)
    assert bench.names_of(each.event for each in result.origins if each.origin.warnings) == ["s003"]
    assert np.linalg.norm(swarm.misses_km(origins_by_name(bench, result)), axis=1).max() < 0.15
