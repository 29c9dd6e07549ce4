"""The open event's own depth, epicentre, distance limit and model."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.location_choices import LocationChoices
from obspick.domain.model import VelocityModel
from obspick.domain.origin import Origin
from obspick.domain.value import Value
from obspick.gui.common.controls import check_box, fill_row, push_button
from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.fields import Field, degrees, number
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.edits.locating import model_named, models_on_offer, set_location_choices
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import make_tables

_PROJECTS_MODEL = "the project's"


class _Entries(Value, frozen=True):
    depth_km: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    max_distance_km: float | None = None
    model: str = _PROJECTS_MODEL


class LocationChoicesDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        event = open_event_of(session)
        super().__init__(session, parent, f"How to locate event {event.name}")
        self.setMinimumWidth(480)
        self._name, self._model = event.name, event.locating.model
        models = [_PROJECTS_MODEL, *models_on_offer(session.bench.context)]
        fields = (
            number("depth_km", "Fixed depth, km", -9, 700, "Below sea level", "free"),
            degrees("latitude", "Fixed latitude", "NS", 90)._replace(empty="free"),
            degrees("longitude", "Fixed longitude", "EW", 180)._replace(empty="free"),
            number("max_distance_km", "Use picks within, km", 0.1, 20_000, "Of the epicentre", "any distance"),
            Field(
                "model",
                "Model",
                tip="One from the list, or the path of a 1-D model file",
                suggestions=models,
            ),
        )
        self.form = ValueForm(fields, _entries_of(event.locating))
        self.keep = check_box("Keep obspick's present origin, to compare with (H)", checked=not event.kept_origins)
        origin = session.analysis.origin if session.analysis else None
        self.fix_here = push_button("Fix it at the preferred origin", lambda: self._fix_at(origin) if origin else None)
        self.fix_here.setEnabled(origin is not None)
        self.clear = push_button("As the project's other events", lambda: self.form.set_value(_Entries()))
        for widget in (self.form, fill_row(QWidget(), self.fix_here, self.clear, None), self.keep):
            self.body.addWidget(widget)

    def _fix_at(self, origin: Origin) -> None:
        place = {"depth_km": origin.depth_km, "latitude": origin.latitude, "longitude": origin.longitude}
        self.attempt(lambda: self.form.set_value(self.form.value().replace(**place)))

    def apply(self) -> None:
        entries, bench = self.form.value(), self.session.bench
        if (entries.latitude is None) != (entries.longitude is None):
            raise ObspickError("A fixed epicentre needs both a latitude and a longitude.")
        # A file may be large, and is read off this thread. A wrong name is refused here, beside its field.
        is_file = Path(entries.model).is_file()
        listed_model = None if is_file else self._model_called(entries.model)
        epicentre = None if entries.latitude is None else (entries.latitude, entries.longitude or 0.0)
        name, keep = self._name, self.keep.isChecked()

        def work(progress: Progress) -> None:
            model = self._model_called(entries.model) if is_file else listed_model
            if keep:
                make_tables(bench.context, progress)
            choices = LocationChoices(entries.depth_km, epicentre, entries.max_distance_km, model)
            set_location_choices(bench, [name], choices, keep)

        run_task(self, "Locating", work, lambda _: self.accept())

    def _model_called(self, name: str) -> VelocityModel | None:
        if name in ("", _PROJECTS_MODEL):
            return None
        is_unchanged = self._model and self._model.name == name
        return self._model if is_unchanged else model_named(self.session.bench.context, name)


def _entries_of(choices: LocationChoices) -> _Entries:
    latitude, longitude = choices.fixed_epicentre or (None, None)
    model = choices.model.name if choices.model else _PROJECTS_MODEL
    return _Entries(choices.fixed_depth_km, latitude, longitude, choices.max_distance_km, model)
