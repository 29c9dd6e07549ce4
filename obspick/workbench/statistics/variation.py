"""The sample's b-value through time, on the map and in a section."""

from typing import NamedTuple

import numpy as np

from obspick.domain.errors import Progress, no_progress
from obspick.domain.wording import counted
from obspick.seismicity.b_variation import BGrid, Grouping, LocalB, chance_of_one_b, in_cells, in_time, on_grid
from obspick.seismicity.depths import are_in_water, are_piled
from obspick.seismicity.frequency import BValue, b_positive, b_value
from obspick.seismicity.swath import Swath
from obspick.workbench.statistics import basis
from obspick.workbench.statistics.sample import Sample

_SIGNIFICANT = 0.05


class Layout(NamedTuple):
    events: int
    """Complete ones to a group."""
    positive: bool
    """Whether the map and section are of b-positive."""
    swath: Swath
    """Of the section."""


class Variation(NamedTuple):
    sample: Sample
    layout: Layout
    statements: list[str]
    whole: BValue | None = None
    windows: tuple[LocalB, ...] = ()
    """Their rows are into the sample's `rows`."""
    map: BGrid | None = None
    section: BGrid | None = None
    lack: str = ""
    """Why there is nothing to show, if there is not."""
    verdicts: tuple[str, str] = ("", "")
    """In brief, whether b varies through time, and in space."""


def variation_of(sample: Sample, layout: Layout, progress: Progress = no_progress) -> Variation:
    said, complete = basis.magnitude_statements(sample), int(sample.is_complete[sample.rows].sum())
    said += basis.completeness_statements(sample) + basis.declustering_statements(sample)
    magnitudes, places_km = sample.magnitudes[sample.rows], sample.shown.places_km[sample.rows]
    grouping = Grouping(magnitudes, sample.bins, sample.least or 0, layout.events)
    if sample.least is None or not complete or len(magnitudes) < 2 * grouping.size:
        lack = f"Two groups of {layout.events} events above the completeness are needed, and there are {complete:,}."
        return Variation(sample, layout, [*said, lack], lack=lack)

    windows = in_time(grouping)
    whole = (b_positive if layout.positive else b_value)(magnitudes, sample.least, sample.bins)
    # Repeats that are only put at their template's place would make a spot of high b there.
    is_located = ~sample.shown.table.is_copied[sample.events.row[sample.rows]]
    magnitudes, places_km = magnitudes[is_located], places_km[is_located]
    grouping = grouping._replace(magnitudes=magnitudes)
    cells = in_cells(grouping, _with_depths(places_km)) if 0 < 2 * grouping.size <= len(magnitudes) else []
    rows, along_km, _ = layout.swath.holds(places_km)
    is_free, of_depths = _free_depths(sample, sample.rows[is_located][rows])
    if copied := int((~is_located).sum()):
        of_depths.append(f"The map, section and cells leave out {counted(copied, 'repeat')} put at a template's place.")
    rows = rows[is_free]
    in_section = np.column_stack([along_km, places_km[:, 2]])[rows]
    section = on_grid(grouping._replace(magnitudes=magnitudes[rows]), in_section, layout.positive, progress)
    brief_when, when = _verdict("Through time", "windows", windows)
    brief_where, where = _verdict("In space", "cells", cells)
    on_map = on_grid(grouping, places_km[:, :2], layout.positive, progress)
    said += [
        f"Each window and node takes about {layout.events} events above that, or fewer where its own completeness by "
        "maximum curvature is higher. Neighbouring nodes share events, so a patch smaller than a node's reach means "
        "nothing.",
        *_map_statements(sample, layout, on_map, whole),
        *of_depths,
        when,
        where,
        *basis.filter_statements(sample),
    ]
    return Variation(sample, layout, said, whole, tuple(windows), on_map, section, "", (brief_when, brief_where))


def _free_depths(sample: Sample, rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Which of these events the section takes, and that in words."""
    table, events = sample.shown.table, sample.events.take(rows)
    is_given = np.isfinite(events.depth_km) & (events.depth_fixed != 1)
    is_piled = is_given & are_piled(table.events.depth_km)[events.row]
    is_free = is_given & ~is_piled
    said = [f"The section has {counted(int(is_free.sum()), 'event')}."]
    groups = {"with a fixed depth or none": ~is_given, "whose depths share a few values and so seem fixed": is_piled}
    if parts := [f"{which.sum():,} {reason}" for reason, which in groups.items() if which.any()]:
        said.append(f"It leaves out {', and '.join(parts)}.")
    if wet := int((is_free & are_in_water(events.latitude, events.longitude, events.depth_km, table.stations)).sum()):
        said.append(f"It has {wet:,} in the water, so its depths may not all count from sea level.")
    return is_free, said


def _map_statements(sample: Sample, layout: Layout, grid: BGrid | None, whole: BValue | None) -> list[str]:
    """How much is mapped, and why the nodes as a whole differ from the catalog if they do."""
    if grid is None or np.isnan(grid.b).all():
        return []
    said = [f"The map covers {grid.covered:.0%} of the events; elsewhere they are too sparse for a b-value."]
    typical, cut = float(np.nanmedian(grid.b)), float(np.quantile(grid.least[np.isfinite(grid.b)], 0.5, method="lower"))
    if whole and abs(typical - whole.b) > 2 * whole.error:
        said.append(f"Its nodes have a median b of {typical:.2f}, against {whole.b:.2f} for all the events.")
        at_cut = (b_positive if layout.positive else b_value)(sample.magnitudes[sample.rows], cut, sample.bins)
        if at_cut and cut > (sample.least or 0):
            said.append(
                f"They are of the densest places alone, and are cut higher, at a median {sample.size_text(cut)}, from "
                f"which all the events give {at_cut.b:.2f} ± {at_cut.error:.2f}."
            )
    return said if grid.covered < 1 else said[1:]


def _with_depths(places_km: np.ndarray) -> np.ndarray:
    return places_km if np.isfinite(places_km).all() else places_km[:, :2]


def _verdict(where: str, noun: str, groups: list[LocalB]) -> tuple[str, str]:
    """In brief, and in full."""
    classic = chance_of_one_b([group.classic for group in groups])
    positive = chance_of_one_b([group.positive for group in groups])
    if classic is None:
        return "", f"{where}, too few {noun} have a b-value to compare."
    count = sum(group.classic is not None for group in groups)
    chances = f"p {_chance_text(classic)}" + (
        "" if positive is None else f"; for b-positive, p {_chance_text(positive)}"
    )
    if classic >= _SIGNIFICANT:
        outcome = "differ no more than by chance"
    elif positive is not None and positive < _SIGNIFICANT:
        outcome = "differ by more than chance"
    else:
        outcome = "differ, but b-positive does not confirm it, so detection may be the cause"
    return f"Separate {noun} {outcome}", f"{where}, the b-values of {count:,} separate {noun} {outcome} ({chances})."


def _chance_text(chance: float) -> str:
    return "< 0.001" if chance < 0.001 else f"= {chance:.2g}"
