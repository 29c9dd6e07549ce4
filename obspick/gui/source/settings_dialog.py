"""The source region, and how an event's waves are prepared and inverted."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import Instrument, SourceLayer, Structure, Units
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables import structure_csv
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import choice, number, switch, whole_number
from obspick.gui.dialogs.forms import FormDialog, ValueForm, ValueTable, stacked
from obspick.teleseismic.preparation import LONGEST_S
from obspick.teleseismic.structures import STRUCTURES
from obspick.workbench.teleseismic.models import model_of, settings_of, with_settings
from obspick.workbench.teleseismic.state import SourceState

_SETTINGS = (
    choice(
        "units",
        "Records are in",
        {"counts or metres, by their size": Units.AUTOMATIC, "counts": Units.COUNTS, "metres": Units.DISPLACEMENT},
    ),
    choice(
        "instrument",
        "Passed through",
        {"WWSSN 15–100": Instrument.WWSSN_15, "WWSSN 30–100": Instrument.WWSSN_30, "a band-pass": Instrument.BAND_PASS},
    ),
    number("shortest_s", "Band-pass from, s", 1, 100),
    number("longest_s", "Band-pass to, s", 5, 200),
    number("p_t_star_s", "t* of P, s", 0, 10),
    number("sh_t_star_s", "t* of SH, s", 0, 10),
    number("length_s", "Window, s", 10, LONGEST_S, "After the arrival", "by depth"),
    number("element_s", "Triangles' half-width, s", 0.25, 10, "In the time function", "by the records"),
    whole_number("elements", "Triangles", 1, 30)._replace(empty="by the records"),
    switch("rupture", "Try unilateral rupture", "At 3.5 km/s, each way along each plane"),
)
_LAYER = (
    number("thickness_km", "thickness, km", 0, 700),
    number("vp", "Vp, km/s"),
    number("vs", "Vs, km/s"),
    number("density", "g/cm³"),
)


class SourceSettingsDialog(FormDialog):
    def __init__(self, state: SourceState, solved: SolvedEvent, parent: QWidget) -> None:
        super().__init__(state.session, parent, "Source settings")
        self._state, self._solved = state, solved
        settings, self._structure = settings_of(solved)
        self.form = ValueForm(_SETTINGS, settings)
        self.layers = ValueTable(_LAYER, self._structure.layers, lambda: SourceLayer(0, 8.1, 4.6, 3.4))
        self.presets = chooser(["Start from…", *STRUCTURES], "A built-in source region", self._preset)
        head = fill_row(QWidget(), self.presets, push_button("Open a file…", self._open), None)
        note = plain_label(
            "From the seafloor down; the last layer is the half-space. The water's depth is a slider.", wrap=True
        )
        self.body.addWidget(fill_row(QWidget(), self.form, stacked(head, self.layers, note)))
        self.resize(860, 420)

    def _show(self, structure: Structure) -> None:
        self._structure = structure
        self.layers.set_values(structure.layers)

    def _preset(self, at: int) -> None:
        if at:
            self._show(STRUCTURES[self.presets.itemText(at)])

    def _open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "A table of thickness_km, vp, vs and density")[0]:
            self.attempt(lambda: self._show(structure_csv.read(InputFile(Path(name)))))

    def apply(self) -> None:
        structure = self._structure
        if self.layers.values() != structure.layers:
            structure = structure.replace(name="edited", layers=self.layers.values())
        settings = self.form.value().replace(structure=structure_csv.checked(structure))
        if settings.shortest_s >= settings.longest_s:
            raise ObspickError("The band-pass must run from a shorter period to a longer one.")
        study = self._state.study.replace(settings=settings)
        if study.model:
            study = study.replace(model=model_of(with_settings(self._solved, settings, {})))
        self._state.save("Change the source settings", study)
        self.accept()
