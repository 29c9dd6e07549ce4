"""All of a swarm's traces at one station and phase, with their stack."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QSizePolicy

from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import ObspickError
from obspick.domain.pick import Phase
from obspick.domain.swarm import TraceEdit
from obspick.domain.time import format_time
from obspick.domain.wording import counted
from obspick.gui.common.controls import check_box, chooser
from obspick.gui.common.tasks import run_task
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.plots import Plot, colour_scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.swarms.base import SwarmPage, is_waiting
from obspick.gui.swarms.hypocentres import Hypocentres
from obspick.swarms.alignment import Alignment
from obspick.workbench.swarms.edits import pass_to_members
from obspick.workbench.swarms.state import SwarmState

_MOST_WIGGLES = 150


class AlignmentPage(SwarmPage):
    name, title = "alignment", "Alignment"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self.row = 0
        self._slots: list[Slot] = []
        self.slot = chooser([], "Station and phase (PgUp, PgDn)", lambda _: self.refresh(fit=True))
        self.as_image, self.as_picked = (check_box(label, changed=self.refresh) for label in ("Image", "As picked"))
        self.note.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.add_controls(self.slot, self.as_image, self.as_picked, self.note)
        self.traces = Plot(self._draw, "s after the adjusted pick", "event, in time order", y_down=True)
        self.traces.getAxis("left").setStyle(showValues=False)
        self.traces.chosen.connect(self._select)
        self._hypocentres = Hypocentres(state, is_close_up=True)
        maps = [self.linked(self._hypocentres.plot(True, in_section)) for in_section in (False, True)]
        self.keep(slot=self.slot, as_image=self.as_image, as_picked=self.as_picked)
        self.panels = {"traces": self.traces, "map": maps[0], "section": maps[1]}
        self.arrange(*([self.traces, self.traces, plot] for plot in maps))

    @property
    def alignment(self) -> Alignment:
        if not self._slots:
            raise ObspickError("There are no traces to align.")
        return self.state.alignments[self._slots[self.slot.currentIndex()]]

    def _event_of(self, row: int) -> str:
        assert self.state.found
        return self.state.found.members.names[self.alignment.gather.events[row]]

    def update_results(self) -> None:
        if self._slots != (slots := list(self.state.alignments)):
            self._slots, chosen = slots, self.slot.currentText()
            self.slot.clear()
            self.slot.addItems([f"{key.rpartition('.')[2]} {phase}" for key, phase in slots])
            self.slot.setCurrentText(chosen)
        self.note.clear()
        if slots:
            found = self.alignment
            self.row = min(self.row, len(found.signs) - 1)
            self._hypocentres.ringed = self._event_of(self.row)
            skips = counted(found.corrected_skips, "cycle skip")
            self.note.setText(f"{found.members.sum()} of {len(found.signs)} aligned, {skips} corrected")

    def statements(self) -> list[str]:
        return [f"{self.slot.currentText()}: {self.note.text()}."] if self._slots else []

    def _select(self, row: int) -> None:
        self.row = int(row)
        self.refresh()

    def _draw(self, sketch: Sketch) -> None:
        if is_waiting(self.state, sketch) or not self._slots:
            sketch.message = sketch.message or "These events have no records in common."
            return
        found, adjusted = self.alignment, not self.as_picked.isChecked()
        (start, length, _), rate, count = found.window, found.gather.rate_hz, len(found.signs)
        offsets_s = np.arange(-0.6 * length, 2 * length, 0.5) / rate
        traces = found.traces(offsets_s, adjusted)[:, 0]
        stack = traces[found.members].mean(axis=0) if found.members.any() else traces.mean(axis=0)
        traces = traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-9)
        start_s = (start - found.gather.zero) / rate
        sketch.band(faded(theme().accent, 0.07), start_s, start_s + length / rate, upright=True)
        chosen_row = None if is_figure() else self.row
        if chosen_row is not None:
            sketch.band(faded(theme().accent, 0.2), chosen_row + 0.5, chosen_row + 1.5)
        if self.as_image.isChecked() or count > _MOST_WIGGLES:
            pixels = colour_scale("CET-D1")[np.rint(127.5 + 127 * traces).astype(int)]
            pixels[..., 3] = np.where(found.members, 220, 70)[:, None]
            sketch.image(pixels, (offsets_s[0], offsets_s[-1]), (0.5, count + 0.5))
        else:
            for row, trace in enumerate(traces):
                colour = (
                    theme().grid
                    if row in found.rejected
                    else theme().ink
                    if found.members[row]
                    else faded(theme().muted, 0.6)
                )
                sketch.line(
                    offsets_s,
                    row + 1 - 0.6 * trace,
                    theme().p if found.signs[row] < 0 and found.members[row] else colour,
                )
        height = max(count / 12, 1)
        sketch.line(offsets_s, -height * (1 + stack / (np.abs(stack).max() or 1)), theme().accent, 2)
        sketch.include(offsets_s[[0, -1]], [-2.6 * height, count + 1])
        sketch.rule(theme().phase(Phase(found.gather.cuts[0].phase)), x=0, dashed=True)
        rows = np.arange(count).repeat(25)
        sketch.targets.append((np.tile(np.linspace(offsets_s[0], offsets_s[-1], 25), count), rows + 1.0, rows))
        every = math.ceil(1.7 * count * self.traces.fontMetrics().height() / max(self.traces.height(), 1))
        sketch.include(left_s := offsets_s[0] - 0.08 * np.ptp(offsets_s), 1)
        for row in range(self.row % every, count, every):
            sketch.letter(
                left_s, row + 1, self._event_of(row)[-12:], theme().accent if row == chosen_row else theme().muted
            )
        channel = found.gather.cuts[0].channels[found.gather.cuts[0].roles.index(found.gather.roles[0])]
        sketch.key = [
            (f"stack of {channel}", theme().accent),
            ("flipped", theme().p),
            ("not aligned", faded(theme().muted, 0.6)),
        ]
        times = [format_time(found.time_ns(row)) for row in range(count)]
        sketch.numbers.append(
            {
                "event": list(map(self._event_of, range(count))),
                "adjusted_time": times,
                "shift_s": found.shifts_s,
                "sign": found.signs,
                "aligned": found.members,
            }
        )

    def _edit(self, label: str, direction: int | None, turn: int = 1) -> None:
        found, row = self.alignment, self.row
        sign, cut = found.signs[row] * turn, found.gather.cuts[row]
        time_ns = None if direction is None else found.next_fit_ns(row, direction, sign)
        assert self.state.found
        event_id = self.state.found.members.events[found.gather.events[row]].event.id
        self.relocate(TraceEdit(event_id, cut.station, cut.phase, time_ns, bool(sign < 0)), label)

    def _reject(self) -> None:
        self._edit("Put back", 0) if self.row in self.alignment.rejected else self._edit("Reject", None)

    def _pass_on(self, up: bool | None) -> None:
        found, alignment = self.state.found, self.alignment
        if up is None and self.traces.pointed_x is None:
            raise ObspickError("Point at the onset on the stack first.")
        if up is not None and alignment.gather.cuts[0].phase != Phase.P:
            raise ObspickError("First motions are read on P.")
        assert found
        work = partial(
            pass_to_members,
            self.session.bench,
            found.members,
            alignment,
            self.traces.pointed_x if up is None else None,
            up,
        )
        run_task(
            self,
            "Passing it on",
            lambda _: work(),
            lambda count: self.said.emit(f"Passed to {counted(count, 'event')}. Ctrl+Z undoes it."),
        )

    def _step_slot(self, step: int) -> None:
        self.slot.setCurrentIndex((self.slot.currentIndex() + step) % max(self.slot.count(), 1))
        self.refresh(fit=True)

    def actions_by_key(self) -> list[tuple[str, str, Callable[[], None]]]:
        return [
            ("previous-trace", "Previous trace", lambda: self._select((self.row - 1) % len(self.alignment.signs))),
            ("next-trace", "Next trace", lambda: self._select((self.row + 1) % len(self.alignment.signs))),
            ("previous-gather", "Previous station or phase", partial(self._step_slot, -1)),
            ("next-gather", "Next station or phase", partial(self._step_slot, 1)),
            # A later pick draws the trace farther left.
            ("cycle-left", "Shift the trace a cycle left", partial(self._edit, "Shift", 1)),
            ("cycle-right", "Shift the trace a cycle right", partial(self._edit, "Shift", -1)),
            ("flip-trace", "Flip the trace", partial(self._edit, "Flip", 0, -1)),
            ("reject-trace", "Reject the trace, or put it back", self._reject),
            ("pick-stack", "Pick the stack at the cursor, for all its members", partial(self._pass_on, None)),
            ("polarity-up", "The stack starts up, for all its members", partial(self._pass_on, True)),
            ("polarity-down", "The stack starts down, for all its members", partial(self._pass_on, False)),
        ]
