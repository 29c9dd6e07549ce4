"""Writing GrowClust's event list, stations, differential times, model and input file."""

import math
from pathlib import Path
from statistics import fmean

import numpy as np

from obspick.domain.errors import Problem, Progress
from obspick.domain.geodesy import distance_azimuth
from obspick.formats.common.cards_out import Writing
from obspick.formats.common.control_files import datum_words
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.common.layering import from_depth, velocities_in
from obspick.formats.growclust.control import RENUMBERED
from obspick.formats.hypodd.delays import delay_lines
from obspick.formats.hypodd.writer import event_line

_STATIONS, _DELAYS, _MODEL, _CONTROL = ".stlist", ".xcordata", ".vzmodel", ".inp"
_LARGEST_ID = 100_000_000
_MARGIN_KM = 15.0
_DEPTH_STEPS, _DISTANCE_STEPS = 100, 400
"""GrowClust's tables hold 200 and 500."""
_TURNING_KM = 100.0
"""How far the model goes on below the tables, for the rays that turn there."""


def _writing(data: ExportData, progress: Progress) -> Writing:
    # GrowClust takes a code of one or two letters for a network's.
    return Writing(data, progress, 5, least_width=3)


def _datum_km(writing: Writing) -> float:
    """GrowClust puts all stations at their mean elevation, and counts the model's depths from there."""
    return round(fmean(writing.station_depths_km), 3)


def _deepest_km(writing: Writing) -> int:
    """Of the tables, below the datum."""
    datum_km = _datum_km(writing)
    return math.ceil(max([*writing.event_depths_km, datum_km]) - datum_km + _MARGIN_KM)


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = _writing(data, progress)
    lines = [event_line(writing, *pair, n) for n, pair in enumerate(writing.located(), 1)]
    for number in (line.split()[-1] for line in lines):
        if int(number) > _LARGEST_ID:
            writing.lose(f"GrowClust needs a larger maxevid than its {_LARGEST_ID:,} for", number)
    return writing.write(path, lines)


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, lines = _writing(data, progress), []
    for code, station, site in writing.sites():
        if station.p_delay_s or station.s_delay_s or station.sediment_km:
            writing.lose("It holds no delays or sediments, which cancel in double differences", station.key)
        lines.append(f"{code:5}  {site.latitude:10.6f} {site.longitude:11.6f} {site.elevation_m:7.1f}")
    if relief_km := max(writing.station_depths_km) - min(writing.station_depths_km):
        writing.lose("GrowClust puts all stations at their mean elevation, though they span", f"{relief_km:.3f} km")
    return writing.write(path, lines)


def write_delays(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = _writing(data, progress)
    if not (lines := delay_lines(writing, from_picks=False, both_times=False)):
        lines = delay_lines(writing, from_picks=True, both_times=False)
        what = "The times are differences of picks, for want of" if lines else "The file is empty, for want of"
        writing.lose(what, "records or imported delays")
    return writing.write(path, lines)


def write_model(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """Points, between which velocities are linear."""
    writing, lines = _writing(data, progress), list[str]()
    datum_km = _datum_km(writing)
    end_km = datum_km + _deepest_km(writing) + _TURNING_KM
    layers = [layer for layer in from_depth(writing.level_layers(), datum_km) if layer.top_km < end_km]
    for layer, bottom_km in zip(layers, [*(below.top_km for below in layers[1:]), end_km], strict=True):
        for depth_km in (layer.top_km, bottom_km):
            vp, vs = velocities_in(layer, depth_km)
            line = f"{depth_km - datum_km:z8.3f} {vp:7.4f} {vs:7.4f}"
            if line not in lines[-1:]:
                lines.append(line)
    if datum_km:
        what = f"Depths count from the stations' mean, {datum_km:z.3f} km below sea level, only in the model"
        writing.lose(what, data.model.name)
    return writing.write(path, lines)


def _furthest_km(writing: Writing) -> int:
    origins = [solved.origin for solved in writing.data.events if solved.origin]
    places = np.array([(origin.latitude, origin.longitude) for origin in origins]).reshape(-1, 2).T
    sites = [site for _, station, site in writing.sites() if station.key not in writing.data.stations.distant]
    distances_km = (distance_azimuth(site.latitude, site.longitude, *places)[0].max(initial=0) for site in sites)
    return math.ceil(max(distances_km, default=0) + _MARGIN_KM)


def write_control(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, name = _writing(data, progress), data.file_name
    deepest_km, furthest_km = _deepest_km(writing), _furthest_km(writing)
    lines = [
        f"* Run: growclust {name}{_CONTROL}",
        f"* {datum_words(_datum_km(writing))}, for the model alone.",
        *([] if writing.names_are_numbers else [RENUMBERED]),
        "* evlist_fmt, and the events",
        *("1", name),
        "* stlist_fmt (with elevations), and the stations",
        *("2", name + _STATIONS),
        "* xcordat_fmt and tdif_fmt (first less second), and the differential times",
        *("1 12", name + _DELAYS),
        "* The model; out: the fine model, and the P and S tables",
        *(name + _MODEL, f"{name}.vzfine", f"{name}.tt.p", f"{name}.tt.s"),
        "* vpvs_factor (unused, since the model has Vs) rayparam_min",
        "1.732 0.0",
        "* tt_dep0 tt_dep1 tt_ddep",
        f"0 {deepest_km} {deepest_km / _DEPTH_STEPS:g}",
        "* tt_del0 tt_del1 tt_ddel",
        f"0 {furthest_km} {furthest_km / _DISTANCE_STEPS:g}",
        "* rmin (the times have weights, and poor ones are already left out) delmax rmsmax",
        f"0.0 {furthest_km} 0.2",
        "* rpsavgmin rmincut ngoodmin iponly",
        "0 0 0 0",
        "* nboot nbranch_min",
        "0 1",
        "* Out: catalog, clusters, log, bootstrap",
        *(f"{name}.cat", f"{name}.clust", f"{name}.log", f"{name}.boot"),
    ]
    return writing.write(path, lines)


COMPANIONS: dict[str, Writer] = {
    _STATIONS: write_stations,
    _DELAYS: write_delays,
    _MODEL: write_model,
    _CONTROL: write_control,
}
