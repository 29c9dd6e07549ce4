"""A synthetic deployment on the half-space network whose statistics are known."""

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.pick import Pick
from obspick.domain.time import to_ns
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network, sequences, surveys

DAYS, MAIN_SHOCK_DAY, MAIN_SHOCK_ML, P = 100, 40.0, 5.0, 1.2
OUTAGE_DAYS = (10, 30)
"""Of station A1."""
SITES_KM = np.array([(*place, 2.5) for place in surveys.PLACES_KM.values()])
NOISE = np.linspace(-0.2, 0.2, len(SITES_KM))
NEEDED = 4


def events(count, seed=0):
    """Half of so many are steady and half follow the main shock, with b = 1. The small ones are missed."""
    random = np.random.default_rng(seed)
    later = MAIN_SHOCK_DAY + sequences.omori_days(random, count // 2, 0.02, P, DAYS - MAIN_SHOCK_DAY)
    days = np.concatenate([[MAIN_SHOCK_DAY], later, random.uniform(0, DAYS, count // 2)])
    near_km = random.normal([5, 3, 7], [2, 1, 1], (len(later) + 1, 3))
    places_km = np.vstack([near_km, random.uniform([-15, -15, 4], [15, 15, 10], (count // 2, 3))])
    magnitudes = np.append(MAIN_SHOCK_ML, np.minimum(sequences.sizes(random, len(days) - 1, 1, 0.2), 4))
    ranges_km = np.linalg.norm(places_km[:, None] - SITES_KM, axis=2)
    heard = sequences.heard(random, magnitudes, ranges_km, NOISE, storms=0.15)
    heard[(days > OUTAGE_DAYS[0]) & (days < OUTAGE_DAYS[1]), 0] = False
    for number in np.flatnonzero(heard.sum(axis=1) >= NEEDED):
        origin_ns = network.PICKED_NS + to_ns(days[number] * sequences.DAY_S)
        picks = [
            Pick(code + phase, code, phase, origin_ns + to_ns(range_km / speed), "XX", quality=0)
            for code, range_km, is_heard in zip(surveys.PLACES_KM, ranges_km[number], heard[number], strict=True)
            for phase, speed in (("P", 6), ("S", 3.5))
            if is_heard
        ]
        size = Magnitude("ML", round(float(magnitudes[number]), 2), author="the generator")
        yield Event(str(number), origin_ns, tuple(picks), imported_magnitudes=(size,))


def project(folder, events):
    bench = Workbench(folder, create=True)
    plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), tuple(events))).apply(bench)
    solve_events(bench, bench.event_names())
    return bench
