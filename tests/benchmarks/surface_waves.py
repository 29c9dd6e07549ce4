"""Surface waves: the two real earthquakes, a slider's redraw, and how often the stated errors hold the truth."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication
from scipy.spatial.transform import Rotation

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.study import SourceSettings
from obspick.domain.source.surface import SurfaceStudy
from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.surface.analysis import analyse
from obspick.teleseismic.surface.earth import under_source
from obspick.teleseismic.surface.errors import Leeway
from obspick.teleseismic.surface.measuring import measure
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.teleseismic.studies import invert, prepare, save_study, with_settings
from obspick.workbench.teleseismic.surface_waves import analysis_of, read_surface_waves
from tests.support.distant_earthquakes import CONTINENTAL, OCEANIC
from tests.support.real_data import REAL_DATA
from tests.support.surface_waves import records, source
from tests.support.table_rows import row

GLOBAL_CMT_NM = 5.15e19
OTHER_SOURCES = {"Global CMT's": (277, 88, -170, 21.7), "Aderhold and Abercrombie's": (98, 75, 175, 10)}
CASES = 200


def turned(plane, rotation):
    return DoubleCouple.from_vectors(*rotation.apply(plane.vectors))


def summary(found):
    if not found.moment:
        return found.refusal
    share, strike = found.moment.moment_nm / GLOBAL_CMT_NM, found.model.plane.strike + found.scan.turn_deg
    return f"{share:.2f} of Global CMT, within ×{found.moment.error_factor:.2f}; strike {strike % 360:.0f}°"


def slider(bench):
    window = MainWindow()
    window.resize(1920, 1080)
    window.show()
    workspace = window.show_project(bench).show_workspace("Source")
    page = workspace.show_page("surface-waves")
    while workspace.busy or not workspace.surface.analysis:
        QApplication.processEvents()
    for name, first in (("strike", 250), ("depth", 100)):
        control, times_ms = page.sliders.rows[name][0], []
        control.setSliderDown(True)
        for value in range(first, first + 50):
            began = time.process_time()
            control.setValue(value)
            window.repaint()
            times_ms.append(1000 * (time.process_time() - began))
        control.setSliderDown(False)
        row(f"the {name} slider to redrawn patterns", f"{np.percentile(times_ms, 95):.0f} ms at the 95th percentile")
    window.close()


def charlie_gibbs(bench):
    name = bench.event_names()[0]
    began = time.process_time()
    read = read_surface_waves(bench, bench.solved(name))
    row("reading 34 stations' surface waves, and solving the modes", f"{time.process_time() - began:.1f} s")
    for structure in ("transform", "ridge"):
        stored = bench.solved(name)
        solved = with_settings(stored, SourceSettings(STRUCTURES[structure]), {})
        save_study(bench, stored.event, "Invert", invert(solved, prepare(bench, solved)))
        solved = bench.solved(name)
        model = solved.source_study.model
        row(f"Charlie-Gibbs, from body waves in `{structure}`", summary(analysis_of(solved, read, model)))
    for whose, (*angles, depth_km) in OTHER_SOURCES.items():
        other = model.with_first(plane=DoubleCouple(*angles), depth_km=depth_km)
        row(f"with {whose} mechanism and depth", summary(analysis_of(solved, read, other)))
    axes = Rotation.random(100, 0).apply([0, 0, 1])
    for angle_deg in (20, 40):
        planes = (turned(DoubleCouple(277, 88, -170), Rotation.from_rotvec(angle_deg * a, degrees=True)) for a in axes)
        found = [analysis_of(solved, read, model.with_first(plane=plane)).moment for plane in planes]
        low, high = np.percentile([each.moment_nm / GLOBAL_CMT_NM for each in found if each], [5, 95])
        row(f"with mechanisms {angle_deg}° from Global CMT's", f"{low:.2f} to {high:.2f} (5% to 95%)")


def random_case(seed):
    """The truth, and the analysis with a mechanism, depth, duration, crust and Q that are all wrong."""
    random = np.random.default_rng(seed)
    is_oceanic = seed % 3 > 0
    crusts = OCEANIC if is_oceanic else CONTINENTAL
    rake = random.choice([0, 180, 90, -90]) + random.normal(0, 20)
    dip = random.uniform(65, 90) if abs(np.cos(np.radians(rake))) > 0.7 else random.uniform(15, 70)
    depth_km = random.uniform(2, 20 if is_oceanic else 100)
    truth = source(random.uniform(0, 360), dip, rake, depth_km, 10 ** random.uniform(18, 20), random.uniform(2, 12))
    azimuths_deg = random.normal(random.choice(random.uniform(0, 360, 3), random.integers(8, 30)), 35)
    earth = under_source(crusts[random.integers(len(crusts))])
    made = records(truth, azimuths_deg, 1e-6, random, 0.15, earth=earth, loss=random.uniform(0.75, 1.25))
    [first], rotation_deg = truth.subevents, random.uniform(15, 35)
    assumed = truth.with_first(
        plane=turned(first.plane, Rotation.from_rotvec(random.normal(0, rotation_deg / 2.8, 3), degrees=True)),
        depth_km=abs(depth_km + random.normal(0, 4)),
        element_s=first.element_s * random.uniform(0.6, 1.1),
    )
    local = under_source(STRUCTURES["ridge" if is_oceanic else "continental"])
    return truth, analyse(measure(made, SurfaceStudy()), assumed, Leeway(rotation_deg, 8), local)


def coverage():
    cases = [random_case(seed) for seed in range(CASES)]
    given = [(truth, found) for truth, found in cases if found.moment]
    misses = np.abs([np.log(found.moment.moment_nm / truth.moment_nm) for truth, found in given])
    stated = np.log([found.moment.error_factor for _, found in given])
    row(f"of {CASES} synthetic earthquakes, a moment is given for", str(len(given)))
    row("its 95% range holds the truth in", f"{np.mean(misses < stated):.0%}")
    row("median miss, and median stated error", f"×{np.exp(np.median(misses)):.2f}, ×{np.exp(np.median(stated)):.2f}")
    scanned = [(truth, found) for truth, found in given if found.scan and found.scan.is_resolved]
    turns_deg = np.array([found.model.plane.strike + found.scan.turn_deg - t.plane.strike for t, found in scanned])
    is_held = np.abs((turns_deg + 90) % 180 - 90) < [found.scan.error_deg for _, found in scanned]
    row(f"of {len(scanned)} resolved strikes, the 95% range holds the truth in", f"{is_held.mean():.0%}")


def main():
    application()
    for name in ("chile-2010", "charlie-gibbs-2015"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["OBSPICK_HOME"] = scratch
            parts = [REAL_DATA / name / part for part in ("CMTSOLUTION", "stations.xml", "waveforms.mseed")]
            bench, _ = new_project(Path(scratch, name), parts)
            if name.startswith("chile"):
                solved = bench.solved(bench.event_names()[0])
                row("Chile", summary(analysis_of(solved, read_surface_waves(bench, solved), source(2, 67, -78, 110))))
                bench.close()
            else:
                charlie_gibbs(bench)
                slider(bench)
    coverage()


if __name__ == "__main__":
    main()
