"""A swarm's overview, and its events before and after relocation."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.time import DAY, SECOND, display_time, to_ns
from obspick.gui.common.controls import number_box
from obspick.gui.common.pages import Words
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.focal_sphere import FocalSphere
from obspick.gui.plotting.plots import Plot, ellipses, shade, shaded_points, shades, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.swarms.base import SwarmPage, is_waiting
from obspick.swarms.geometry import fitted_plane
from obspick.swarms.observations import frame_of, places_of
from obspick.workbench.solution.origin_text import mechanism_text
from obspick.workbench.swarms.relocating import left_out_lines, relocation_lines
from obspick.workbench.swarms.state import SwarmState

_MOST_ELLIPSES = 300


def _scatter(sketch: Sketch, origins: Mapping[str, Origin], x: Floats, y: Floats) -> None:
    times_s = np.array([origin.time_ns / SECOND for origin in origins.values()])
    shown = slice(0, 10) if np.ptp(times_s) * SECOND > 100 * DAY else slice(5, 16)
    shaded_points(
        sketch, x, y, times_s, lambda seconds: display_time(to_ns(seconds), 0)[shown], 7 if len(x) < 100 else 4
    )
    sketch.targets.append((x, y, np.array(list(origins), object)))
    # With room for the key above and the caption below.
    sketch.include([x.min(), x.max()], [y.min() - 0.1 * np.ptp(y), y.max() + 0.1 * np.ptp(y)])


class OverviewPage(SwarmPage):
    name, title = "similarity", "Overview"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        matrix = Plot(self._draw_matrix, "event, in time order", "event", true_scale=True, y_down=True)
        along, down = (
            self.linked(Plot(partial(self._draw_history, at), "", title, dates=True, y_down=bool(at)))
            for at, title in enumerate(("km along the swarm", "depth, km"))
        )
        self.arrange([self.linked(matrix), along], [matrix, down])

    def _draw_matrix(self, sketch: Sketch) -> None:
        if is_waiting(self.state, sketch) or (found := self.state.found) is None:
            return
        if not len(found.pairs):
            sketch.message = "Similarity needs records of neighbouring events."
            return
        count, (first, second) = len(found.members.events), found.pairs.T
        matrix = np.where(np.eye(count), np.float32(1), np.float32(np.nan))
        matrix[first, second] = matrix[second, first] = found.similarity
        pixels = shades(np.nan_to_num(matrix))
        pixels[..., 3] = 255 * np.isfinite(matrix)
        sketch.image(pixels, (0.5, count + 0.5), (0.5, count + 0.5))
        sketch.include([0.5, count + 0.5], [0.5, count + 0.5])
        names = np.array(found.members.names, object)
        sketch.targets.append((np.arange(count) + 1.0, np.arange(count) + 1.0, names))
        sketch.key = [(f"{share:g}{' similarity' * (share == 1)}", shade(share)) for share in (0.0, 0.5, 1.0)]
        sketch.numbers.append({"event": names[first], "other": names[second], "similarity": found.similarity})

    def _draw_history(self, in_depth: int, sketch: Sketch) -> None:
        if is_waiting(self.state, sketch) or (found := self.state.found) is None:
            return
        by_name = self.state.relative_origins
        sketch.caption = ["relocated" if by_name else "as located one by one"]
        if self.state.warning:
            sketch.caption[0] += ", outdated"
        by_name = by_name or dict(zip(found.members.names, found.members.origins, strict=True))
        origins = list(by_name.values())
        places = places_of(origins, frame_of(origins))
        values = places[:, 2] if in_depth else places[:, :2] @ np.linalg.eigh(places[:, :2].T @ places[:, :2])[1][:, 1]
        sketch.points(
            [o.time_ns / SECOND for o in origins], values, theme().accent, 6, keys=np.array(list(by_name), object)
        )
        sketch.numbers.append({"event": list(by_name), "depth_km" if in_depth else "along_km": values})


class Hypocentres:
    """Draws the relocated events, or the same as they were, on the map or in a section."""

    def __init__(self, state: SwarmState) -> None:
        self._state = state
        self.azimuth_deg: float | None = None
        """Of the section. None is across the fitted plane."""
        self.ringed = ""

    def draw(self, after: bool, in_section: bool, sketch: Sketch) -> None:
        found, result = self._state.found, self._state.result
        if is_waiting(self._state, sketch) or found is None:
            return
        old = dict(zip(found.members.names, found.members.origins, strict=True))
        new = {name: origin for name, origin in self._state.relative_origins.items() if name in old}
        if after and not new:
            sketch.message = "No event could be relocated." if result else "Press Relocate."
            return
        shown = new if after else {name: old[name] for name in new or old}
        frame, origins = frame_of(list((new or old).values())), list(shown.values())
        plane = fitted_plane(places_of(list(new.values()), frame)) if new else None
        azimuth_deg = self.azimuth_deg if self.azimuth_deg is not None else (plane.strike + 90) % 360 if plane else 90
        east, north = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
        axes = np.array([[east, north, 0], [0, 0, 1]]) if in_section else np.eye(3)[:2]
        x, y = axes @ places_of(origins, frame).T
        if after and len(origins) <= _MOST_ELLIPSES:
            covariances = (
                axes @ np.array([o.covariance.matrix if o.covariance else np.zeros((3, 3)) for o in origins]) @ axes.T
            )
            sketch.line(*ellipses(x, y, covariances), faded(theme().muted, 0.5), fit=False)
        if after and plane:
            normal = DoubleCouple(plane.strike, plane.dip, 0).vectors[0][[1, 0, 2]]
            across, up = axes @ normal
            reach = 0.6 * max(np.ptp(x), np.ptp(y)) / (math.hypot(across, up) + 1e-9) * np.array([[-1], [1]])
            sketch.line(*xy(axes @ plane.centre_km + reach * [up, -across]), theme().p, dashed=True, fit=False)
        _scatter(sketch, shown, x, y)
        if self.ringed in shown:
            sketch.points(x[at := list(shown).index(self.ringed)], y[at], theme().warning, 14, filled=False)
        when = "after" if after else "before"
        sketch.caption = [when + f", towards {azimuth_deg:.0f}°" * in_section]
        if after and self._state.warning:
            sketch.caption[0] += ", outdated"
        if not in_section:
            place = {
                name: [getattr(origin, name) for origin in origins] for name in ("latitude", "longitude", "depth_km")
            }
            sketch.numbers.append({"event": list(shown), "origin": when, **place})

    def plot(self, after: bool, in_section: bool) -> Plot:
        titles = ("km", "depth, km") if in_section else ("km east", "km north")
        return Plot(partial(self.draw, after, in_section), *titles, true_scale=True, y_down=in_section)


class RelocationPage(SwarmPage):
    name, title = "relocation", "Relocation"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self._hypocentres = Hypocentres(state)
        self.azimuth = number_box(-10, -10, 360, "°", partial(self.refresh, True), "across the plane", 10)
        self.add_controls(None, plain_label("Section towards"), self.azimuth)
        self.sphere, self.words = FocalSphere(), Words()
        plots = [
            [self.linked(self._hypocentres.plot(after, section)) for after in (False, True)]
            for section in (False, True)
        ]
        self.arrange([*plots[0], self.sphere], [*plots[1], self.words])

    def update_results(self) -> None:
        self._hypocentres.azimuth_deg = self.azimuth.value() if self.azimuth.value() >= 0 else None
        result, fit = self.state.result, self.state.composite
        lines = [*relocation_lines(result), *left_out_lines(result)] if result else []
        self.words.setPlainText("\n".join(filter(None, [self.state.warning, *lines])))
        self.sphere.fit_shown, self.sphere.plane = fit, fit.mechanism.plane if fit.mechanism else None
        self.sphere.caption = [
            "Composite mechanism",
            mechanism_text(fit.mechanism) if fit.mechanism else "not constrained",
        ]
        origins = [each.origin for each in result.origins] if result else []
        plane = fitted_plane(places_of(origins, frame_of(origins))) if origins else None
        self.sphere.other_plane = DoubleCouple(plane.strike, plane.dip, 0) if plane else None
        self.sphere.redraw(fit=True)
