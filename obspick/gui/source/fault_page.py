"""The fault in two sections, among isotherms if the analyst has described the plate."""

import math
from functools import partial
from typing import cast

import numpy as np
from contourpy import contour_generator

from obspick.domain.geodesy import Floats
from obspick.gui.common.controls import chooser, number_box, set_quietly
from obspick.gui.common.pages import Words
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot, shade, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.marks import draw_time_functions
from obspick.workbench.teleseismic.faults import Faulting, fault_lines, faulting_of
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.study_text import angles_text

_ISOTHERMS_C = (200, 400, 600, 800, 1000)
_HOTTEST_SHADE_C = 1100
_NOT_GIVEN = -0.1
"""A box's least value. Zero is a place on a transform, and an age."""
_FIELDS = {
    "plate_age_ma": ("Plate age", 200, " Ma"),
    "transform_km": ("or transform", 1000, " km"),
    "half_rate_mm_per_year": ("half rate", 120, " mm/yr"),
    "along_transform_km": ("event at", 1000, " km"),
}
_SURFACE_IN_VIEW_WIDTHS = 4
"""A fault deeper than so many of its widths would be a speck in a section that reached the surface."""


def draw_isotherms(sketch: Sketch, x: Floats, depths_km: Floats, field_c: Floats) -> None:
    contours = contour_generator(x, depths_km, field_c)
    for level in _ISOTHERMS_C:
        colour = shade(level / _HOTTEST_SHADE_C)
        lines = cast(list[Floats], contours.lines(level))
        for line in lines:
            sketch.line(*xy(line), colour, 1.4, fit=False)
        if lines:
            sketch.key.append((f"{level} °C", colour))
    sketch.has_key_inside = False


def draw_outline(sketch: Sketch, faulting: Faulting, at_km: float) -> None:
    """As seen from the side, with its centroid at this place. Only the centroid, if a plane must be chosen first."""
    rupture = faulting.rupture
    if not faulting.awaits_plane:
        along_km, depths_km = rupture.outline_km()
        sketch.area([np.column_stack([at_km + along_km, depths_km])], faded(theme().p, 0.22), theme().p)
        sketch.include(at_km + along_km, depths_km)
    sketch.points(at_km, rupture.subevent.depth_km, theme().p, 11, "star")


