"""The Settings' page that chooses the pickers."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QVBoxLayout, QWidget

from obspick.detection.learned.naming import (
    HALF_SPEED,
    OCEAN_BOTTOM_MODELS,
    has_seisbench,
    how_to_install,
    learned_model,
)
from obspick.domain.errors import ObspickError
from obspick.domain.settings import ONSETS, TEMPLATES, PickingSettings
from obspick.domain.value import Value
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import Field, choice, number, switch
from obspick.gui.dialogs.forms import ValueForm
from obspick.workbench.plugins.kinds import PICKERS

_NONE, _BETWEEN = "none", ";"
_FIELDS = (
    switch("onsets", "onsets: jumps in energy"),
    switch("templates", "templates: the reviewed events", "Their picks carry over to similar events"),
    Field(
        "learned",
        "Learned model",
        tip=f"A name, ARCHITECTURE:WEIGHTS as SeisBench has them, or a .pt file. Part several by {_BETWEEN}",
        suggestions=(_NONE, *OCEAN_BOTTOM_MODELS, "PhaseNet:volpick", "PhaseNet:instance", "EQTransformer:obs"),
    ),
    choice(
        "is_half_speed",
        "Play it the records at",
        {"normal speed": False, "half speed": True},
        "Half speed suits small earthquakes within a few km",
    ),
    number(
        "confident_percent",
        "Confident from, %",
        50,
        100,
        "Such picks are accepted in bulk, and left out of the review queue",
    ),
)
_INSTALLED = (
    "SeisBench is installed. It downloads a model that is given by name when that is first used. PickBlue takes the "
    "hydrophone too. Shift+G draws a model's probabilities under the traces."
)


class _Choices(Value, frozen=True):
    onsets: bool
    templates: bool
    learned: str
    is_half_speed: bool
    confident_percent: float


class PickersForm(QWidget):
    def __init__(self, settings: PickingSettings) -> None:
        super().__init__()
        self._before, names = settings, [name for name in settings.learned if not PICKERS.named(name)]
        in_use = [PICKERS.named(name) for name in settings.learned]
        self.plugins = {name: QCheckBox(f"{name}: a plug-in") for name in PICKERS.names}
        for name, box in self.plugins.items():
            box.setChecked(PICKERS.named(name) in in_use)
        is_half_speed = bool(names) and all(name.endswith(HALF_SPEED) for name in names)
        learned = f"{_BETWEEN} ".join(name.removesuffix(HALF_SPEED) if is_half_speed else name for name in names)
        onsets, templates = ONSETS in settings.pickers, TEMPLATES in settings.pickers
        self.form = ValueForm(
            _FIELDS, _Choices(onsets, templates, learned or _NONE, is_half_speed, 100 * settings.confident)
        )
        self.browse = push_button("A model from a file…", self._browse)
        self.note = plain_label(_INSTALLED if has_seisbench() else how_to_install(), wrap=True)
        self.note.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.note.setContentsMargins(9, 0, 9, 0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.form)
        layout.addWidget(fill_row(QWidget(), None, self.browse))
        layout.addWidget(self.note)
        for box in self.plugins.values():
            layout.addWidget(fill_row(QWidget(), box, None))
        layout.addStretch()

    def _browse(self) -> None:
        box = self.form.editors["learned"]
        assert isinstance(box, QComboBox)
        if name := QFileDialog.getOpenFileName(self, "A SeisBench model", "", "Weights (*.pt *.pt.v*)")[0]:
            box.setCurrentText(name)

    def value(self) -> PickingSettings:
        chosen = self.form.value()
        names = [name for part in chosen.learned.split(_BETWEEN) if (name := part.strip()) not in ("", _NONE)]
        if chosen.is_half_speed:
            names = [name.removesuffix(HALF_SPEED) + HALF_SPEED for name in names]
        # A colleague's choice stands, whatever this machine has.
        for name in set(names) - set(self._before.pickers):
            learned_model(name)
            if not has_seisbench():
                raise ObspickError("SeisBench is not installed: the Pickers page says how to get it.")
        names += [name for name, box in self.plugins.items() if box.isChecked()]
        pickers = (*[ONSETS] * chosen.onsets, *[TEMPLATES] * chosen.templates, *names)
        if not pickers:
            raise ObspickError("Keep at least one picker.")
        return self._before.replace(pickers=pickers, confident=round(chosen.confident_percent / 100, 6))
