"""Assigning events to one analyst, or sharing them out."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QWidget

from obspick.domain.summary import EventSummary
from obspick.domain.value import Value
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.fields import Field, choice, number
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.edits.picking import author_name
from obspick.workbench.session import Session
from obspick.workbench.team.assigning import assign, assignees, plan_text, planned
from obspick.workbench.team.sharing import assignment_text

_MOST_PREVIEWED = 5000
"""For more events, a preview at each key would hold up the typing."""


class _Sharing(Value, frozen=True):
    scope: str
    analysts: str
    in_blocks: bool = False
    twice_percent: float = 0.0


class AssignDialog(FormDialog):
    def __init__(
        self, session: Session, parent: QWidget, scopes: Mapping[str, list[str]], say: Callable[[str], None]
    ) -> None:
        """The first of the scopes is offered."""
        super().__init__(session, parent, "Assign events")
        self.setMinimumWidth(480)
        self._scopes, self._say = scopes, say
        me = author_name(session.bench.context.settings)
        fields = (
            choice("scope", "Events", {f"{name} ({len(events):,})": name for name, events in scopes.items()}),
            Field("analysts", "To", tip="Names with commas between. Leave it empty to take assignments away"),
            choice("in_blocks", "Among several", {"in turn": False, "in blocks of time": True}),
            number("twice_percent", "Given to two people, %", 0, 100, "For comparing their picks in Review"),
        )
        first = _Sharing(next(iter(scopes)), assignment_text(assignees(session.bench)) or me)
        self.form = ValueForm(fields, first)
        self.outcome = plain_label(wrap=True)
        advice = f"Put commas between names. Spell each as in that analyst's own settings: you are {me}."
        for widget in (plain_label(advice, wrap=True), self.form, self.outcome):
            self.body.addWidget(widget)
        self.form.edited.connect(self._preview)
        self._preview()

    def _plan(self) -> list[tuple[EventSummary, str]]:
        sharing = self.form.value()
        names = self._scopes[sharing.scope]
        return planned(self.session.bench, names, sharing.analysts, sharing.in_blocks, sharing.twice_percent)

    def _preview(self) -> None:
        def show() -> None:
            if len(self._scopes[self.form.value().scope]) <= _MOST_PREVIEWED:
                self.outcome.setText(plan_text(self._plan()))

        self.complaint.clear()
        self.outcome.clear()
        self.attempt(show)

    def apply(self) -> None:
        plan = self._plan()

        def done(_: None) -> None:
            self._say(f"Assigned {plan_text(plan)} Ctrl+Z undoes it.")
            self.accept()

        run_task(self, "Assigning events", partial(assign, self.session.bench, plan), done)
