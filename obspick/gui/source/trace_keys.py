"""What the keys do to the chosen trace."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.time import to_ns
from obspick.gui.source.gain_dialog import GainDialog
from obspick.teleseismic.preparation import LONGEST_S
from obspick.teleseismic.two_pass import why_left_out
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.waves import move_arrival

_NUDGE_S = 0.25
_WEIGHT_STEP = 0.25
_MOST_WEIGHT = 4
_SHORTEST_WINDOW_S = 5.0


def _pick(state: SourceState, later_s: float | None) -> None:
    """None deletes the pick."""
    later_ns = None if later_s is None else to_ns(later_s)
    move_arrival(state.session.bench, state.chosen().event.name, state.wave, later_ns)


def _weigh(state: SourceState, step: float) -> None:
    weight = state.study.settings.choice(state.wave.station, state.wave.phase).weight
    state.change_trace("Weigh", weight=min(max(weight + step, _WEIGHT_STEP), _MOST_WEIGHT))


def _overrule(state: SourceState) -> None:
    wave = state.wave
    if not np.isfinite(wave.samples).any():
        raise ObspickError(f"{wave.label} cannot be used: {wave.defect}.")
    use = bool(why_left_out(state.study, wave))
    state.change_trace("Use" if use else "Leave out", use=use)


def _end_window(state: SourceState, time_s: float) -> None:
    state.change_trace("Window", length_s=min(max(time_s, _SHORTEST_WINDOW_S), LONGEST_S))


def trace_actions(
    state: SourceState, pointed_s: Callable[[], float], parent: QWidget
) -> list[tuple[str, str, Callable[[], None]]]:
    """Each with its command's name and its label. `pointed_s` gives the time under the cursor."""
    return [
        ("previous-trace", "Previous trace", lambda: state.select(state.row - 1)),
        ("next-trace", "Next trace", lambda: state.select(state.row + 1)),
        ("reject-trace", "Leave the trace out, or use it", partial(_overrule, state)),
        ("weigh-more", "Give it more weight", partial(_weigh, state, _WEIGHT_STEP)),
        ("weigh-less", "Give it less weight", partial(_weigh, state, -_WEIGHT_STEP)),
        ("flip-trace", "Reverse its polarity", state.flip_trace),
        ("set-gain", "Set its station's gain…", lambda: GainDialog(state, state.wave.station, parent).open()),
        ("correct-gain", "Correct a suspect gain", state.correct_suspect_gain),
        ("pick-arrival", "Pick its arrival at the cursor", lambda: _pick(state, pointed_s())),
        ("nudge-earlier", "Move its pick earlier", partial(_pick, state, -_NUDGE_S)),
        ("nudge-later", "Move its pick later", partial(_pick, state, _NUDGE_S)),
        ("delete-pick", "Delete its pick", partial(_pick, state, None)),
        ("end-window", "End its window at the cursor", lambda: _end_window(state, pointed_s())),
    ]
