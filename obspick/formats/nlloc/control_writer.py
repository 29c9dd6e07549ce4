"""Writing the control files with which Vel2Grid, Grid2Time and NLLoc locate the exported observations."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.errors import Problem, Progress
from obspick.domain.model import Layer
from obspick.domain.pick import Phase
from obspick.formats.common.cards_out import Writing
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.common.layering import has_gradients
from obspick.formats.grids.extent import Extent, extent_of, round_step
from obspick.formats.nlloc.writer import CODE_WIDTH, phase_word, station_statements

_MAIN, _S_TIMES = ".in", ".S.in"
_MOST_CELLS = 500_000
"""Of each station's table of times."""
_LEAST_SEARCHED_KM = 30.0
_MARGIN_KM = 5.0
_FIRST_CELLS = 4000
"""That the search begins with."""


class _Volume(NamedTuple):
    """The box that is searched, and the section in which times are tabled."""

    box: Extent
    step_km: float
    reach_km: float
    top_km: float


def _volume(writing: Writing) -> _Volume | None:
    data = writing.data
    sites = [site for _, station, site in writing.sites() if station.key not in data.stations.distant]
    if not sites:
        writing.lose("Without stations it holds only the layers of", data.model.name)
        return None
    box, settings = extent_of(data), data.settings.location
    bottom_km = settings.max_depth_km or max(box.bottom_km + _MARGIN_KM, box.top_km + _LEAST_SEARCHED_KM)
    top_km = box.top_km if settings.min_depth_km is None else settings.min_depth_km
    box = box._replace(width_km=box.width_km + 2 * _MARGIN_KM, height_km=box.height_km + 2 * _MARGIN_KM)
    east_km, north_km = box.frame.to_km(*np.array([(site.latitude, site.longitude) for site in sites]).T)
    reach_km = _MARGIN_KM + float(np.hypot(abs(east_km) + box.width_km / 2, abs(north_km) + box.height_km / 2).max())
    highest_km = min(top_km, *writing.station_depths_km)
    step_km = round_step(math.sqrt(reach_km * (max(bottom_km, box.bottom_km) - highest_km) / _MOST_CELLS))
    # The top of the rock falls between two cells.
    cells_above = math.ceil(max(data.earth.top_km - highest_km, 0) / step_km) + 2
    searched = box._replace(top_km=top_km, bottom_km=max(bottom_km, top_km + 1))
    return _Volume(searched, step_km, reach_km, data.earth.top_km - cells_above * step_km)


def _general(volume: _Volume) -> list[str]:
    frame = volume.box.frame
    return ["CONTROL 1 54321", f"TRANS TRANS_MERC WGS-84 {frame.latitude:.6f} {frame.longitude:.6f} 0.0"]


def _time_files(name: str, phase: Phase) -> str:
    return f"GTFILES {name}.model {name}.time {phase}"


def _model(name: str, volume: _Volume, deepest_km: float) -> list[str]:
    step_km = volume.step_km
    across = math.ceil(volume.reach_km / step_km) + 1
    down = math.ceil((deepest_km - volume.top_km) / step_km) + 3
    grid = f"2 {across} {down} 0 0 {volume.top_km:.4f} {step_km:g} {step_km:g} {step_km:g}"
    return [f"VGOUT {name}.model", "VGTYPE P", "VGTYPE S", f"VGGRID {grid} SLOW_LEN"]


def _phase_names(writing: Writing) -> Iterator[str]:
    """NonLinLoc has times for first arrivals alone, and tells them by name."""
    first: dict[str, Phase | None] = {"P": Phase.P, "S": Phase.S}
    others = set()
    for solved in writing.data.events:
        firsts = {pick.id for pick in first_arrival_picks(solved.event.picks, solved.arrivals, writing.data.stations)}
        for pick in solved.event.picks:
            if pick.id in firsts:
                first[phase_word(pick)] = pick.family
            elif pick.phase not in ("P", "S"):
                others.add(phase_word(pick))
    for name in sorted(others):
        writing.lose("NonLinLoc will not use these phases, since not all of their picks are a first P or S", name)
    for phase in (Phase.P, Phase.S):
        names = (name for name, family in first.items() if family is phase and name not in others)
        yield f"LOCPHASEID {phase} {' '.join(names)}"


def _search(writing: Writing, box: Extent) -> list[str]:
    name = writing.data.file_name
    sizes_km = box.width_km, box.height_km, box.bottom_km - box.top_km
    side_km = (math.prod(sizes_km) / _FIRST_CELLS) ** (1 / 3)
    cells = " ".join(str(max(round(size_km / side_km), 2)) for size_km in sizes_km)
    corner = f"{-box.width_km / 2:.3f} {-box.height_km / 2:.3f} {box.top_km:.3f}"
    steps = " ".join(f"{size_km / 100:.5f}" for size_km in sizes_km)
    for solved in writing.data.events:
        if origin := solved.origin:
            east_km, north_km = box.frame.to_km(origin.latitude, origin.longitude)
            if abs(east_km) > box.width_km / 2 or abs(north_km) > box.height_km / 2:
                writing.lose("These events lie outside LOCGRID, the box that is searched", solved.event.name)
    return [
        "LOCSIG obspick",
        f"LOCFILES {name} NLLOC_OBS {name}.time {name}.loc",
        "LOCHYPOUT SAVE_NLLOC_ALL",
        f"LOCSEARCH OCT {cells} 0.005 30000 1000 0 0",
        f"LOCGRID 101 101 101 {corner} {steps} PROB_DENSITY SAVE",
        "LOCMETH GAU_ANALYTIC 9999.0 4 -1 -1 -1 -1 -1 1",
        f"LOCGAU {writing.data.settings.location.model_error_s:g} 0.0",
        "LOCQUAL2ERR 0.05 0.1 0.2 0.4 99999.9",
        "LOCANGLES ANGLES_NO 5",
        *_phase_names(writing),
    ]


def write_main(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, name = Writing(data, progress, CODE_WIDTH), data.file_name
    rock, volume = writing.level_layers(), _volume(writing)
    writing.note_fixed_depths()
    layers = list(rock)
    if has_gradients(rock[:1]):
        # Vel2Grid would carry the gradient upward, to velocities below zero.
        above_km = min(volume.top_km if volume else 0.0, rock[0].top_km - 1, 0.0)
        layers.insert(0, Layer(above_km, rock[0].vp, rock[0].vs))
    lines = [f"LAYER {r.top_km:g} {r.vp:g} {r.vp_gradient:g} {r.vs:g} {r.vs_gradient:g} 2.7 0" for r in layers]
    lines += station_statements(writing, partial(writing.delay_s, layers=rock))
    if volume:
        main, s_times = name + _MAIN, name + _S_TIMES
        deepest_km = max(volume.box.bottom_km, extent_of(data).bottom_km)
        lines = [
            f"# Run: Vel2Grid {main} && Grid2Time {main} && Grid2Time {s_times} && NLLoc {main}",
            *_general(volume),
            *_model(name, volume, deepest_km),
            _time_files(name, Phase.P),
            "GTMODE GRID2D ANGLES_NO",
            "GT_PLFD 1.0e-3 0",
            *_search(writing, volume.box),
            *lines,
        ]
    return writing.write(path, lines)


def write_s_times(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """Grid2Time does one wave at a time, and heeds the last GTFILES."""
    name = data.file_name
    return Writing(data, progress, CODE_WIDTH).write(path, [f"INCLUDE {name}{_MAIN}", _time_files(name, Phase.S)])


COMPANIONS: dict[str, Writer] = {_MAIN: write_main, _S_TIMES: write_s_times}
