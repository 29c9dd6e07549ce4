"""The pickers in use, with what the project has taught them."""

import logging
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from obspick.detection.picking.confidence import Calibration
from obspick.detection.picking.habits import Habits
from obspick.detection.picking.interface import Candidate, Picker
from obspick.detection.picking.onset_picker import OnsetPicker
from obspick.detection.picking.template_picker import TemplatePicker
from obspick.domain.errors import CancelledError, ObspickError, Problem, Progress
from obspick.waveforms.record import StationRecord

_log = logging.getLogger(__name__)
_LEFT_OUT = "It is left out. "


class Heard(NamedTuple):
    candidates: dict[str, list[Candidate]]
    """By the name of each picker that answered."""
    problems: dict[str, Problem]
    """And of each that failed."""


class Panel(NamedTuple):
    pickers: tuple[Picker, ...]
    habits: Habits = Habits()
    calibration: Calibration = Calibration()

    @property
    def onsets(self) -> OnsetPicker | None:
        """It alone can be told where to look, and so is asked once the event is roughly known."""
        return next((picker for picker in self.pickers if isinstance(picker, OnsetPicker)), None)

    def without_pickers(self, names: Container[str]) -> "Panel":
        return self._replace(pickers=tuple(picker for picker in self.pickers if picker.name not in names))

    def blind_to(self, events: Container[str]) -> "Panel":
        """As if these were not reviewed, but for the calibration."""
        pickers = tuple(each.without(events) if isinstance(each, TemplatePicker) else each for each in self.pickers)
        habits = next((each.habits for each in pickers if isinstance(each, TemplatePicker)), self.habits)
        return self._replace(pickers=pickers, habits=habits)

    def heard(self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress) -> Heard:
        """From all but the onset picker. One that fails costs only its own candidates."""
        heard = Heard({}, {})
        for picker in self.pickers:
            if picker is self.onsets:
                continue
            try:
                heard.candidates[picker.name] = picker.candidates(records, window_ns, progress)
            except CancelledError:
                raise
            except Exception as error:
                if not isinstance(error, ObspickError):
                    _log.exception("The picker %s failed.", picker.name)
                heard.problems[picker.name] = left_out(picker.name, error)
        return heard


def left_out(name: str, error: Exception) -> Problem:
    return Problem(f"{_LEFT_OUT}{error}", f"picker {name}")


def no_picker_left(problems: Sequence[Problem]) -> ObspickError:
    """From the problems that `left_out` gave. Any others are passed over."""
    causes = [p.replace(message=p.message.removeprefix(_LEFT_OUT)) for p in problems if p.message.startswith(_LEFT_OUT)]
    if len(causes) == 1:
        return ObspickError(f"The {causes[0].subject} cannot run. {causes[0].message}")
    return ObspickError("\n".join(["No picker can run.", *map(str, causes)]))
