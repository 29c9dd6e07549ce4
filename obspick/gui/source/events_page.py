"""Several earthquakes together: depth against plate age, area against moment, and their ruptures in one section."""

import math

import numpy as np

from obspick.domain.wording import listed
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.fault_page import draw_isotherms, draw_outline
from obspick.gui.source.marks import draw_texts
from obspick.teleseismic.fault import circle_area_km2, plate_temperature_c
from obspick.workbench.teleseismic.faults import Faulting, all_faulting
from obspick.workbench.teleseismic.sections import common_section
from obspick.workbench.teleseismic.state import SourceState

_DEPTH = "depth in rock, km"
_STRESS_DROPS_MPA = (0.1, 1, 10)
_DEPTHS_KM = np.linspace(0, 125, 251)


class EventsPage(SourcePage):
    name, title = "earthquakes", "Events"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.found: dict[str, Faulting] = {}
        self._outdated_names: list[str] = []
        self._read_at: int | None = None
        self._worker = state.session.new_worker("earthquakes")
        self.ages = Plot(self._draw_ages, "plate age, Ma", _DEPTH, y_down=True)
        self.areas = Plot(self._draw_areas, "moment, N·m", "fault area, km²", log=(True, True))
        self.section = Plot(self._draw_section, "", _DEPTH, true_scale=True, y_down=True)
        self.panels = {"age": self.ages, "area": self.areas, "section": self.section}
        self.arrange([self.ages, self.areas], [self.section, self.section])

    def update_results(self) -> None:
        bench = self.session.bench
        if self._read_at != bench.edits_seen:
            self._read_at = bench.edits_seen
            self._worker.request(lambda _: all_faulting(bench), self._arrived)
        self.found = {name: each for name, each in self.found.items() if bench.summary(name)}

    def _arrived(self, result: tuple[dict[str, Faulting], list[str]]) -> None:
        self.found, self._outdated_names = result
        self.refresh()

    def is_busy(self) -> bool:
        return self._worker.busy

    def statements(self) -> list[str]:
        lines = [f"Outdated: {listed(self._outdated_names)}."] if self._outdated_names else []
        unchosen = [name for name, each in self.found.items() if each.study.settings.fault_plane is None]
        if unchosen:
            lines.append(f"No fault plane is chosen for {listed(unchosen)}.")
        if any(each.awaits_plane for each in self.found.values()):
            lines.append("On a transform, only the centroid is drawn until one is.")
        if doubtful := [name for name, each in self.found.items() if each.study.warnings]:
            lines.append(f"There are warnings about {listed(doubtful)}.")
        return lines

    def _is_empty(self, sketch: Sketch) -> bool:
        if not self.found:
            sketch.message = "Every event with a solution is drawn here. Press Invert."
        return not self.found

    def _draw_ages(self, sketch: Sketch) -> None:
        if self._is_empty(sketch):
            return
        dated = {name: (each, each.plate) for name, each in self.found.items() if each.plate}
        if not dated:
            sketch.message = "Give each shallow event's plate age, or its transform, on the Fault page."
            return
        oldest_ma = max(1.0, *(max(plate.ages_ma) for _, plate in dated.values()))
        ages_ma = 1.3 * oldest_ma * np.linspace(0, 1, 121) ** 2
        draw_isotherms(sketch, ages_ma, _DEPTHS_KM, plate_temperature_c(_DEPTHS_KM, ages_ma))
        for name, (each, plate) in dated.items():
            depth_km = each.rupture.subevent.depth_km
            age_ma = plate.equivalent_age_ma(depth_km)
            sketch.line([age_ma, age_ma], [each.rupture.top_km, each.rupture.base_km], theme().ink)
            if plate.transform:
                sketch.line(plate.ages_ma, [depth_km, depth_km], theme().muted, dashed=True)
            sketch.points(age_ma, depth_km, theme().ink, 7)
            sketch.label(age_ma, depth_km, name, theme().ink)
            ages = {"age_ma": age_ma, "younger_ma": min(plate.ages_ma), "older_ma": max(plate.ages_ma)}
            sketch.numbers.append({"event": name, **ages, "depth_km": depth_km})
        sketch.include([0, 1.1 * oldest_ma], 0)
        sketch.notes.append("Bars: depths of faulting")
        if any(plate.transform for _, plate in dated.values()):
            sketch.notes.append("Dashes join a transform's two ages; its dot is at the age that is as warm")
        if undated := self.found.keys() - dated.keys():
            sketch.notes.append(f"Not in a plate of given age: {listed(sorted(undated))}")

    def _draw_areas(self, sketch: Sketch) -> None:
        if self._is_empty(sketch):
            return
        powers = np.log10([each.rupture.subevent.moment_nm for each in self.found.values()])
        ends = np.array([powers.min() - 0.5, powers.max() + 0.5])
        for stress_drop_mpa in _STRESS_DROPS_MPA:
            areas = np.log10(circle_area_km2(10**ends, 1e6 * stress_drop_mpa))
            sketch.line(ends, areas, faded(theme().muted, 0.7), dashed=True)
            draw_texts(sketch, ends[1] + 0.03, areas[1], [f"{stress_drop_mpa:g} MPa"], [theme().muted])
        sketch.include(ends[1] + 0.15 * np.ptp(ends), np.nan)
        for (name, each), power in zip(self.found.items(), powers, strict=True):
            fault = each.rupture.fault
            area = math.log10(fault.area_km2)
            sketch.points(power, area, theme().p, 8, "circle" if fault.is_circle else "square")
            sketch.label(power, area, name, theme().ink)
            sketch.numbers.append({"event": name, **each.numbers})
        sketch.notes.append("Areas follow from durations. Lines: circular faults' stress drops. Squares: rectangles")

    def _draw_section(self, sketch: Sketch) -> None:
        if self._is_empty(sketch):
            return
        chosen = self.state.solved.event.name if self.state.solved else ""
        section = common_section(self.session.bench, self.found, chosen)
        self.section.titles = section.title, _DEPTH
        sketch.rule(theme().ink, y=0)
        sketch.include(np.nan, 0)
        if section.plate and section.plate.transform:
            along_km = np.linspace(0, section.plate.transform[0], 121)
            draw_isotherms(sketch, along_km, _DEPTHS_KM, section.plate.temperature_c(_DEPTHS_KM, along_km))
            sketch.include(along_km, np.nan)
        for name, at_km in section.places_km.items():
            rupture = self.found[name].rupture
            draw_outline(sketch, self.found[name], at_km)
            sketch.label(at_km, rupture.subevent.depth_km, name, theme().ink, 9)
            sketch.numbers.append({"event": name, "along_km": at_km, "top_km": rupture.top_km})
        sketch.notes += [section.note, *self.statements()]
        if elsewhere := self.found.keys() - section.places_km.keys():
            sketch.notes.append(f"Elsewhere: {listed(sorted(elsewhere))}")
