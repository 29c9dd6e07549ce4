"""A swarm's events before and after relocation, on a map or in a section."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.origin import Origin
from obspick.domain.swarm import RelativeOrigin
from obspick.domain.time import SECOND
from obspick.domain.wording import position_text
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.plots import Plot, ellipses, shaded_points, xy
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.swarms.base import is_waiting
from obspick.swarms.geometry import Plane
from obspick.swarms.observations import frame_of, places_of
from obspick.workbench.swarms.state import SwarmState
from obspick.workbench.swarms.statements import largest_cluster, plane_of

_MOST_ELLIPSES = 300
_FEW_EVENTS, _MANY_EVENTS = 100, 2000


def point_size(count: int) -> int:
    return 7 if count < _FEW_EVENTS else 4 if count < _MANY_EVENTS else 2


class Scene(NamedTuple):
    """By event. One that was not relocated has the same place before and after."""

    names: np.ndarray
    times_s: Floats
    frame: LocalFrame
    before_km: Floats
    after_km: Floats
    relocated: dict[str, RelativeOrigin]
    is_relocated: np.ndarray
    plane: Plane | None

    @property
    def has_ellipses(self) -> bool:
        """Too many would hide the events."""
        return bool(self.is_relocated.sum() <= _MOST_ELLIPSES)


def scene_of(state: SwarmState) -> Scene:
    assert state.found
    members, result = state.found.members, state.result
    relocated = state.by_name(result.origins if result else ())
    after: list[Origin] = [
        relocated[name].origin if name in relocated else old
        for name, old in zip(members.names, members.origins, strict=True)
    ]
    # The plane is given in the frame of the largest cluster.
    frame = frame_of([each.origin for each in (largest_cluster(result) if result else ())] or after)
    return Scene(
        names=np.array(members.names, object),
        times_s=np.array([origin.time_ns / SECOND for origin in members.origins]),
        frame=frame,
        before_km=places_of(members.origins, frame),
        after_km=places_of(after, frame),
        relocated=relocated,
        is_relocated=np.array([name in relocated for name in members.names]),
        plane=plane_of(result)[0] if result else None,
    )


class Hypocentres:
    """All its plots have one scale of colours, and those before and after have one extent."""

    def __init__(self, state: SwarmState, is_close_up: bool = False) -> None:
        self._state = state
        self.is_close_up = is_close_up
        """Whether the extent is that of the relocated events alone."""
        self.azimuth_deg: float | None = None
        """Of the section. None is across the fitted plane."""
        self.ringed = ""
        self._made: tuple[object, object, Scene] | None = None

    @property
    def scene(self) -> Scene:
        found, result = self._state.found, self._state.result
        if self._made is None or self._made[0] is not found or self._made[1] is not result:
            self._made = found, result, scene_of(self._state)
        return self._made[2]

    def _section_azimuth_deg(self) -> float:
        if self.azimuth_deg is not None:
            return self.azimuth_deg
        return (plane.strike + 90) % 360 if (plane := self.scene.plane) else 90

    def _axes(self, in_section: bool) -> Floats:
        """From east, north and depth to the plot's x and y."""
        azimuth = math.radians(self._section_azimuth_deg())
        return np.array([[math.sin(azimuth), math.cos(azimuth), 0], [0, 0, 1]]) if in_section else np.eye(3)[:2]

    def draw(self, after: bool, in_section: bool, sketch: Sketch) -> None:
        if is_waiting(self._state, sketch):
            return
        scene, axes = self.scene, self._axes(in_section)
        if after and not scene.is_relocated.any():
            sketch.message = "No event could be relocated." if self._state.result else "Press Relocate."
            return
        chosen = scene.is_relocated if scene.is_relocated.any() else ~scene.is_relocated
        x, y = axes @ (scene.after_km if after else scene.before_km).T
        framed_km = scene.after_km[chosen] if self.is_close_up else np.vstack([scene.before_km, scene.after_km])
        sketch.include(*axes @ framed_km.T)
        if after:
            self._draw_errors(sketch, axes, x[chosen], y[chosen])
        size = point_size(len(x))
        if not chosen.all():
            sketch.points(x[~chosen], y[~chosen], theme().muted, size, filled=False, fit=False)
            sketch.sheet_notes.append("Open circles: not relocated.")
        scale = Scale.spanning(scene.times_s, "UTC", is_time=True)
        shaded_points(sketch, x[chosen], y[chosen], scene.times_s[chosen], scale, size)
        sketch.targets.append((x, y, scene.names))
        if (is_ringed := scene.names == self.ringed).any() and not is_figure():
            sketch.points(x[is_ringed], y[is_ringed], theme().warning, 14, filled=False, fit=False)

        when = "after" if after else "before"
        view = f"section towards {self._section_azimuth_deg():.0f}°" if in_section else "map"
        sketch.heading = f"{when.capitalize()}, {view}" + ", outdated" * bool(after and self._state.warning)
        sketch.sheet_notes.append(f"Distances are from {position_text(scene.frame.latitude, scene.frame.longitude)}.")
        if not in_section:
            places_km = (scene.after_km if after else scene.before_km)[chosen]
            latitudes, longitudes = scene.frame.to_degrees(*xy(places_km))
            place = {"latitude": latitudes, "longitude": longitudes, "depth_km": places_km[:, 2]}
            sketch.numbers.append({"event": scene.names[chosen], "origin": when, **place})

    def _draw_errors(self, sketch: Sketch, axes: Floats, x: Floats, y: Floats) -> None:
        """And the fitted plane."""
        scene = self.scene
        if scene.has_ellipses:
            stated = (scene.relocated[name].origin.stated_covariance for name in scene.names[scene.is_relocated])
            covariances = np.array([each.matrix if each else np.zeros((3, 3)) for each in stated])
            sketch.line(*ellipses(x, y, axes @ covariances @ axes.T), faded(theme().muted, 0.4), fit=False)
        if plane := scene.plane:
            normal = DoubleCouple(plane.strike, plane.dip, 0).vectors[0][[1, 0, 2]]
            across, up = axes @ normal
            reach = 0.6 * max(np.ptp(x), np.ptp(y)) / (math.hypot(across, up) + 1e-9) * np.array([[-1], [1]])
            sketch.line(*xy(axes @ plane.centre_km + reach * [up, -across]), theme().p, dashed=True, fit=False)

    def plot(self, after: bool, in_section: bool) -> Plot:
        titles = ("km along the section", "depth, km") if in_section else ("km east", "km north")
        return Plot(partial(self.draw, after, in_section), *titles, true_scale=True, y_down=in_section)
