"""What a relocation rests on: its residuals, its links, and the events that they hold weakly or not at all."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from obspick.domain.swarm import RESIDUAL_EDGES_S, Relocation
from obspick.gui.common.controls import check_box, chooser
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot, segments, shaded_points, steps, xy
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.swarms.base import SwarmPage, is_waiting
from obspick.gui.swarms.hypocentres import Hypocentres, point_size
from obspick.swarms.observations import places_of
from obspick.workbench.swarms.state import SwarmState
from obspick.workbench.swarms.statements import doubt_lines, event_rows, misfit_lines

_MOST_ROWS = 1000
"""More would keep the window waiting."""
_MOST_LINKS = 6000
_COLOURINGS = {
    "error across": "± across, m",
    "error in depth": "± depth, m",
    "RMS": "RMS, ms",
    "linked events": "linked events",
}
"""Each with its column of the table."""


class TiesPage(SwarmPage):
    name, title = "links", "Links and residuals"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self._hypocentres = Hypocentres(state)
        self._rows_of_events: list[dict[str, Any]] = []
        self._listed: Relocation | None = None
        self.colouring = chooser(list(_COLOURINGS), "What the map's colours show", lambda _: self.refresh())
        self.links = check_box("Links", True, self.refresh)
        self.add_controls(self.note, None, self.links, plain_label("Colour by"), self.colouring)
        self.note.setWordWrap(False)
        self.keep(colouring=self.colouring, links=self.links)

        self.map = self.linked(Plot(self._draw_links, "km east", "km north", true_scale=True))
        residuals = Plot(self._draw_residuals, "absolute residual, ms", "% of differential times", log=(True, False))
        self.events, self.stations = ResultTable(), ResultTable()
        self.events.cellPressed.connect(lambda row, _: self.session.reveal(self.events.rows[row]["event"]))
        self.panels = {"links": self.map, "residuals": residuals, "stations": self.stations, "events": self.events}
        self.arrange([self.map, residuals], [self.map, self.stations], [self.events, self.events])

    def update_results(self) -> None:
        result = self.state.result
        if result is self._listed:
            return
        self._listed = result
        self._rows_of_events = rows = event_rows(self.session.bench, result) if result else []
        self.events.show_rows(rows[:_MOST_ROWS])
        cut = f"For speed, {_MOST_ROWS:,} of {len(rows):,} events are listed, the doubtful first. The CSV has all."
        self.note.setText(cut if len(rows) > _MOST_ROWS else "")
        by_station = [
            {
                "station": slot.station,
                "phase": slot.phase,
                "from": "correlation" if misfit.is_correlated else "picks",
                "times": slot.count,
                "rejected, %": round(100 * slot.rejected / slot.count),
                "RMS of the rest, ms": None if slot.rms_s is None else 1000 * slot.rms_s,
            }
            for misfit in (result.misfits if result else ())
            for slot in misfit.slots
        ]
        self.stations.show_rows(by_station)

    def statements(self) -> list[str]:
        if not (result := self.state.result):
            return []
        lines = [self.state.warning, *misfit_lines([result]), *doubt_lines(self.session.bench, [result])]
        return [line for line in lines if line]

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        """Every event, where the table has only the first."""
        yield from self._rows_of_events
        yield from self.stations.rows

    def _result_for(self, sketch: Sketch) -> Relocation | None:
        if is_waiting(self.state, sketch):
            return None
        result = self.state.result
        if not (result and result.misfits):
            sketch.message = "No event could be relocated." if result else "Press Relocate."
            return None
        sketch.heading = "Outdated" * bool(self.state.warning)
        return result

    def _draw_links(self, sketch: Sketch) -> None:
        if not (result := self._result_for(sketch)):
            return
        scene = self._hypocentres.scene
        tried = self.state.by_name((*result.origins, *result.unresolved))
        if not tried:
            return
        names, found = np.array(list(tried), object), list(tried.values())
        x, y = xy(places_of([each.origin for each in found], scene.frame))
        is_resolved = np.array([name in scene.relocated for name in names])
        is_weak = is_resolved & np.array([bool(each.ties.doubt) for each in found])
        sketch.include(x, y)
        if self.links.isChecked():
            numbers = {each.event: number for number, each in enumerate(found)}
            pairs = [(numbers[each.event], numbers[to]) for each in found for to in each.ties.closest if to in numbers]
            every = 1 + len(pairs) // _MOST_LINKS
            first, second = np.array(pairs[::every], int).reshape(-1, 2).T
            sketch.line(*segments(x[first], y[first], x[second], y[second]), faded(theme().muted, 0.35))
            shown = f" (one in {every} is drawn)" * (every > 1)
            sketch.notes.append(f"Lines: each event's three strongest links{shown}.")

        title = _COLOURINGS[self.colouring.currentText()]
        by_name = {row["event"]: row.get(title) for row in self._rows_of_events}
        values = np.array([by_name.get(name) for name in names[is_resolved]], float)
        size = point_size(len(x))
        shaded_points(sketch, x[is_resolved], y[is_resolved], values, Scale.spanning(values, title), size)
        sketch.points(x[is_weak], y[is_weak], theme().ink, size + 5, filled=False)
        sketch.points(x[~is_resolved], y[~is_resolved], theme().warning, size + 2, "square", filled=False)
        if is_weak.any():
            sketch.notes.append("Rings: weakly tied.")
        if not is_resolved.all():
            sketch.notes.append("Squares: where unresolved events would have gone.")
        sketch.targets.append((x, y, names))

    def _draw_residuals(self, sketch: Sketch) -> None:
        if not (result := self._result_for(sketch)):
            return
        edges = np.log10(1000 * np.array(RESIDUAL_EDGES_S))
        for misfit in result.misfits:
            kind, colour = ("correlation", theme().accent) if misfit.is_correlated else ("picks", theme().p)
            for is_after, counts in enumerate(misfit.histograms):
                percents = 100 * np.array(counts) / misfit.count
                sketch.line(*steps(edges, percents), colour, 1.5 if is_after else 1, dashed=not is_after)
            sketch.key.append((kind, colour))
        sketch.notes.append("Dashed: before. Rejected times are included.")
