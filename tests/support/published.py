"""A small synthetic catalog of located and imported origins, for filters, figures and reports."""

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Covariance, Origin
from obspick.domain.time import HOUR
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network, surveys

N_LOCATED, N_IMPORTED = 4, 40
AGENCY = "<b>R&D"


def imported_events():
    """On a line from west to east, each deeper and worse located than the last. Every fourth has an Mw."""
    for number in range(N_IMPORTED):
        time_ns, variance = network.PICKED_NS + (100 + number) * HOUR, ((number + 1) / 10) ** 2
        place = map(float, network.FRAME.to_degrees(number / 2 - 9.75, np.sin(number)))
        errors = Covariance(0.01, 0, 0, 0.01, 0, variance)
        origin = Origin(time_ns, *place, 4 + number / 5, errors, nearest_km=number + 0.5, author=AGENCY)
        magnitude = Magnitude("ML" if number % 4 else "Mw", 1 + number % 7 / 5, author=AGENCY)
        yield Event(f"i{number}", time_ns, imported_origins=(origin,), imported_magnitudes=(magnitude,))


def published_project(folder):
    bench = Workbench(folder, create=True)
    events = (*surveys.events(N_LOCATED), *imported_events())
    plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), events)).apply(bench)
    solve_events(bench, [str(number) for number in range(N_LOCATED)])
    return bench