class FaultPage(SourcePage):
    name, title = "fault", "Fault"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.faulting: Faulting | None = None
        self.planes = chooser([], "Which nodal plane is the fault. A point source cannot tell.", self._choose_plane)
        self.boxes = {
            name: number_box(_NOT_GIVEN, _NOT_GIVEN, most, unit, partial(self._change, name), at_least="not given")
            for name, (_, most, unit) in _FIELDS.items()
        }
        self.boxes["along_transform_km"].setToolTip("From one end of the transform")
        labelled = (each for name, box in self.boxes.items() for each in (8, plain_label(_FIELDS[name][0]), box))
        self.add_controls(plain_label("Plane"), self.planes, *labelled, None)
        self.along = Plot(self._draw_along, true_scale=True, y_down=True)
        self.across = Plot(self._draw_across, true_scale=True, y_down=True)
        time_function = Plot(self._draw_time_function)
        self.words = Words()
        self.panels = {"along": self.along, "across": self.across, "time-function": time_function}
        sections = [self.along, self.along, self.across]
        self.arrange(sections, sections, [self.words, self.words, time_function])

    def _change(self, name: str) -> None:
        if self.state.solved:
            value = self.boxes[name].value()
            self.state.change_settings("Describe the plate", **{name: value if value >= 0 else None})

    def _choose_plane(self, at: int) -> None:
        self.state.change_settings("Choose the fault plane", fault_plane=self.planes.itemData(at))

    def update_results(self) -> None:
        study, shown = self.state.study, self.state.shown
        self.faulting = faulting = faulting_of(study, shown.comparison.structure) if shown else None
        for name, box in self.boxes.items():
            value = getattr(study.settings, name)
            set_quietly(box, _NOT_GIVEN if value is None else value)
            box.setEnabled(self.state.solved is not None)
        # To scale, a fault on a long transform would be a thin strip.
        self.along.view_box.setAspectLocked(not (faulting and faulting.plate and faulting.plate.transform))
        self.planes.clear()
        self.planes.addItem("not chosen")
        self.planes.setEnabled(faulting is not None)
        if faulting:
            for plane in sorted((faulting.rupture.plane, faulting.alternative.plane), key=lambda each: each.strike):
                self.planes.addItem(angles_text(plane), plane)
            if study.settings.fault_plane:
                self.planes.setCurrentText(angles_text(faulting.rupture.plane))
        self.words.setPlainText("\n".join(self.statements()))

    def statements(self) -> list[str]:
        if self.state.shown is None or self.state.solved is None:
            return []
        lines = fault_lines(self.state.study, self.state.shown.comparison.structure, explains=True)
        return [*self.cautions(), *lines]

    def _draw_time_function(self, sketch: Sketch) -> None:
        if self.faulting and (model := self.faulting.study.model):
            draw_time_functions(sketch, model)

    def _begin_section(self, sketch: Sketch) -> Faulting | None:
        if self.is_waiting(sketch) or self.faulting is None:
            sketch.message = sketch.message or "Press Invert."
            return None
        rupture = self.faulting.rupture
        sketch.band(faded(theme().accent, 0.15), -self.state.ready()[1].model.water_km, 0)
        sketch.rule(theme().ink, y=0)
        for top_km in self.state.ready()[1].comparison.structure.tops_km[1:]:
            sketch.rule(theme().grid, y=top_km)
        margin_km = rupture.fault.width_km / 4
        is_shallow = rupture.top_km < _SURFACE_IN_VIEW_WIDTHS * rupture.fault.width_km
        sketch.include(np.nan, [0 if is_shallow else rupture.top_km - margin_km, rupture.base_km + margin_km])
        return self.faulting

    def _draw_along(self, sketch: Sketch) -> None:
        if (faulting := self._begin_section(sketch)) is None:
            return
        rupture, plate = faulting.rupture, faulting.plate
        title = f"km along strike, towards {rupture.plane.strike:.0f}°"
        sketch.heading = f"Along the strike of {angles_text(rupture.plane)}"
        if plate:
            ends_km = np.array([-3, 3]) * max(rupture.fault.length_km, rupture.base_km)
            if plate.transform:
                title, ends_km = "km along the transform", np.array([0, plate.transform[0]])
                sketch.include(ends_km, np.nan)
                sketch.heading = f"Along the transform, taken to strike {rupture.plane.strike:.0f}°; not to scale"
            along_km, depths_km = np.linspace(ends_km[0], ends_km[1], 121), np.linspace(0, 125, 251)
            draw_isotherms(sketch, along_km, depths_km, plate.temperature_c(depths_km, along_km))
        self.along.titles = title, faulting.depth_title
        if faulting.awaits_plane:
            sketch.heading = "Along the transform; not to scale"
            sketch.caption = ["No fault is drawn until its plane is chosen"]
        draw_outline(sketch, faulting, plate.along_km if plate else 0)
        sketch.numbers.append(faulting.numbers)

    def _draw_across(self, sketch: Sketch) -> None:
        if (faulting := self._begin_section(sketch)) is None:
            return
        rupture, depth_km = faulting.rupture, faulting.rupture.subevent.depth_km
        towards_deg = (rupture.plane.strike + 90) % 360
        self.across.titles = f"km across strike, towards {towards_deg:.0f}°", faulting.depth_title
        sketch.heading = "Across the strike" if faulting.study.settings.fault_plane else "Across one nodal plane"
        # The other plane is drawn at its apparent dip, unless it runs nearly along this section.
        turn = math.radians(faulting.alternative.plane.strike - rupture.plane.strike)
        others = [faulting.alternative] if abs(math.cos(turn)) > abs(math.sin(turn)) else []
        for each in (*others, rupture):
            is_fault = each is rupture
            north, east, down = each.plane.vectors[0]
            across = north * math.cos(math.radians(towards_deg)) + east * math.sin(math.radians(towards_deg))
            apparent_dip = math.atan2(across, -down)
            reach_km = np.linspace(-0.5, 0.5, 101) * rupture.fault.width_km
            x_km, depths_km = reach_km * math.cos(apparent_dip), depth_km + reach_km * math.sin(apparent_dip)
            buried = depths_km >= -1e-6
            colour = theme().p if is_fault else theme().muted
            sketch.line(x_km[buried], depths_km[buried], colour, 3 if is_fault else 1, dashed=not is_fault)
            sketch.key.insert(0, (angles_text(each.plane), colour))
        sketch.has_key_inside = False
        sketch.points(0, depth_km, theme().ink, 11, "star")
