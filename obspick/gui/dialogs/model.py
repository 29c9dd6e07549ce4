"""The velocity model."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QSizePolicy, QWidget

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer, VelocityModel
from obspick.formats.builtin_models import builtin_models
from obspick.formats.recognise import read_paths
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.fields import Field, choice, number, switch
from obspick.gui.dialogs.forms import FormDialog, ValueForm, ValueTable, stacked
from obspick.gui.plotting.velocity_plot import velocity_plot
from obspick.workbench.session import Session
from obspick.workbench.solution.model_text import model_lines

LAYER_FIELDS = (
    number("top_km", "Top, km", tip="Below sea level or the seafloor, as set above"),
    number("vp", "Vp, km/s", tip="At the layer's top"),
    number("vs", "Vs, km/s", tip="At the layer's top", empty="from Vp/Vs"),
    number("vp_gradient", "Vp gradient, 1/s"),
    number("vs_gradient", "Vs gradient, 1/s"),
)
MODEL_FIELDS = (
    Field("name", "Name"),
    number("vp_vs", "Vp/Vs", tip="If given, it overrides every Vs below", empty="each layer's own Vs"),
    choice("hangs_from_seafloor", "Tops count from", {"sea level": False, "the seafloor": True}),
    number("seafloor_km", "Seafloor depth, km", 0, 12, "Where tops count from it", "the stations' median"),
    choice(
        "draped",
        "Drape under the bathymetry",
        {"automatic": None, "on": True, "off": False},
        "The layers then follow the seafloor. Automatic drapes a model that hangs from it, or has water on top",
    ),
    switch("flat_earth", "Flat Earth", "Leaves the Earth's curvature out at every distance, as some programs do"),
)
_WATER_NOTE = "A top layer with Vs 0, or Vp under 1.6 km/s, is water."


class ModelDialog(FormDialog):
    def __init__(
        self,
        session: Session,
        parent: QWidget,
        model: VelocityModel | None = None,
        use: Callable[[VelocityModel], object] | None = None,
    ) -> None:
        """By default it edits the project's model."""
        super().__init__(session, parent, "Velocity model")
        self.resize(1040, 660)
        self._use = use or session.bench.save_model
        model, known = model or session.bench.context.model, list(builtin_models().values())
        self.form = ValueForm(MODEL_FIELDS, model)
        self.layers: ValueTable[Layer] = ValueTable(LAYER_FIELDS, model.layers, self._deeper_layer)
        self.known = chooser([m.name for m in known], "", lambda index: self.show_model(known[index]))
        self.known.setPlaceholderText("Built-in models")
        self.known.setCurrentIndex(-1)
        self.body.addWidget(fill_row(QWidget(), self.known, push_button("From a file…", self._load), None))
        self._drawn = model
        self.plot = velocity_plot(lambda: (session.bench.context.model, self._drawn))
        row = QHBoxLayout()
        row.addWidget(stacked(self.form, self.layers), 7)
        row.addWidget(self.plot, 3)
        self.body.addLayout(row, 1)
        self.description = plain_label(wrap=True)
        self.description.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.remove_grid = push_button("Remove the grid", partial(self._remove, "grid"), "Its mean layers stay")
        self.remove_correction = push_button("Remove the correction", partial(self._remove, "correction"))
        self.body.addWidget(fill_row(QWidget(), self.description, self.remove_grid, self.remove_correction))
        self.form.edited.connect(self._draw)
        self.layers.edited.connect(self._draw)
        self._draw()

    def model(self) -> VelocityModel:
        layers = sorted(self.layers.values(), key=lambda layer: layer.top_km)
        return self.form.value().replace(layers=tuple(layers))

    def show_model(self, model: VelocityModel) -> None:
        self.form.set_value(model)
        self.layers.set_values(model.layers)
        self._draw()

    def _draw(self) -> None:
        with suppress(ObspickError):  # Half typed.
            self._drawn = self.model()
            self.plot.redraw(fit=True)
        model = self._drawn
        self.description.setText("\n".join([_WATER_NOTE, *model_lines(model, self.session.bench.context)]))
        self.remove_grid.setVisible(model.grid is not None)
        self.remove_correction.setVisible(model.correction is not None)
        for name in ("hangs_from_seafloor", "seafloor_km", "draped"):  # A grid lies where it was given.
            self.form.editors[name].setEnabled(model.grid is None)

    def _remove(self, part: str) -> None:
        self.attempt(lambda: self.show_model(self.model().replace(**{part: None})))

    def _deeper_layer(self) -> Layer:
        last = self.layers.rows[-1] if self.layers.rows else Layer(-1, 5)
        return last.replace(top_km=last.top_km + 1)

    def _load(self) -> None:
        def loaded(contents: Contents) -> None:
            self.complaint.setText(
                " ".join(map(str, contents.problems)) if contents.models else f"{name} holds no model."
            )
            if contents.models:
                self.show_model(contents.models[0])

        if name := QFileDialog.getOpenFileName(self, "A velocity model")[0]:
            run_task(self, "Reading the model", partial(read_paths, [Path(name)]), loaded)

    def apply(self) -> None:
        (model := self.model()).check()
        self._use(model)
        self.accept()
