"""A slider, a number and a box that fixes it, for each parameter of the chosen subevent."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QLabel, QSlider, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import moment_magnitude, moment_of_nm
from obspick.domain.source.study import SourceModel
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.source.subevent_chooser import SubeventChooser
from obspick.teleseismic.parameters import (
    FARTHEST_KM,
    LONGEST_DELAY_S,
    LONGEST_LEAD_S,
    fields_of,
    fixed_name,
)
from obspick.workbench.teleseismic.models import value_named
from obspick.workbench.teleseismic.state import SourceState


class _Range(NamedTuple):
    least: float
    most: float
    unit: str
    step: float
    cell: tuple[int, int]
    """Row and column."""
    reach: float | None = None
    """How far from zero the slider goes, unless the value needs more."""


_RANGES = {
    "strike": _Range(0, 360, "°", 1, (0, 0)),
    "dip": _Range(0, 90, "°", 1, (0, 1)),
    "rake": _Range(-180, 180, "°", 1, (0, 2)),
    "Mw": _Range(4, 9.5, "", 0.01, (0, 3)),
    "depth": _Range(0.1, 700, " km", 0.1, (1, 0), reach=40),
    "duration": _Range(0.5, 100, " s", 0.1, (1, 1), reach=40),
    "water": _Range(0, 11, " km", 0.02, (1, 2), reach=7),
    "delay": _Range(-LONGEST_LEAD_S, LONGEST_DELAY_S, " s", 0.1, (2, 0), reach=30),
    "east": _Range(-FARTHEST_KM, FARTHEST_KM, " km", 0.5, (2, 1), reach=60),
    "north": _Range(-FARTHEST_KM, FARTHEST_KM, " km", 0.5, (2, 2), reach=60),
    "along": _Range(-FARTHEST_KM, FARTHEST_KM, " km", 0.5, (2, 1), reach=60),
}
_TIPS = {
    "depth": "Below the seafloor",
    "delay": "Of its start, after the main subevent's. Negative for a precursor",
    "east": "Of the main subevent",
    "north": "Of the main subevent",
    "along": "From the main subevent, in the direction of its strike",
}
_OF_AN_ADDED_SUBEVENT = ("delay", "east", "north", "along")
_HEADROOM = 1.4
"""A slider reaches so many times its value."""
_WIDGETS_PER_CELL = 4


def _parameter(name: str) -> str:
    return "moment" if name == "Mw" else name


class Sliders(QWidget):
    def __init__(self, state: SourceState) -> None:
        super().__init__()
        self._state = state
        self.rows: dict[str, tuple[QSlider, QDoubleSpinBox, QCheckBox]] = {}
        self._labels: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 0, 2)
        grid.setSpacing(3)
        for name, limits in _RANGES.items():
            self._labels[name] = plain_label(f"   {name}")
            self.rows[name] = self._new_row(name, limits)
            row, column = limits.cell
            for at, widget in enumerate(self._widgets(name)):
                grid.addWidget(widget, row, _WIDGETS_PER_CELL * column + at)
                if name in _OF_AN_ADDED_SUBEVENT:
                    widget.hide()
        self.subevents = SubeventChooser(state, self._attempt)
        grid.addWidget(self.subevents, 1, 3 * _WIDGETS_PER_CELL, 1, _WIDGETS_PER_CELL)

    def _widgets(self, name: str) -> tuple[QWidget, ...]:
        return self._labels[name], *self.rows[name]

    def _new_row(self, name: str, limits: _Range) -> tuple[QSlider, QDoubleSpinBox, QCheckBox]:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        slider.valueChanged.connect(partial(self._slid, name))
        slider.sliderReleased.connect(partial(self._keep, name))
        typed = partial(self._typed, name)
        box = number_box(limits.least, limits.least, limits.most, limits.unit, typed, step=limits.step)
        box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        box.setToolTip(_TIPS.get(name, ""))
        fix = partial(self._state.toggle_fixed, _parameter(name))
        fixed = check_box("fix", changed=partial(self._attempt, fix))
        fixed.setToolTip("Hold this value in the inversion")
        return slider, box, fixed

    def _attempt(self, edit: Callable[[], None]) -> None:
        try:
            edit()
        except ObspickError as error:
            self._state.refuse(str(error))

    def _set(self, name: str, value: float) -> None:
        self._state.slide(_parameter(name), moment_of_nm(value) if name == "Mw" else value)

    def _keep(self, name: str) -> None:
        self._attempt(partial(self._state.keep_model, name))

    def _slid(self, name: str, steps: int) -> None:
        self._set(name, steps * _RANGES[name].step)
        slider, _, _ = self.rows[name]
        if not slider.isSliderDown():
            self._keep(name)

    def _typed(self, name: str) -> None:
        _, box, _ = self.rows[name]
        self._set(name, box.value())
        self._keep(name)

    def show_model(self) -> None:
        shown = self._state.shown
        self.setEnabled(shown is not None)
        if shown is None:
            return
        index = self._state.subevent
        settable = {*fields_of(shown.model.subevents[index], index), "Mw", "duration", "water"}
        for name in _RANGES:
            for widget in self._widgets(name):
                widget.setEnabled(name in settable)
                if name in _OF_AN_ADDED_SUBEVENT:
                    widget.setVisible(name in settable)
            self._show_value(name, shown.model, index)
        self.subevents.show_model(shown.model)

    def _show_value(self, name: str, model: SourceModel, index: int) -> None:
        value = value_named(model, _parameter(name), index)
        if name == "Mw":
            value = moment_magnitude(value + 1)
        least, most, _, step, _, reach = _RANGES[name]
        if reach:
            reach = max(reach, _HEADROOM * abs(value))
            least, most = max(least, -reach), min(most, reach)
        slider, box, fixed = self.rows[name]
        with QSignalBlocker(slider), QSignalBlocker(box), QSignalBlocker(fixed):
            if not slider.isSliderDown():
                slider.setRange(round(least / step), round(most / step))
                slider.setValue(round(value / step))
            box.setValue(value)
            fixed.setChecked(fixed_name(index, _parameter(name)) in self._state.study.settings.fixed)
