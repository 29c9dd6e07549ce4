"""Calibrating whole projects, and judging their hypocentres."""

import numpy as np

from obspick.calibration.joint import Unknown
from obspick.location.locate import locate
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.earth_calibrating import apply_earth, find_earth
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_stale
from tests.support.rough_seafloor import CHI_SQUARE_95, miss_km


def project_of(folder, contents):
    bench = Workbench(folder, create=True)
    plan_import(bench, contents).apply(bench)
    return bench


def calibrate_all(bench, unknowns=frozenset(Unknown)):
    found = find_earth(bench, current_table(bench), unknowns)
    apply_earth(bench, found)
    return found


def origins_of(bench):
    solve_stale(bench)
    return {name: origin for name in bench.event_names() if (origin := bench.solved(name).solution.origin)}


def halves_agreement(bench, least_stations=8):
    """Each event is located from two random halves of its stations.

    Gives their median distance in km, and the share that agree within their summed total errors at 95%.
    """
    random, context, apart_km, agree = np.random.default_rng(0), bench.context, [], []
    for event in (bench.solved(name).event for name in bench.event_names()):
        codes = sorted({pick.station for pick in event.picks})
        if len(codes) < least_stations:
            continue
        half = set(random.permutation(codes)[: len(codes) // 2])
        halves = ([pick for pick in event.picks if (pick.station in half) == wanted] for wanted in (True, False))
        first, second = (
            locate(own, context.stations, context.earth, context.settings.location).origin for own in halves
        )
        if first and second:
            miss = miss_km(first, (second.latitude, second.longitude, second.depth_km))
            summed = first.total_covariance.matrix + second.total_covariance.matrix
            apart_km.append(np.linalg.norm(miss))
            agree.append(miss @ np.linalg.solve(summed, miss) < CHI_SQUARE_95)
    return float(np.median(apart_km)), float(np.mean(agree))
