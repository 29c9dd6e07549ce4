"""The surface waves of the large earthquake in view. They are read only once a page asks for them."""

from functools import partial
from typing import Any

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.solution import SURFACE, SolvedEvent
from obspick.teleseismic.surface.analysis import SurfaceAnalysis
from obspick.teleseismic.surface.measuring import SHORTEST_WINDOW_S, TAPER_S, Measurement
from obspick.teleseismic.surface.records import TIMES_S
from obspick.workbench.bench import Workbench
from obspick.workbench.notifying import Notifier
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.surface_text import result_lines
from obspick.workbench.teleseismic.surface_waves import (
    SurfaceRecords,
    analysis_of,
    read_surface_waves,
    reading_of,
    save_surface_study,
)

_NO_MECHANISM = "There is no mechanism yet. Press Invert, or set one with the sliders."


class SurfaceState:
    def __init__(self, source: SourceState) -> None:
        self.source = source
        self.changed = Notifier()
        self.read: SurfaceRecords | None = None
        self.analysis: SurfaceAnalysis | None = None
        self.row = 0
        self._read_for: object = None
        self._analysed_for: object = None
        self._worker = source.session.new_worker("surface waves")

    def is_busy(self) -> bool:
        return self._worker.busy

    def update(self) -> None:
        """Catch up with the event and with the model in view."""
        session, solved, shown = self.source.session, self.source.solved, self.source.shown
        wanted = solved and (session.bench.shared_inputs, reading_of(solved))
        if wanted != self._read_for:
            self._read_for, self.read = wanted, None
            self._worker.cancel()
            if solved:
                self._worker.request(session.reported(partial(_read, session.bench, solved)), self._arrived)
        if not (solved and shown and self.read and self.read.records):
            self.analysis = self._analysed_for = None
        elif self._analysed_for != (solved.event, shown.model):
            self._analysed_for = solved.event, shown.model
            self.analysis = analysis_of(solved, self.read, shown.model)
            self.row = min(self.row, len(self.read.records) - 1)

    def _arrived(self, read: SurfaceRecords) -> None:
        self.read, self._analysed_for = read, None
        self.changed.emit()

    @property
    def why_empty(self) -> str:
        if self.source.shown is None:
            return self.source.why_empty
        if self.read is None:
            return "Preparing the surface waves…"
        return " ".join(["No station at 30° to 100° has a record.", *self.read.notes])

    def ready(self) -> SurfaceAnalysis:
        self.update()
        if self.analysis is None:
            raise ObspickError("The surface waves were not ready. Try again." if self.is_busy() else self.why_empty)
        return self.analysis

    @property
    def chosen(self) -> Measurement:
        return self.ready().measurements[self.row]

    @property
    def has_mechanism(self) -> bool:
        """Until one is stored, the sliders hold only something to start from."""
        return self.source.study.model is not None

    @property
    def is_kept(self) -> bool:
        solved = self.source.solved
        if not (solved and self.analysis and self.analysis.moment) or SURFACE in dict(solved.solution.outdated):
            return False
        return solved.event.surface_study.moment == self.analysis.moment

    def lines(self) -> list[str]:
        if not (self.analysis and self.read and self.source.solved):
            return []
        if not self.has_mechanism:
            return [_NO_MECHANISM if self.analysis.by_period else self.analysis.refusal, *self.read.notes]
        return [*result_lines(self.analysis, self.source.solved), *self.read.notes]

    def select(self, row: int) -> None:
        self.row = int(row) % len(self.ready().measurements)
        self.changed.emit()

    def select_station(self, code: str) -> bool:
        """Its Rayleigh wave, or the wave whose label this is. False if none has been read."""
        for row, record in enumerate(self.read.records if self.read else ()):
            if code in (record.station, record.code, record.label):
                self.select(row)
                return True
        return False

    def _save(self, label: str, *change: Any) -> None:
        solved = self.source.chosen()
        assert self.read
        save_surface_study(self.source.session.bench, solved, self.read, label, *change)
        self.source.choose(solved.event.name)

    def keep_moment(self) -> None:
        analysis = self.ready()
        if not self.has_mechanism:
            raise ObspickError(_NO_MECHANISM)
        if analysis.moment is None:
            raise ObspickError(f"There is no moment to keep. {analysis.refusal}")
        self._save("Keep the surface waves' moment")

    def _change_choice(self, verb: str, **changes: Any) -> None:
        record = self.chosen.record
        self._save(
            f"{verb} {record.label}",
            lambda study: study.with_choice(study.choice(record.station, record.wave).replace(**changes)),
        )

    def overrule(self) -> None:
        """Leave the chosen wave out, or use it despite its defect."""
        chosen = self.chosen
        if not chosen.why_left_out:
            self._change_choice("Leave out", use=False)
        elif chosen.is_measured:
            # A second press only takes back the first. It does not also waive the checks on the wave.
            was_refused = self.source.chosen().event.surface_study.choice(chosen.record.station, chosen.record.wave).use
            self._change_choice("Use", use=None if was_refused is False else True)
        else:
            raise ObspickError(f"{chosen.record.label} cannot be used ({chosen.why_left_out}).")

    def set_window(self, start_s: float, end_s: float) -> None:
        if end_s - start_s < SHORTEST_WINDOW_S:
            raise ObspickError(f"A window must end at least {SHORTEST_WINDOW_S:.0f} s after it starts.")
        latest_s = TIMES_S[-1] - TAPER_S
        if start_s < 0 or end_s > latest_s:
            raise ObspickError(f"A window must lie between the origin time and {latest_s:.0f} s after it.")
        self._change_choice("Window", window_s=(float(round(start_s)), float(round(end_s))))

    def reset_window(self) -> None:
        self._change_choice("Reset", window_s=None, use=None)


def _read(bench: Workbench, solved: SolvedEvent, progress: Progress) -> SurfaceRecords:
    try:
        return read_surface_waves(bench, solved, progress)
    except CancelledError:
        raise
    except ObspickError as error:
        return SurfaceRecords(notes=[str(error)])
