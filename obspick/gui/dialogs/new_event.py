"""Opening the records at a chosen time."""

from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.time import SECOND, display_time, now_ns, to_ns
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import instant
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.edits.events import new_event
from obspick.workbench.session import Session
from obspick.workbench.solution.records import event_window


class NewEventDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "New event at a time")
        self.setMinimumWidth(460)
        span_ns = session.bench.store.waveform_span_ns()
        covered, time_ns = "The project has no records yet.", now_ns()
        if span_ns:
            covered = f"The records run from {display_time(span_ns[0], 0)} to {display_time(span_ns[1], 0)}."
            time_ns = span_ns[0] + to_ns(session.bench.context.settings.before_s)
        time_ns = session.event.time_ns if session.event else time_ns
        self.form = ValueForm([instant("time_ns", "Time, UTC")], Event("", time_ns // SECOND * SECOND))
        self.body.addWidget(plain_label(covered))
        self.body.addWidget(self.form)

    def apply(self) -> None:
        bench, event = self.session.bench, self.form.value()
        if not bench.store.waveform_files(event_window(event, bench.context)):
            raise ObspickError(f"Nothing is recorded at {display_time(event.time_ns, 0)}.")
        self.session.open_event(new_event(bench, event.time_ns))
        self.accept()
