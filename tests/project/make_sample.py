"""Writes the synthetic sample project of the current format: python -m tests.project.make_sample

A released sample is never written again.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from obspick.demo.ridge_earthquake import NAME, ridge_earthquake
from obspick.domain.contents import Contents
from obspick.domain.errors import no_progress
from obspick.domain.swarm import RelativeMethod
from obspick.project.connections import FORMAT_VERSION
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import solve_all_parts
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.swarms.relocating import relocate_swarm
from obspick.workbench.teleseismic.studies import invert, prepare, save_study
from tests.support import network
from tests.support.edits import save_event, swarm_of
from tests.support.swarm import PlantedSwarm

SAMPLES = Path(__file__).parent / "samples"


def main():
    with tempfile.TemporaryDirectory() as scratch, Workbench(folder := Path(scratch), create=True) as bench:
        bench.save_settings(bench.context.settings.replace(author="synthetic"))
        plan_import(bench, Contents.joined([network.contents(folder), ridge_earthquake(folder)])).apply(bench)
        names = PlantedSwarm(3).add_to(bench, folder).names
        solved = bench.solved(NAME)
        save_study(bench, solved.event, "Invert the source", invert(solved, prepare(bench, solved)))
        relocate_swarm(bench, swarm_of(bench, "planted", names), RelativeMethod.HYPOCENTROID)
        solve_all_parts(bench, no_progress)
        save_event(bench, bench.solved("picked").event.replace(comment="to be redone"))
        bench.undo()
        with closing(sqlite3.connect(bench.store.path)) as store:
            marks = [
                f"PRAGMA {name} = {store.execute(f'PRAGMA {name}').fetchone()[0]};"
                for name in ("application_id", "user_version")
            ]
            text = "\n".join([*marks, *store.iterdump(), ""]).replace(scratch, "/survey")
    with (SAMPLES / f"format-{FORMAT_VERSION}.sql").open("x", encoding="utf-8") as file:
        file.write(text)


if __name__ == "__main__":
    main()
