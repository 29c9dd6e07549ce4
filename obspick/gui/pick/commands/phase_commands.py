"""Picking and renaming the named phases, and markers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from obspick.domain.errors import ObspickError
from obspick.gui.commands.menus import Command
from obspick.gui.commands.popups import pop_up
from obspick.gui.pick.commands.pick_commands import PickCommands
from obspick.workbench.edits import picking

# Each name has a label with the letter that chooses it from a menu.
P_PHASES = {"Pg": "P&g", "Pn": "P&n", "PmP": "P&mP", "Ps": "Ps, &converted: after P, on a horizontal"}
S_PHASES = {"Sg": "S&g", "Sn": "S&n", "SmS": "S&mS", "Sp": "Sp, &converted: before S, on the vertical"}
_NEW_NAMES = {"P": "&P", **P_PHASES, "S": "&S", **S_PHASES, "T": "&T", "W": "&W"}


@dataclass
class PhaseCommands:
    picking: PickCommands
    run: Callable[[Command], None]

    def table(self) -> list[Command]:
        return [
            Command("pick-named-P", "Pick/place", "Pick Pg, Pn, PmP or Ps…", partial(self._offer_to_pick, P_PHASES)),
            Command("pick-named-S", "Pick/place", "Pick Sg, Sn, SmS or Sp…", partial(self._offer_to_pick, S_PHASES)),
            Command("pick-marker", "Pick/place", "Put a marker at the cursor…", self._mark),
            Command("rename-pick", "Pick/place", "Rename the pick…", self._offer_names),
        ]

    def _placer(self) -> Callable[[str], None]:
        """Picks where the cursor is now, though it may have moved by the time that a name is chosen."""
        view = self.picking.pointed_view()
        if view is None:
            raise ObspickError("Point at a trace and press the key.")
        trace, time_ns = view.gestures.pointed_sample()
        return lambda name: picking.place_pick(self.picking.session, picking.checked_phase_name(name), trace, time_ns)

    def _offer(self, labels: Mapping[str, str], use: Callable[[str], None]) -> None:
        named = [Command("", "", label, partial(use, name)) for name, label in labels.items()]
        other = Command("", "", "&Other…", partial(self._ask_name, use))
        pop_up(self.picking.station_view, [*named, other], self.run)

    def _offer_to_pick(self, labels: Mapping[str, str]) -> None:
        self._offer(labels, self._placer())

    def _mark(self) -> None:
        self._ask_name(self._placer())

    def _offer_names(self) -> None:
        """The letters g, n, m and c stay within the pick's own kind of wave."""
        pick = picking.selected_pick(self.picking.session)
        other_kind = "P" if pick.family == "S" else "S"
        labels = {
            name: label.replace("&", "") if len(name) > 1 and name[0] == other_kind else label
            for name, label in _NEW_NAMES.items()
        }
        self._offer(labels, partial(picking.rename_pick, self.picking.session))

    def _ask_name(self, use: Callable[[str], None]) -> None:
        from obspick.gui.dialogs.pick_name import PickNameDialog

        PickNameDialog(self.picking.session, self.picking.station_view, use).open()
