"""Measuring a channel's noise in the background, with a bar that shows how far it is and a button that stops it."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from obspick.domain.errors import Progress
from obspick.domain.wording import counted
from obspick.gui.common.controls import push_button
from obspick.workbench.continuous.archive import Availability
from obspick.workbench.continuous.noise import DayOfNoise, NoiseHistory, noise_by_day
from obspick.workbench.session import Session

_SHOW_MS = 1000


class NoiseRun:
    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self._session, self._changed = session, changed
        self.channel: Availability | None = None
        self.history = NoiseHistory.of([])
        self._days: list[DayOfNoise] = []
        """The worker adds to it."""
        self._shown: list[DayOfNoise] = []
        self._worker = session.new_worker("noise")
        self.bar = QProgressBar(format="%v of %m days")
        self.button = push_button("Cancel", self._toggle, "The days that are done are kept")
        self._timer = QTimer(self.bar, interval=_SHOW_MS)
        self._timer.timeout.connect(self._show)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def measure(self, channel: Availability | None) -> None:
        if channel is not self.channel:
            self.channel, self._days = channel, []
            self._go_on()
        self._show_progress()

    def _go_on(self) -> None:
        self._worker.cancel()
        if channel := self.channel:
            # A list of its own, since a run that is stopped may still add a day to the old one.
            days = self._days = self._days.copy()

            def work(progress: Progress) -> None:
                starts_ns = channel.days_ns[len(days) :]
                for day in noise_by_day(self._session.bench, channel, starts_ns, lambda: progress(0, 0, "")):
                    days.append(day)

            self._worker.request(work, lambda _: self._show())
            self._timer.start()
        self._gather()

    def _toggle(self) -> None:
        self._worker.cancel() if self.busy else self._go_on()
        self._show()

    def _gather(self) -> None:
        self._shown = self._days.copy()
        self.history = NoiseHistory.of([spectrum for day in self._shown for spectrum in day.spectra])

    def _show(self) -> None:
        if not self.busy:
            self._timer.stop()
        self._gather()
        self._show_progress()
        self._changed()

    def _show_progress(self) -> None:
        total = len(self.channel.days_ns) if self.channel else 0
        self.bar.setRange(0, total)
        self.bar.setValue(len(self._shown))
        self.button.setText("Cancel" if self.busy else "Go on")
        for control in (self.bar, self.button):
            control.setVisible(len(self._shown) < total)

    def caveats(self) -> list[str]:
        problems = list(dict.fromkeys(problem for day in self._shown for problem in day.problems))
        caveats = [str(problem) for problem in problems[:1]]
        if len(problems) > 1:
            caveats.append(f"Reading met {counted(len(problems) - 1, 'more problem')}.")
        if self.channel and len(self._shown) < len(self.channel.days_ns):
            caveats.append(f"Only {len(self._shown):,} of {counted(len(self.channel.days_ns), 'day')} are measured.")
        return caveats
