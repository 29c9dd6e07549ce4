"""A rose diagram: observed and predicted amplitude at 90°, against azimuth."""

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.geodesy import Floats
from obspick.domain.source.surface import WaveType
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.gui.source.surface.base import wave_colour
from obspick.teleseismic.surface.analysis import SurfaceAnalysis
from obspick.teleseismic.surface.earth import prem
from obspick.teleseismic.surface.radiation import PERIODS_S, pattern

_AZIMUTHS_DEG = np.arange(0.0, 361, 2)
_MM_PER_M = 1e3
_DOT_PX = 6
_RIM_QUANTILE = 0.9
_RIM_MARGIN = 1.15
_FARTHEST = 1.12
"""Of the rim. A larger amplitude is drawn there, as a triangle."""


def _places(azimuths_deg: Floats, radii: Floats | float) -> tuple[Floats, Floats]:
    return radii * np.sin(np.radians(azimuths_deg)), radii * np.cos(np.radians(azimuths_deg))


def _draw_frame(sketch: Sketch) -> None:
    for radius in (0.5, 1):
        sketch.line(*_places(_AZIMUTHS_DEG, radius), theme().grid, fit=False)
    sketch.line([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], theme().grid, fit=False)
    sketch.letter(0, 1.07, "N", theme().muted)
    sketch.include([-1, 1], [-1, 1])


def _keep_labels_off(sketch: Sketch, x: Floats, y: Floats) -> None:
    def reserve(surface: Surface) -> None:
        for across, down in zip(*surface.pixels(x, y), strict=True):
            surface.taken.append(QRectF(across - _DOT_PX / 2, down - _DOT_PX / 2, _DOT_PX, _DOT_PX))

    sketch.strokes.append(reserve)


def draw_rose(
    sketch: Sketch, analysis: SurfaceAnalysis, wave: WaveType, column: int, has_mechanism: bool, chosen: int | None
) -> None:
    """At one of `PERIODS_S`. The rim depends on the records alone, so it stays put while a slider moves."""
    rows = np.array(
        [row for row, each in enumerate(analysis.measurements) if each.record.wave is wave and not each.why_left_out]
    )
    sketch.heading = f"{wave} ({wave.passage}) at {PERIODS_S[column]:.0f} s"
    if not len(rows):
        sketch.message = f"No {wave} wave is usable."
        return
    own = [analysis.measurements[row] for row in rows]
    azimuths_deg = np.array([each.record.azimuth_deg for each in own])
    observed = np.array([each.amplitudes[column] for each in own])
    is_clear = np.array([each.is_clear[column] for each in own])
    rim = float(f"{_RIM_MARGIN * np.quantile(observed[is_clear] if is_clear.any() else observed, _RIM_QUANTILE):.2g}")
    sketch.notes.append(f"The rim is {_MM_PER_M * rim:.3g} mm·s")
    _draw_frame(sketch)
    stations = [each.record.station for each in own]
    table = {"wave": wave.value, "period_s": PERIODS_S[column], "station": stations}
    table |= {"azimuth_deg": azimuths_deg, "observed_m_s": observed, "above_noise": is_clear}

    gives_moment = np.zeros(len(own), bool)
    if has_mechanism:
        lobes = pattern(prem(), wave, analysis.model, _AZIMUTHS_DEG)[:, column]
        moments = [(analysis.model.moment_nm, theme().muted, True)]
        if analysis.moment:
            moments.append((analysis.moment.moment_nm, wave_colour(wave), False))
            table["predicted_m_s"] = analysis.moment.moment_nm * np.interp(azimuths_deg, _AZIMUTHS_DEG, lobes)
        for moment_nm, colour, dashed in moments:
            curve = _places(_AZIMUTHS_DEG, moment_nm * lobes / rim)
            # The only curve must be seen whole, however far it is from the records.
            sketch.line(*curve, colour, 1 if dashed else 1.6, dashed, fit=len(moments) == 1)
        for each in analysis.by_period:
            if (each.wave, each.column) == (wave, column) and not each.why_unfit:
                gives_moment = np.isin(stations, each.stations)

    x, y = _places(azimuths_deg, np.minimum(observed / rim, _FARTHEST))
    is_beyond = observed > _FARTHEST * rim
    kinds = (
        (gives_moment, theme().ink, True),
        (is_clear & ~gives_moment, theme().ink, False),
        (~is_clear, faded(theme().muted, 0.5), False),
    )
    for is_kind, ink, filled in kinds:
        for symbol, drawn in (("circle", is_kind & ~is_beyond), ("triangle", is_kind & is_beyond)):
            if drawn.any():
                sketch.points(x[drawn], y[drawn], ink, _DOT_PX, symbol, filled, rows[drawn], fit=False)
    _keep_labels_off(sketch, x, y)
    for at in np.flatnonzero(rows == chosen):
        sketch.points(x[at], y[at], theme().accent, 14, filled=False, fit=False)
        sketch.label(x[at], y[at], own[at].record.code, theme().accent, gap=9)
    for at in np.argsort(-observed):
        if gives_moment[at] and rows[at] != chosen:
            sketch.label(x[at], y[at], own[at].record.code, theme().muted)
    sketch.numbers.append(table)
