"""Synthetic catalogs on the half-space network, with errors that a test plants."""

import numpy as np

from obspick.domain.catalog_table import CatalogTable, rows_of
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import HOUR, to_ns
from obspick.workbench.context import Context
from obspick.workbench.solution.analysis import analyse
from tests.support import network

PLACES_KM = network.POSITIONS_KM | {"G7": (-11, 4), "H8": (9, -7), "I9": (2, 12), "J0": (-5, -12)}
STATIONS = StationList(
    Station(code, "XX", *map(float, network.FRAME.to_degrees(*km)), -2500) for code, km in PLACES_KM.items()
)
EARTH = network.MODEL.placed(STATIONS)


def events(count=120, seed=0, late_s=lambda code, phase, day: 0.0, moved=None, vp_vs=6 / 3.5, reversed_at=None):
    """Six hours apart, with errors of 0.03 s on P and 0.06 s on S."""
    random = np.random.default_rng(seed)
    for number in range(count):
        source, origin_ns = random.uniform([-9, -9, 4], [9, 9, 12]), network.PICKED_NS + 6 * HOUR * number
        mechanism, picks = DoubleCouple(*random.uniform([0, 20, -180], [360, 90, 180])), []
        for code, place in (PLACES_KM | (moved or {})).items():
            east, north, down = np.array([*place, 2.5]) - source
            range_km = np.linalg.norm([east, north, down])
            up = mechanism.radiation(np.degrees(np.arctan2(east, north)), np.degrees(np.arccos(down / range_km)))[0] > 0
            up ^= (code == reversed_at) ^ (random.random() < 0.03)
            for phase, speed, error_s in (("P", 6, 0.03), ("S", 6 / vp_vs, 0.06)):
                time_s = range_km / speed + late_s(code, phase, number / 4) + random.normal(0, error_s)
                pick = Pick(code + phase, code, phase, origin_ns + to_ns(time_s), "XX", quality=0)
                picks.append(pick.replace(polarity=(Polarity.UP if up else Polarity.DOWN) if phase == "P" else None))
        yield Event(str(number), origin_ns, tuple(picks))


def table_of(events, stations=STATIONS, model=network.MODEL):
    context = Context(stations, model, Settings())
    solved = (analyse(SolvedEvent(event), context, predicting=False).solved for event in events)
    rows = {s.event.name: rows_of(s, stations, context.settings.location) for s in solved}
    return CatalogTable.of({name: row for name, row in rows.items() if row}, stations)
