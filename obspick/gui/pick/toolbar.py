"""The Pick workspace's toolbar, and the bar over its record section."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter
from obspick.gui.common.controls import chooser, fill_row, tool_button
from obspick.gui.common.following import Follower
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.section_layout import Arrangement
from obspick.waveforms.conditioning import Rotation
from obspick.workbench.session import Session
from obspick.workbench.solution.processing import Units
from obspick.workbench.topics import Topic

PHASE_NAMES = {Phase.P: "P", Phase.S: "S", Phase.T: "T", Phase.W: "the water multiple"}
ROTATIONS = {
    Rotation.NONE: "As recorded",
    Rotation.NORTH_EAST: "North, east",
    Rotation.RADIAL_TRANSVERSE: "Radial, transverse",
}
SECTION_ROLES = {
    Role.VERTICAL: "Vertical",
    Role.HYDROPHONE: "Hydrophone",
    Role.HORIZONTAL_1: "Horizontal 1, N or R",
    Role.HORIZONTAL_2: "Horizontal 2, E or T",
}
_SECTION_CHOICES: dict[Role | None, str] = {**dict(SECTION_ROLES.items()), None: "All components"}


def filter_choices(session: Session) -> list[Filter]:
    """The presets, and the custom filter if one is in use."""
    return list(dict.fromkeys([*session.bench.context.settings.filters, session.display.processing.filter]))


def step_filter(session: Session, step: int) -> None:
    choices, processing = filter_choices(session), session.display.processing
    following = choices[(choices.index(processing.filter) + step) % len(choices)]
    session.set_processing(filter=following, units=Units.COUNTS if processing.is_simulated else processing.units)


def toggle_display(session: Session, name: str) -> None:
    session.set_display(**{name: not getattr(session.display, name)})


def toggle_units(session: Session, units: Units) -> None:
    session.set_processing(units=Units.COUNTS if session.display.processing.units is units else units)


class PickToolbar(QWidget):
    def __init__(self, session: Session, ask_custom_filter: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self._ask_custom_filter = ask_custom_filter
        self.phases = {
            phase: tool_button(
                phase,
                f"Make a click pick {name}. The {phase} key picks at the cursor.",
                partial(self._arm, phase),
            )
            for phase, name in PHASE_NAMES.items()
        }
        self.filter = chooser([], "Filter (F)", self._choose_filter)
        self.rotation = chooser(
            list(ROTATIONS.values()),
            "Rotation of the horizontals (R)",
            lambda i: session.set_processing(rotation=list(ROTATIONS)[i]),
        )
        self.units = chooser(
            list(Units),
            "m/s and Pa (Shift+U), or the traces that ML (Shift+W) and Mw (Shift+D) are measured on",
            lambda i: session.set_processing(units=list(Units)[i]),
        )
        self.spectrogram = tool_button(
            "Spectrogram", "Behind each trace (G)", partial(toggle_display, session, "spectrogram")
        )
        self.blind = tool_button(
            "Blind", "Hide predictions and residuals (B)", partial(toggle_display, session, "blind")
        )
        self.coda = tool_button(
            "Coda", "The envelope, the noise and a suggested end (L)", partial(toggle_display, session, "coda")
        )
        arming = (plain_label("Click picks"), *self.phases.values())
        processing = (plain_label("Filter"), self.filter, 14, plain_label("Rotate"), self.rotation)
        fill_row(self, None, *arming, 14, *processing, 14, self.units, self.spectrogram, self.coda, self.blind)
        Follower(self, session, Topic.DISPLAY | Topic.PROJECT, self._refresh)

    def _arm(self, phase: Phase) -> None:
        self._session.set_display(armed=None if self._session.display.armed is phase else phase)

    def _choose_filter(self, index: int) -> None:
        choices = filter_choices(self._session)
        if index < len(choices):
            self._session.set_processing(filter=choices[index])
        else:
            self._refresh(Topic.DISPLAY)
            self._ask_custom_filter()

    def _refresh(self, _: Topic) -> None:
        display, choices = self._session.display, filter_choices(self._session)
        for phase, button in self.phases.items():
            button.setChecked(display.armed is phase)
            style = f"QToolButton {{ color: {theme().phase(phase)}; font-weight: bold }}"
            if button.styleSheet() != style:
                button.setStyleSheet(style)
        self.filter.clear()
        self.filter.addItems([*(choice.label for choice in choices), "Custom…"])
        self.filter.setCurrentIndex(choices.index(display.processing.filter))
        self.rotation.setCurrentIndex(list(ROTATIONS).index(display.processing.rotation))
        self.units.setCurrentText(display.processing.units)
        self.filter.setEnabled(not display.processing.is_simulated)
        self.spectrogram.setChecked(display.spectrogram)
        self.coda.setChecked(display.coda)
        self.blind.setChecked(display.blind)


class SectionBar(QWidget):
    """It stands in for the panel's title bar, to leave the height to the traces."""

    def __init__(self, section: RecordSection) -> None:
        super().__init__()
        self._section = section
        self.arrangement = chooser(list(Arrangement), "Arrangement (Shift+V)", self._arrange)
        self.role = chooser(list(_SECTION_CHOICES.values()), "Channel shown (V; Shift+A for all)", self._show_role)
        fill_row(self, self.arrangement, self.role, None)

    def next_arrangement(self) -> None:
        self._arrange((self.arrangement.currentIndex() + 1) % self.arrangement.count())

    def next_role(self) -> None:
        self._show_role((self.role.currentIndex() + 1) % self.role.count())

    def toggle_all_components(self) -> None:
        self._show_role(list(_SECTION_CHOICES).index(None if self._section.role else Role.VERTICAL))

    def _arrange(self, index: int) -> None:
        self.arrangement.setCurrentIndex(index)
        self._section.arrange(list(Arrangement)[index])

    def _show_role(self, index: int) -> None:
        self.role.setCurrentIndex(index)
        self._section.show_role(list(_SECTION_CHOICES)[index])
