"""`calibrate --solve all` on synthetic deployments and on Bransfield: accuracy, coverage, time and memory.

Arguments choose among `deployments`, `growth` and `bransfield`.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

from obspick.workbench.exchange.opening import new_project
from tests.support.calibrating import calibrate_all, halves_agreement, origins_of, project_of
from tests.support.real_data import REAL_DATA
from tests.support.rough_seafloor import deployment, score
from tests.support.table_rows import row

# The method was developed on seeds below 20.
SEEDS = range(31, 39)


def score_text(found):
    errors = f"{found.covered:.0%} in the total ellipsoid, depth σ {found.depth_error_km:.2f} km"
    return f"{found.median_km:.2f} km, {found.less_shift_km:.2f} less the common shift; {errors}"


def deployments(scratch):
    for seed in SEEDS:
        made = deployment(seed, cell_km=0.5)
        with project_of(scratch / f"seed {seed}", made.contents) as bench:
            before = score(origins_of(bench), made.truths)
            found = calibrate_all(bench)
            after = score(origins_of(bench), made.truths)
            row(f"deployment {seed}", f"{score_text(before)} → {score_text(after)}; {len(found.drifts)} drifts")


def growth(scratch):
    for events in (500, 1000, 4000):
        with project_of(scratch / f"{events} events", deployment(1, events, cell_km=0.6).contents) as bench:
            origins_of(bench)
            began = time.process_time()
            calibrate_all(bench)
            origins_of(bench)
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
            row(
                f"solving for all and relocating {events:,} events",
                f"{time.process_time() - began:.0f} s, {peak_mb:.0f} MB",
            )


def bransfield(scratch):
    if (REAL_DATA / "bransfield-obs").is_dir():
        with new_project(scratch / "bransfield", [REAL_DATA / "bransfield-obs"])[0] as bench:
            before = halves_agreement(bench)
            calibrate_all(bench)
            texts = (
                f"{apart_km:.2f} km apart, {share:.0%} agree" for apart_km, share in (before, halves_agreement(bench))
            )
            row("Bransfield's halves", " → ".join(texts))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in (deployments, growth, bransfield):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))
