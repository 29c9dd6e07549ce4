"""What makes a plot a map: a border, a scale bar, and near a pole the meridians and parallels."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPen

from obspick.domain.geodesy import LocalFrame
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.lettering import colour_of
from obspick.gui.plotting.names import write_over
from obspick.gui.plotting.surface import Surface, within
from obspick.gui.traces.axes import round_step

_LEAST_BAR_PX, _LEAST_BAR_SHARE, _INSET_PX = 28, 0.08, 8
_KM_PER_DEGREE = 111.7
_MERIDIAN_STEP_DEG = 30
_WIDEST_POLAR_KM = 5000


def degrees_text(angle: float, step: float, letters: str) -> str:
    """With as many decimals as the step between such marks calls for. `letters` is NS or EW."""
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    angle = round((angle + 180) % 360 - 180, digits)
    return f"{abs(angle):.{digits}f}°{letters[angle < 0] if angle % 180 else ''}"


def paint_border(surface: Surface) -> None:
    """The top and right edges, which have no axis."""
    box = surface.box.adjusted(0, 0.5, -0.5, 0)
    surface.painter.setPen(colour_of(theme().ink if is_figure() else theme().muted))
    surface.painter.drawPolyline([box.topLeft(), box.topRight(), box.bottomRight()])


def paint_scale_bar(surface: Surface) -> None:
    """In the corner where it covers least."""
    painter, px_per_km = surface.painter, abs(surface.transform.m11())
    length_km = round_step(max(_LEAST_BAR_PX, _LEAST_BAR_SHARE * surface.box.width()) / px_per_km)
    text = f"{length_km:g} km" if length_km >= 1 else f"{1000 * length_km:g} m"
    length_px, text_px = length_km * px_per_km, painter.fontMetrics().horizontalAdvance(text)
    width, height = max(length_px, text_px), painter.fontMetrics().height() + 3
    inner = surface.box.adjusted(_INSET_PX, _INSET_PX, -_INSET_PX - width, -_INSET_PX - height)
    corners = (inner.bottomRight(), inner.bottomLeft(), inner.topRight(), inner.topLeft())
    choices = [QRectF(corner.x(), corner.y(), width, height) for corner in corners]
    counts = surface.dots_under(np.array([choice.getCoords() for choice in choices]))
    box = choices[int(counts.argmin())]
    surface.taken.append(box)
    middle = box.center().x()
    write_over(painter, QRectF(middle - text_px / 2, box.top() + 2, text_px, height - 7), text, theme().ink)
    painter.setPen(QPen(colour_of(theme().ink), 2, c=Qt.PenCapStyle.FlatCap))
    painter.drawLine(QLineF(middle - length_px / 2, box.bottom() - 1, middle + length_px / 2, box.bottom() - 1))


def paint_polar_graticule(frame: LocalFrame, surface: Surface) -> None:
    """With a pole in or beside the view, marks on the edges no longer say which way is north."""
    view, sign = surface.view, math.copysign(1, frame.latitude)
    east, north = frame.to_km(90 * sign, 0)
    radius_km = math.hypot(view.width(), view.height()) / 2
    if radius_km > _WIDEST_POLAR_KM or math.hypot(east - view.center().x(), north - view.center().y()) > 2 * radius_km:
        return
    reach_deg = 3 * radius_km / _KM_PER_DEGREE
    step = round_step(reach_deg / 12)
    outward, around = sign * (90 - np.linspace(0, reach_deg, 181)), np.linspace(-180, 180, 181) + 15
    lines = [(outward, np.full(181, m), degrees_text(m, 1, "EW")) for m in range(0, 360, _MERIDIAN_STEP_DEG)]
    parallels = sign * (90 - np.arange(step, reach_deg, step))
    lines += [(np.full(181, parallel), around, degrees_text(parallel, step, "NS")) for parallel in parallels.tolist()]
    painter, metrics = surface.painter, surface.painter.fontMetrics()
    for latitudes, longitudes, text in lines:
        x, y = frame.to_km(latitudes, longitudes)
        painter.strokePath(surface.path(x, y, np.ones(len(x), bool)), QPen(colour_of(theme().muted, 0.6), 0.5))
        (across, down), half = surface.pixels(x, y), metrics.horizontalAdvance(text) / 2
        for at in np.flatnonzero(within(surface.box.adjusted(half + 2, 9, -half - 2, -9), across, down))[-1:]:
            box = QRectF(QPointF(across[at] - half, down[at] - 5), QPointF(across[at] + half, down[at] + 5))
            if not any(box.intersects(other) for other in surface.taken):
                surface.taken.append(box)
                write_over(painter, box, text, theme().muted)
