"""What the keys and menus do in the Pick workspace."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QWidget

from obspick.domain.comparing.sameness import is_same_event
from obspick.domain.errors import ObspickError
from obspick.domain.event import Status
from obspick.domain.pick import QUALITY_WEIGHTS, UNUSED_QUALITY, Onset, Phase, Polarity
from obspick.domain.wording import counted, listed
from obspick.gui.commands.menus import Command
from obspick.gui.common.tasks import run_task
from obspick.gui.pick.arrival_table import ArrivalPanel
from obspick.gui.pick.events.event_list import EventList
from obspick.gui.pick.probabilities import drawn_picker
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.station_view import StationView
from obspick.gui.pick.toolbar import (
    PHASE_NAMES,
    ROTATIONS,
    SectionBar,
    step_filter,
    toggle_display,
    toggle_units,
)
from obspick.workbench.edits import picking, suggesting
from obspick.workbench.edits.events import change_events, delete_events, merge_events, split_event
from obspick.workbench.session import Session
from obspick.workbench.solution.processing import Units
from obspick.workbench.station_order import StationStepper
from obspick.workbench.suggesting.events import suggest


def ask_custom_filter(session: Session, parent: QWidget) -> None:
    from obspick.gui.dialogs.filter import FilterDialog

    FilterDialog(session, parent).open()


@dataclass
class PickCommands:
    session: Session
    events: EventList
    station_view: StationView
    section: RecordSection
    section_bar: SectionBar
    arrivals: ArrivalPanel
    say: Callable[[str], None]

    def __post_init__(self) -> None:
        self._stepper = StationStepper(self.session)

    def table(self) -> list[Command]:
        return [*self._event_commands(), *self._pick_commands(), *self._view_commands()]

    def _event_commands(self) -> list[Command]:
        return [
            Command("previous-event", "Event/go", "Previous event", partial(self._step_event, -1), waits=False),
            Command("next-event", "Event/go", "Next event", partial(self._step_event, 1), waits=False),
            Command("mark-reviewed", "Event/go", "Mark reviewed, go to the next open event", self._mark_reviewed),
            Command("find-event", "Event/go", "Filter the list", self.events.focus_filter),
            Command("my-events", "Event/go", "Only my events", self._toggle_mine, lambda: self.events.is_mine_only),
            Command("previous-station", "Event/station", "Previous station", partial(self._stepper.step, -1)),
            Command("next-station", "Event/station", "Next station", partial(self._stepper.step, 1)),
            *(
                Command(
                    f"set-{status}",
                    "Event/selected",
                    f"Mark the selected events {status}",
                    partial(self._set_status, status),
                )
                for status in Status
            ),
            Command("assign-events", "Event/selected", "Assign events…", self._assign),
            Command("merge-events", "Event/selected", "Merge the selected events, or the duplicates", self._merge),
            Command("split-event", "Event/selected", "Split off the outliers and left-out picks", self._split),
            Command("delete-events", "Event/selected", "Delete the selected events", self._delete_events),
        ]

    def _pick_commands(self) -> list[Command]:
        def edit(name: str, group: str, label: str, change: Callable[..., None], *arguments: object) -> Command:
            return Command(name, f"Pick/{group}", label, partial(change, self.session, *arguments))

        meanings = {0: " (best)", UNUSED_QUALITY: " (kept, not used)"}
        return [
            *(
                Command(f"pick-{p}", "Pick/place", f"Pick {name}", partial(self._pick, p))
                for p, name in PHASE_NAMES.items()
            ),
            Command("disarm", "Pick/place", "Stop picking by click", lambda: self.session.set_display(armed=None)),
            Command("suggest-picks", "Pick/automatic", "Suggest picks for the event", self._suggest),
            edit("snap-pick", "automatic", "Snap to the nearest onset", suggesting.snap_pick),
            edit("accept-picks", "automatic", "Accept all the event's automatic picks", suggesting.accept_all),
            edit("discard-suggestions", "automatic", "Discard the suggestions", suggesting.discard_suggestions),
            edit("next-pick", "place", "Select the station's next pick", picking.select_next_pick),
            *(
                edit(f"quality-{q}", "quality", f"Quality {q}{meanings.get(q, '')}", picking.grade_pick, q)
                for q in range(len(QUALITY_WEIGHTS))
            ),
            edit("polarity-up", "polarity", "Polarity up", picking.set_polarity, Polarity.UP),
            edit("polarity-down", "polarity", "Polarity down", picking.set_polarity, Polarity.DOWN),
            edit("polarity-none", "polarity", "No polarity", picking.set_polarity, None),
            edit("impulsive", "onset", "Impulsive", picking.toggle_onset, Onset.IMPULSIVE),
            edit("emergent", "onset", "Emergent", picking.toggle_onset, Onset.EMERGENT),
            edit("nudge-earlier", "Nudge", "One sample earlier", picking.nudge_pick, -1),
            edit("nudge-later", "Nudge", "One sample later", picking.nudge_pick, 1),
            edit("nudge-much-earlier", "Nudge", "Ten samples earlier", picking.nudge_pick, -10),
            edit("nudge-much-later", "Nudge", "Ten samples later", picking.nudge_pick, 10),
            Command("exclude-pick", "Pick/remove", "Leave out of the location, or put back", self.switch),
            edit("delete-pick", "remove", "Delete the pick", picking.delete_pick),
        ]

    def _view_commands(self) -> list[Command]:
        session = self.session

        def toggle(name: str, label: str) -> Command:
            return Command(
                name,
                "View/show",
                label,
                partial(toggle_display, session, name),
                lambda: getattr(session.display, name),
            )

        def units(name: str, which: Units) -> Command:
            def is_shown() -> bool:
                return session.display.processing.units is which

            return Command(name, "View/show", which, partial(toggle_units, session, which), is_shown)

        return [
            Command("next-filter", "View/filter", "Next filter", partial(step_filter, session, 1)),
            Command("previous-filter", "View/filter", "Previous filter", partial(step_filter, session, -1)),
            Command(
                "custom-filter",
                "View/filter",
                "Custom filter…",
                partial(ask_custom_filter, session, self.station_view),
            ),
            Command("next-rotation", "View/filter", "Next rotation", self._next_rotation),
            Command("forget-filters", "View/filter", "Forget the stations' own filters", self._forget_filters),
            units("physical-units", Units.PHYSICAL),
            units("wood-anderson", Units.WOOD_ANDERSON),
            units("displacement", Units.DISPLACEMENT),
            toggle("spectrogram", "Spectrogram"),
            Command(
                "probabilities",
                "View/show",
                "The learned picker's probabilities",
                self._toggle_probabilities,
                lambda: session.display.probabilities,
            ),
            toggle("blind", "Blind mode"),
            Command("reset-view", "View/zoom", "Reset the view", self._reset_views),
            Command("whole-record", "View/zoom", "Show the whole record", self.station_view.show_whole_record),
            Command("zoom-in", "View/zoom", "Zoom in", partial(self._zoom, 0.4)),
            Command("zoom-out", "View/zoom", "Zoom out", partial(self._zoom, 2.5)),
            Command(
                "next-section-channel",
                "View/section",
                "Next channel in the section",
                self.section_bar.next_role,
            ),
            Command("all-components", "View/section", "All components", self.section_bar.toggle_all_components),
            Command(
                "next-arrangement",
                "View/section",
                "Next arrangement of the section",
                self.section_bar.next_arrangement,
            ),
        ]

    def pointed_view(self) -> StationView | RecordSection | None:
        return next((view for view in (self.station_view, self.section) if view.pointer is not None), None)

    def _pick(self, phase: Phase) -> None:
        if view := self.pointed_view():
            view.gestures.pick_at_pointer(phase)
        else:  # From a menu, say: the cursor is elsewhere, so the click to come says where.
            self.session.set_display(armed=phase)
            self.say(f"Click a trace to pick {PHASE_NAMES[phase]}. Esc stops picking by click.")

    def switch(self, used: bool | None = None) -> None:
        """The rows that are selected in the arrival table, or else the selected pick. None turns them over."""
        event, ids = picking.open_event_of(self.session), self.arrivals.selected_ids
        picks = [pick for pick in event.picks if pick.id in ids] if self.arrivals.is_in_view else []
        if len(picks) < 2 and used is None:
            picking.toggle_excluded(self.session)
            return
        picks = picks or [picking.selected_pick(self.session)]
        used = all(pick.switched_off for pick in picks) if used is None else used
        picking.switch_picks(self.session, [pick.id for pick in picks], used)

    def _toggle_probabilities(self) -> None:
        if not self.session.display.probabilities:
            drawn_picker(self.session)  # It says so if there is none.
        toggle_display(self.session, "probabilities")

    def _forget_filters(self) -> None:
        self.session.filters.forget_all()
        self.session.set_processing()

    def _zoom(self, factor: float) -> None:
        view = self.pointed_view() or self.station_view
        view.zoom(
            factor,
            view.frame.seconds((view.frame.plot.center() if view.pointer is None else view.pointer).x()),
        )

    def _reset_views(self) -> None:
        self.station_view.reset_view()
        self.section.reset_view()

    def _next_rotation(self) -> None:
        rotations = list(ROTATIONS)
        index = rotations.index(self.session.display.processing.rotation) + 1
        self.session.set_processing(rotation=rotations[index % len(rotations)])

    def _step_event(self, step: int) -> None:
        if name := self.events.neighbour(step):
            self.session.open_event(name)
        else:
            self.say(f"This is the {'last' if step > 0 else 'first'} event in the list.")

    def _mark_reviewed(self) -> None:
        name = picking.open_event_of(self.session).name
        change_events(self.session.bench, [name], status=Status.REVIEWED)
        if following := self.events.next_open():
            self.session.open_event(following)
        self.say(f"Event {name} is reviewed." + ("" if following else " No open events are left in the list."))

    def _selected_events(self) -> list[str]:
        if names := self.events.selected_names():
            return names
        raise ObspickError("Select events in the list first.")

    def _suggest(self) -> None:
        work = partial(suggest, self.session.bench, picking.open_event_of(self.session), self.session.records)
        run_task(self.events, "Suggesting picks", work, self.say)

    def _merge(self) -> None:
        names = self._selected_events()
        if self.session.event and names == [self.session.event.name]:
            event, stations = self.session.event, self.session.bench.context.stations
            names += [other.name for other in self.session.duplicates if is_same_event(event, other, stations)]
        name = merge_events(self.session.bench, names)
        self.session.open_event(name)
        self.say(f"Merged {listed(names)} into {name}. Ctrl+Z parts them again.")

    def _split(self) -> None:
        event, arrivals = (
            picking.open_event_of(self.session),
            self.session.analysis.arrivals if self.session.analysis else {},
        )
        ids = [
            p.id
            for p in event.picks
            if (p.excluded and p.family and not p.pending) or (p.id in arrivals and arrivals[p.id].is_outlier)
        ]
        self.say(f"{counted(len(ids), 'pick')} became event {split_event(self.session.bench, event.name, ids)}.")

    def _toggle_mine(self) -> None:
        if not (self.events.model.assignments or self.events.is_mine_only):
            raise ObspickError("No event is assigned to anybody: see Event ▸ Assign events.")
        self.events.toggle_mine()

    def _assign(self) -> None:
        from obspick.gui.pick.events.assign_dialog import AssignDialog

        scopes = {"The selected": self._selected_events(), "All in the list": self.events.filtered_names()}
        AssignDialog(self.session, self.events, scopes, self.say).open()

    def _set_status(self, status: Status) -> None:
        names, bench = self._selected_events(), self.session.bench
        run_task(self.events, "Marking events", lambda _: change_events(bench, names, status=status))

    def _delete_events(self) -> None:
        names, bench = self._selected_events(), self.session.bench
        following = self.events.neighbour(1) or self.events.neighbour(-1)

        def deleted(_: None) -> None:
            self.say(f"Deleted {counted(len(names), 'event')}. Ctrl+Z undoes this.")
            if following and following not in names:
                self.session.open_event(following)

        run_task(self.events, "Deleting events", lambda _: delete_events(bench, names), deleted)
