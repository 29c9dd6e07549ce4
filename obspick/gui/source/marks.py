"""What several of Source's pages draw: spheres, time functions and text."""

import math

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.lettering import write
from obspick.gui.plotting.plots import Plot, xy
from obspick.gui.plotting.sketch import Sketch, Surface

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_P, _SH = 0, 2
"""Their places in a radiation pattern."""


def without_axes(plot: Plot) -> Plot:
    plot.hideAxis("left")
    plot.hideAxis("bottom")
    return plot


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def moment_text(moment_nm: float) -> str:
    mantissa, exponent = f"{moment_nm:.2e}".split("e")
    return f"{mantissa}×{power_of_ten(int(exponent))} N·m"


def draw_texts(
    sketch: Sketch, x: ArrayLike, y: ArrayLike, texts: list[str], colours: list[str], align: float = 0
) -> None:
    """Each level with its y. `align` is 0 to start at x, 0.5 to centre on it and 1 to end there."""

    def paint(surface: Surface) -> None:
        across, down = surface.pixels(x, y)
        tops = down - surface.painter.fontMetrics().height() / 2
        for left, top, text, colour in zip(across.tolist(), tops.tolist(), texts, colours, strict=True):
            write(surface.painter, left, top, text, colour, align)

    sketch.strokes.append(paint)


def draw_paragraphs(sketch: Sketch, lines: list[str]) -> None:
    """Wrapped, from the top left of the plot."""

    def paint(surface: Surface) -> None:
        surface.painter.setPen(QColor(theme().ink))
        surface.painter.drawText(surface.box, Qt.TextFlag.TextWordWrap, "\n".join(lines))

    sketch.strokes.append(paint)


def draw_sphere(
    sketch: Sketch, plane: DoubleCouple, radius: float, centre: Floats | float = 0.0, is_p: bool = True
) -> None:
    """The lower hemisphere, shaded where the first motion is positive."""
    outlines = [centre + radius * outline for outline in stereonet.compressions(plane, _P if is_p else _SH)]
    shading = faded(theme().ink, 0.16) if is_figure() else faded(theme().accent, 0.3)
    sketch.area(outlines, shading)
    if is_p:
        sketch.line(*xy(centre + radius * stereonet.nodal_lines([plane])), theme().ink, 0.8, fit=False)
    sketch.line(*xy(centre + radius * stereonet.RIM), theme().ink, fit=False)


def rate_unit(peak_nm_per_s: float) -> tuple[float, str]:
    exponent = math.floor(math.log10(max(peak_nm_per_s, 1)))
    return 10.0**exponent, f"{power_of_ten(exponent)} N·m/s"


def _paint_seconds(surface: Surface) -> None:
    """At the end of the axis, where it takes no line of its own."""
    top = surface.box.bottom() - surface.painter.fontMetrics().height()
    write(surface.painter, surface.box.right() - 1, top, "s", theme().ink, align=1)


def draw_time_functions(sketch: Sketch, model: SourceModel) -> None:
    """Each subevent's, numbered if there are several."""
    unit, unit_text = rate_unit(max(subevent.time_function[1].max() for subevent in model.subevents))
    sketch.heading = f"Moment rate, {unit_text}"
    sketch.strokes.append(_paint_seconds)
    colour = theme().ink if is_figure() else theme().accent
    for number, subevent in enumerate(model.subevents, 1):
        times_s, rates = subevent.time_function
        sketch.area([np.column_stack([times_s, rates / unit])], faded(colour, 0.16), colour)
        sketch.include(times_s, rates / unit)
        if len(model.subevents) > 1:
            sketch.label(times_s[rates.argmax()], rates.max() / unit, str(number), theme().ink, 4)
        sketch.numbers.append({"subevent": number, "time_s": times_s, "moment_rate_nm_per_s": rates})
