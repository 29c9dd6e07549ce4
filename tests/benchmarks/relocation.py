"""`obspick relocate` on a large synthetic catalog, and both methods on synthetic swarms that they were not tuned on.

Arguments choose among `swarms` and `catalog`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from obspick.domain.swarm import WHOLE_CATALOG
from obspick.project.items import RELOCATION
from obspick.swarms.double_difference import double_difference
from obspick.swarms.hypocentroid import hypocentroid
from obspick.swarms.observations import places_of
from obspick.workbench.bench import Workbench
from tests.support.network import FRAME
from tests.support.swarm_scores import held, score
from tests.support.table_rows import row
from tests.support.timed_swarm import Recipe, TimedSwarm

# The methods were developed on seeds below 20, and on other recipes.
SEEDS = range(100, 120)
RECIPES = {
    "7 stations": Recipe(50, 7, array_km=8, length_km=1.5),
    "4 stations, 2 slots split": Recipe(30, 4, 5, length_km=0.6, neighbours=20, correlated_share=0.9, split_slots=2),
    "5 stations, half of the traces": Recipe(50, 5, correlated_share=0.5),
    "7 stations, wrong model": Recipe(50, 7, array_km=8, length_km=1.5, is_model_wrong=True),
    "4 km long, split, wrong model": Recipe(70, 5, length_km=4, split_slots=2, is_model_wrong=True),
}
CATALOG = Recipe(20_000, stations=12, array_km=20, faults=40, length_km=3, neighbours=10, split_slots=2)


def held_text(shares):
    return "{:.0%} and {:.0%}".format(*shares)


def swarms():
    for name, recipe in RECIPES.items():
        for method in (double_difference, hypocentroid):
            found = score(method, recipe, SEEDS)
            median_m, worst_m = 1000 * np.percentile(found.misses_km, [50, 100])
            row(
                f"{name}, {method.__name__}",
                f"{found.resolved_share:.0%} resolved, {median_m:.0f} m out, at worst {worst_m:.0f}; ellipsoids hold "
                f"{held_text(found.held)}, and with the model's errors {held_text(found.held_in_total)}",
            )


def command(*arguments):
    """Its time on the clock and on the CPU in seconds, and its peak memory in GB."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "obspick", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def catalog():
    made = TimedSwarm(SEEDS[0], CATALOG)
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        command("new", project, *made.write(Path(scratch)))
        clock_s, cpu_s, memory_gb = command("relocate", project)
        with Workbench(project) as bench:
            origins = bench.store.get(RELOCATION, WHOLE_CATALOG).origins
            events = np.array(bench.names_of(each.event for each in origins), int) - 1
    data = f"{made.picked_s.size:,} picks and {len(made.delays.slot):,} delays"
    row(
        f"relocating {CATALOG.events:,} events from {data}",
        f"{clock_s:.0f} s, {cpu_s:.0f} s of CPU, {memory_gb:.1f} GB",
    )

    places_km, clusters = places_of([each.origin for each in origins], FRAME), [each.ties.cluster for each in origins]
    for name, groups in (("fault", made.fault[events]), ("cluster", np.array(clusters))):
        before, after = (made.misses_km(events, km, groups) for km in (made.starts_km[events], places_km))
        before_m, after_m = (1000 * np.median(np.linalg.norm(misses_km, axis=1)) for misses_km in (before, after))
        row(f"the {len(events):,} resolved, within their {name}", f"{after_m:.0f} m out, from {before_m:.0f} m")
    covariances = np.array([each.origin.covariance.matrix for each in origins])
    row("their 50% and 95% ellipsoids hold", held_text(held(after, covariances)))


if __name__ == "__main__":
    for part in (swarms, catalog):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
