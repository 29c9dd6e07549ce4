"""The Catalog's filters, and how many events pass them."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QVBoxLayout, QWidget

from obspick.domain.catalog_table import CatalogTable, located_text
from obspick.domain.preference import Origins
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.dialogs.fields import Field, choice, degrees, instant, number, switch
from obspick.gui.dialogs.forms import ValueForm, scrolling
from obspick.seismicity.limits import Limits, magnitude_type_of

_ANY = "any"
_ONE_SIGMA = "One standard deviation of the total error"


def _number(name: str, label: str, tip: str = "") -> Field:
    return number(name, label, tip=tip, empty=_ANY)


def _edge(name: str, hemispheres: str, limit: float) -> Field:
    return degrees(name, f"{name.capitalize()} edge, °", hemispheres, limit)._replace(empty=_ANY)


_FIELDS = (
    instant("start_ns", "From", empty="the first"),
    instant("end_ns", "Until", empty="the last"),
    _number("least_magnitude", "M at least"),
    _number("most_magnitude", "M at most"),
    Field(
        "magnitude_type",
        "Magnitude type",
        lambda text: "" if text == _ANY else text,
        lambda type: type or _ANY,
        "Only events whose preferred magnitude is of this type",
        suggestions=(_ANY,),
    ),
    _number("least_picks", "Picks at least"),
    _number("most_rms_s", "RMS at most, s"),
    _number("most_gap_deg", "Gap at most, °"),
    _number("most_nearest_km", "A station within, km", "From the epicentre to the nearest station that has a pick"),
    _number("most_error_km", "Epicentre within ±km", _ONE_SIGMA),
    _number("most_depth_error_km", "Depth within ±km", f"{_ONE_SIGMA}. A fixed depth has none"),
    choice(
        "origins",
        "Kind of origin",
        {_ANY if kind is Origins.PREFERRED else str(kind): kind for kind in Origins},
        "Only events whose preferred origin is of this kind. Template: repeats that are put at their template's place",
    ),
    switch("reviewed_only", "Only reviewed"),
    _number("least_depth_km", "Depth from, km", "Below sea level"),
    _number("most_depth_km", "Depth to, km", "Below sea level"),
    *(_edge(name, "NS", 90) for name in ("south", "north")),
    *(_edge(name, "EW", 360) for name in ("west", "east")),
)


class FilterPanel(QWidget):
    """The count and the buttons stay in sight while the fields scroll."""

    edited = Signal()

    def __init__(self, above: QWidget, take_view: Callable[[], None]) -> None:
        super().__init__()
        self.form, self.count = ValueForm(_FIELDS, Limits()), plain_label(wrap=True)
        self.form.edited.connect(self.edited)
        rows = self.form.layout()
        assert isinstance(rows, QFormLayout)
        rows.setVerticalSpacing(2)
        rows.setContentsMargins(6, 2, 6, 2)
        self._types = self.form.editors["magnitude_type"]
        assert isinstance(self._types, QComboBox)
        self._types.setEditable(False)
        self.drop_polygon = push_button("No polygon", lambda: self.change(polygon=()), "Stop filtering by the polygon")
        self.drop_polygon.hide()
        self.clear = push_button("Clear", lambda: self.set_limits(Limits()))
        to_map = push_button("The map's view", take_view, "Set the edges to it")
        self.count.setContentsMargins(6, 2, 6, 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(above)
        layout.addWidget(scrolling(self.form), 1)
        layout.addWidget(fill_row(QWidget(), to_map, self.drop_polygon, self.clear))
        layout.addWidget(self.count)

    def set_limits(self, limits: Limits) -> None:
        self._offer_types({limits.magnitude_type})
        self.form.set_value(limits)
        self.drop_polygon.setVisible(bool(limits.polygon))
        self.edited.emit()

    def change(self, **changes: object) -> None:
        """Raises `ObspickError` if a field cannot be read."""
        self.set_limits(self.form.value().replace(**changes))

    def follow(self, table: CatalogTable) -> None:
        self._offer_types(set(map(magnitude_type_of, set(table.magnitude_authors))))

    def _offer_types(self, types: set[str]) -> None:
        box = self._types
        assert isinstance(box, QComboBox)
        box.addItems(sorted(type for type in types if type and box.findText(type) < 0))

    def show_count(self, limits: Limits, table: CatalogTable, n_shown: int, n_chosen: int) -> None:
        text = f"{n_shown:,} of {located_text(table)}"
        text += f"; {n_chosen:,} selected" if n_chosen else ""
        for quantity, count in limits.unknowns(table).items():
            text += f"; {count:,} left out for having no {quantity}"
        self.count.setStyleSheet("")
        self.count.setText(text)

    def complain(self, message: str) -> None:
        self.count.setStyleSheet(f"color: {theme().warning}")
        self.count.setText(f"{message} The pages still show the filters as they were.")
