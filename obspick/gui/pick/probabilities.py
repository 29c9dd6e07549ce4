"""A learned picker's probabilities of P and S, under the traces of the station in view."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter, QPen

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.pick import Phase
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import colour_of
from obspick.gui.traces.lanes import Frame, Lane
from obspick.waveforms.record import READ_ON, Segment, StationRecord
from obspick.workbench.background import LatestWorker
from obspick.workbench.session import Session

if TYPE_CHECKING:
    from obspick.detection.learned.picker import LearnedPicker

_SHARE_OF_LANE = 0.45
"""A probability of 1 stops short of the trace's zero line."""


def drawn_picker(session: Session) -> "LearnedPicker":
    """The first learned one of the settings."""
    from obspick.detection.learned.picker import LearnedPicker
    from obspick.workbench.plugins.kinds import PICKERS

    if not (names := [name for name in session.bench.context.settings.picking.learned if not PICKERS.named(name)]):
        raise ObspickError("No learned picker is in use: choose one under Project ▸ Settings ▸ Pickers.")
    return LearnedPicker.named(names[0])


class Probabilities:
    def __init__(self, session: Session, arrived: Callable[[], None]) -> None:
        self._session, self._arrived = session, arrived
        self._worker: LatestWorker | None = None
        self._asked: tuple[StationRecord | None, tuple[str, ...]] = (None, ())
        self.curves: dict[Phase, Segment] = {}
        self._words = ""

    @property
    def busy(self) -> bool:
        return bool(self._worker and self._worker.busy)

    def follow(self) -> None:
        """Blind mode hides them, since they would pull a pick as a prediction does."""
        session, records = self._session, self._session.records
        is_wanted = session.display.probabilities and not session.display.blind
        record = records.raw.get(session.station) if records and is_wanted else None
        asked = record, session.bench.context.settings.picking.learned
        if asked == self._asked:
            return
        self._asked, self.curves, self._words = asked, {}, ""
        if self._worker:
            self._worker.cancel()
        if record is None or records is None:
            return

        def work(progress: Progress) -> tuple[dict[Phase, Segment], str]:
            try:
                picker = drawn_picker(session)
                curves = picker.curves(record, records.window_ns, progress)
            except ObspickError as error:
                return {}, str(error).splitlines()[0]
            return curves, "" if curves else f"{picker.name} takes none of these channels."

        self._words = "Running the learned picker…"
        self._worker = self._worker or session.new_worker("probabilities")
        self._worker.request(work, self._take)

    def _take(self, found: tuple[dict[Phase, Segment], str]) -> None:
        self.curves, self._words = found
        self._arrived()

    def words(self, start_ns: int, end_ns: int) -> str:
        """For the title, where they cover nothing: the highest values in view, or why there are none."""
        peaks = (
            f"{phase} {np.nan_to_num(curve.between(start_ns, end_ns).samples).max(initial=0):.2f}"
            for phase, curve in self.curves.items()
        )
        return f"Learned, at most: {', '.join(peaks)}." if self.curves else self._words

    def paint(self, painter: QPainter, frame: Frame, lanes: Sequence[Lane]) -> None:
        """At the foot of the lanes that each phase is read on."""
        for phase, curve in self.curves.items():
            own = [lane for lane in lanes if lane.trace and lane.trace.role in READ_ON[phase]]
            for lane in own or lanes[:1]:
                _paint_curve(painter, frame, lane, curve, phase)


def _paint_curve(painter: QPainter, frame: Frame, lane: Lane, curve: Segment, phase: Phase) -> None:
    """Each column of pixels shows its highest value, so that no peak is lost."""
    (top, bottom), colour = frame.rows(lane), theme().phase(phase)
    full_px = _SHARE_OF_LANE * (bottom - top)
    columns = np.arange(int(frame.plot.left()), int(frame.plot.right()))
    first_x, last_x = frame.x(lane, curve.start_ns), frame.x(lane, curve.end_ns)
    samples_x = np.linspace(first_x, last_x, len(curve.samples))
    values = np.interp(columns, samples_x, curve.samples, left=np.nan, right=np.nan)
    in_view = (samples_x >= columns[0]) & (samples_x < columns[-1])
    np.fmax.at(values, (samples_x[in_view] - columns[0]).astype(int), curve.samples[in_view])
    heights = np.nan_to_num(values) * full_px
    painter.setPen(QPen(colour_of(colour, 0.35), 1))
    bars = zip(columns.tolist(), heights.tolist(), strict=True)
    painter.drawLines([QLineF(x, bottom, x, bottom - height) for x, height in bars if height >= 1])
