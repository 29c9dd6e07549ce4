"""Measures in the background the magnitudes that a page of statistics finds missing."""

from collections.abc import Callable
from functools import partial

from obspick.domain.wording import counted
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.workbench.session import Session
from obspick.workbench.statistics.measuring import measure_magnitudes, unmeasured_events


class Measurer:
    def __init__(self, session: Session, feed: CatalogFeed, changed: Callable[[], None]) -> None:
        self._session, self._feed, self._changed = session, feed, changed
        self._worker = session.new_worker("magnitudes")
        self._tried: set[str] = set()
        """They may have no records, and then stay unmeasured until the project's inputs change."""
        self._inputs: object = None
        self._asked: tuple[object, str] = (None, "")
        self._waiting: list[str] = []
        self.is_stopped = False
        feed.pending.append(lambda: self._worker.busy)

    def follow(self, scale: str) -> None:
        """Start, if some events lack this scale and may get one."""
        bench, table = self._session.bench, self._feed.table
        if self._inputs is not bench.shared_inputs:
            self._inputs, self._tried, self._asked = bench.shared_inputs, set(), (None, "")
        if self._worker.busy or self._asked == (table, scale):
            return
        self._asked = table, scale
        names = unmeasured_events(table, scale) if bench.store.waveform_span_ns() else []
        self._waiting = [name for name in names if name not in self._tried]
        if self._waiting and not (self.is_stopped or bench.store.read_only):
            self._tried.update(self._waiting)
            self._worker.request(self._session.reported(partial(measure_magnitudes, bench, self._waiting)), self._done)

    def _done(self, _: None) -> None:
        self._waiting, self._asked = [], (None, "")
        self._changed()

    @property
    def is_busy(self) -> bool:
        return self._worker.busy

    def stop(self) -> None:
        if self._worker.busy:
            self._worker.cancel()
            self._tried, self._asked, self.is_stopped = self._tried - set(self._waiting), (None, ""), True

    def resume(self) -> None:
        self._asked, self.is_stopped = (None, ""), False

    def statements(self) -> list[str]:
        if self._worker.busy:
            return ["Missing magnitudes are being measured, so all this is provisional."]
        if not self._waiting:
            return []
        reason = "the project is read-only" if self._session.bench.store.read_only else "that was stopped"
        return [
            f"Magnitudes have not been measured on the records of {counted(len(self._waiting), 'event')}: {reason}."
        ]
