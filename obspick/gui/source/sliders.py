"""A slider, a number and a box that fixes it, for each of a source's parameters."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QSlider, QWidget

from obspick.domain.magnitude import moment_magnitude, moment_of_nm
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.tasks import plain_label
from obspick.workbench.teleseismic.state import SourceState

_RANGES = {
    "strike": (0, 360, "°", 1),
    "dip": (0, 90, "°", 1),
    "rake": (-180, 180, "°", 1),
    "Mw": (4, 9.5, "", 0.01),
    "depth": (0.1, 700, " km", 0.1),
    "duration": (0.5, 100, " s", 0.1),
    "water": (0, 11, " km", 0.02),
}
_SLIDER_TOPS = {"depth": 40, "duration": 40, "water": 7}


class Sliders(QWidget):
    def __init__(self, state: SourceState) -> None:
        super().__init__()
        self._state = state
        self.rows: dict[str, tuple[QSlider, QDoubleSpinBox, QCheckBox]] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 0, 2)
        grid.setSpacing(3)
        for at, (name, (least, most, unit, step)) in enumerate(_RANGES.items()):
            slider, box = (
                QSlider(Qt.Orientation.Horizontal),
                number_box(least, least, most, unit, partial(self._typed, name), step=step),
            )
            slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            slider.valueChanged.connect(partial(self._slid, name))
            slider.sliderReleased.connect(partial(state.keep_model, name))
            box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
            fixed = check_box("fix", changed=partial(self._fix, name))
            fixed.setToolTip("Hold this value in the inversion. Depth is below the seafloor.")
            self.rows[name] = slider, box, fixed
            for column, widget in enumerate((plain_label(f"   {name}"), slider, box, fixed)):
                grid.addWidget(widget, at // 4, 4 * (at % 4) + column)

    def _set(self, name: str, value: float) -> None:
        self._state.slide(*(("moment", moment_of_nm(value)) if name == "Mw" else (name, value)))

    def _slid(self, name: str, steps: int) -> None:
        self._set(name, steps * _RANGES[name][3])
        if not self.rows[name][0].isSliderDown():
            self._state.keep_model(name)

    def _typed(self, name: str) -> None:
        self._set(name, self.rows[name][1].value())
        self._state.keep_model(name)

    def _fix(self, name: str) -> None:
        state, parameter = self._state, name.replace("Mw", "moment")
        settings = state.study.settings.replace(fixed=state.study.settings.fixed ^ {parameter})
        # A value can be held only once it is stored.
        model = state.ready()[1].model if parameter in settings.fixed else state.study.model
        state.save(
            f"{'Fix' if parameter in settings.fixed else 'Free'} the {parameter}",
            state.study.replace(settings=settings, model=model),
        )

    def show_model(self) -> None:
        self.setEnabled(bool(shown := self._state.shown))
        if shown is None:
            return
        first = shown.model.subevents[0]
        values = (
            first.plane.strike,
            first.plane.dip,
            first.plane.rake,
            moment_magnitude(first.moment_nm + 1),
            first.depth_km,
            first.duration_s,
            shown.model.water_km,
        )
        for (name, (slider, box, fixed)), value in zip(self.rows.items(), values, strict=True):
            least, most, _, step = _RANGES[name]
            with QSignalBlocker(slider), QSignalBlocker(box), QSignalBlocker(fixed):
                if not slider.isSliderDown():
                    slider.setRange(
                        round(least / step), round(min(most, max(_SLIDER_TOPS.get(name, most), 1.4 * value)) / step)
                    )
                    slider.setValue(round(value / step))
                box.setValue(value)
                fixed.setChecked(name.replace("Mw", "moment") in self._state.study.settings.fixed)
