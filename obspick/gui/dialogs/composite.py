"""One mechanism for several events."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QListWidget, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted, listed
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.gui.plotting.focal_sphere import FocalSphere
from obspick.mechanism.search import Fit
from obspick.workbench.catalog.fits import adopt_composite, composite, suggested_groups
from obspick.workbench.session import Session
from obspick.workbench.solution.origin_text import mechanism_text


class CompositeDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, selected: list[str], candidates: list[str]) -> None:
        super().__init__(session, parent, "Composite mechanism")
        self.resize(900, 520)
        self._groups, self._candidates = [selected] if selected[1:] else [], candidates
        self.groups, self.sphere = QListWidget(), FocalSphere()
        row = QHBoxLayout()
        row.addWidget(self.groups, 1)
        row.addWidget(self.sphere, 1)
        self.body.addWidget(plain_label("The selected events, then groups of listed events whose first motions agree:"))
        self.body.addLayout(row)
        self.buttons.button(Button.Ok).setText("Give these events this mechanism")
        self.groups.currentRowChanged.connect(self._solve)

    def open(self) -> None:
        super().open()
        run_task(self, "Finding groups", partial(suggested_groups, self.session.bench, self._candidates), self._list)

    def _list(self, suggested: list[list[str]]) -> None:
        kinds = ["selected"] * len(self._groups) + ["agreeing"] * len(suggested)
        self._groups += suggested
        self.groups.addItems(
            [f"{len(names)} {kind}: {listed(names, 2)}" for kind, names in zip(kinds, self._groups, strict=True)]
        )
        self._show(Fit(remark="No first motions agree. Select two or more events in the list to pool them anyway."))
        self.groups.setCurrentRow(0)

    def _solve(self, row: int) -> None:
        self._show(Fit())
        run_task(self, "Finding the composite", partial(composite, self.session.bench, self._groups[row]), self._show)

    def _show(self, fit: Fit) -> None:
        found = fit.mechanism
        self.sphere.fit_shown, self.sphere.plane = fit, found.plane if found else None
        tally = f"{found.n_misfits} of {counted(found.n_polarities, 'first motion')} wrong" if found else fit.remark
        self.sphere.caption = [mechanism_text(found) if found else "", tally]
        self.sphere.redraw(fit=True)

    def apply(self) -> None:
        if (mechanism := self.sphere.fit_shown.mechanism) is None:
            raise ObspickError("Choose a group that gives a mechanism.")
        adopt_composite(self.session.bench, self._groups[self.groups.currentRow()], mechanism)
        self.accept()
