"""What the analyst is looking at, kept up to date in the background. It knows nothing of Qt."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.comparing.combining import with_edit
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.event import Event
from obspick.domain.magnitude import DURATION
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.solution import SolvedEvent
from obspick.location.locate import is_warm
from obspick.location.predictions import StationPrediction
from obspick.mechanism.search import Fit
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.project.store import Change
from obspick.waveforms.conditioning import Rotation
from obspick.workbench.activity import reporting
from obspick.workbench.background import LatestWorker, Post
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.live_table import LiveTable
from obspick.workbench.context import Context
from obspick.workbench.exchange.opening import LAST_EVENT
from obspick.workbench.filter_memory import FilterMemory
from obspick.workbench.neighbours import Neighbourhood, is_duplicate
from obspick.workbench.solution.analysis import Analysis, with_measurements, with_mechanism
from obspick.workbench.solution.grid_tables import make_tables, missing_tables
from obspick.workbench.solution.located import Located, locate_for_screen, saved
from obspick.workbench.solution.magnitudes import Measured
from obspick.workbench.solution.prefetching import Prefetcher
from obspick.workbench.solution.processing import Processing
from obspick.workbench.solution.records import RecordLoader, Records, Window, event_window
from obspick.workbench.solution.solving import finish_events, solve_stale
from obspick.workbench.solution.unfinished import note_unfinished
from obspick.workbench.topics import Topic, changes_context, topics_of

_BACK_AZIMUTH_STEP_DEG = 2
_FIRST_PAINT_S = 0.1
_LOCATOR_LOADS_IN_S = 4
"""If it takes longer it is being compiled, and keys do not wait for that."""
T = TypeVar("T")


@dataclass(frozen=True)
class Display:
    processing: Processing
    blind: bool = False
    armed: Phase | None = None
    """What a click picks."""
    spectrogram: bool = False
    coda: bool = False
    probabilities: bool = False


class Session:
    """Use it from one thread: the one on which `post` runs functions. Listeners are called there."""

    def __init__(self, bench: Workbench, post: Post, failed: Callable[[Exception], None]) -> None:
        self.bench = bench
        self.event: Event | None = None
        self.analysis: Analysis | None = None
        """Of the open event. It lags an edit by the few milliseconds that a location takes."""
        self.records: Records | None = None
        """None while they are being read."""
        self.fit: Fit | None = None
        self.measured: Measured | None = None
        """It and `fit` follow the location, and stand meanwhile."""
        self.station = ""
        self.pick_id = ""
        self.filters = FilterMemory(bench.store)
        self.display = Display(Processing(bench.context.settings.filters[0], own_filters=self.filters.in_force))
        self.has_chosen_station = False
        """False while the station in view is only the one that the event opened at."""
        self.last_change = Change()
        self.chosen_events: dict[str, None] = {}
        """Selected on a plot. They stand in for the event list's selection."""
        self.activity = ""
        """What is going on in the background, if that is slow."""
        self.awaits_tables = False
        """Whether the open event cannot be located until the 3-D model's tables are made. Keys do not wait for that."""
        self.has_stopped_tables = False
        self.on_stop: list[Callable[[], None]] = []
        """Each stops some other work that is `reported`, when the analyst clicks on the activity."""
        self.listeners: list[Callable[[Topic], None]] = []
        self.following_event: Callable[[], str | None] = lambda: None
        """Names the event to prefetch."""
        self.selected_events: Callable[[], list[str]] = lambda: list(self.chosen_events)
        self._post, self._failed = post, failed
        self._live_table = LiveTable(bench)
        self._table_wanted: list[Callable[[CatalogTable], None]] = []
        self._owner = threading.current_thread()
        self._window_ns: Window = (0, 0)
        self._rotated_to: dict[str, float] = {}
        self._grouped: tuple[Event | None, object, dict[str, list[Pick]]] = (None, None, {})
        self._neighbours: Neighbourhood | None = None
        self._loading = self._was_edited = self._is_prefetch_due = False
        self._started = time.monotonic()
        self._loader = RecordLoader(bench.store)
        self._workers = [
            LatestWorker(name, post, failed) for name in ("locator", "refiner", "reader", "catalog", "table")
        ]
        self._locator, self._refiner, self._reader, self._catalog, self._tabler = self._workers
        self._prefetcher = Prefetcher(bench, self._loader, self._reader, self.new_worker("next event"))
        bench.listeners.append(self._hear)

    def close(self) -> None:
        self._leave_event()
        self.bench.listeners.remove(self._hear)
        self._live_table.close()
        self.listeners.clear()
        for worker in self._workers:  # So that they wind up together.
            worker.cancel()
        for worker in self._workers:
            worker.close()

    @property
    def busy(self) -> bool:
        """Whether the open event's results or records are still to come, or the next event's."""
        is_reading = self.event is not None and self._reader.busy
        return self._locator.busy or self._refiner.busy or is_reading or self._prefetcher.busy

    @property
    def is_ready(self) -> bool:
        """Whether the records and the location in view follow from all that has been done, for a key to act on."""
        is_compiling = not is_warm() and time.monotonic() - self._started > _LOCATOR_LOADS_IN_S
        is_locating = self._locator.busy and not (is_compiling or self.awaits_tables)
        return not (self._loading and self._reader.busy) and not is_locating

    @property
    def neighbours(self) -> Neighbourhood:
        """Other events whose picks may lie on the open one's records."""
        if self._neighbours is None:
            self._neighbours = Neighbourhood(self.bench, self.event, self._window_ns)
        return self._neighbours

    @property
    def duplicates(self) -> list[Event]:
        """Probable ones."""
        return [other for other in self.neighbours.events if self.event and is_duplicate(self.event, other, self.bench)]

    @property
    def relocating(self) -> bool:
        return self._catalog.busy

    def new_worker(self, name: str) -> LatestWorker:
        """It is closed with the session."""
        self._workers.append(LatestWorker(name, self._post, self._failed))
        return self._workers[-1]

    @property
    def pick(self) -> Pick | None:
        return self.event.pick(self.pick_id) if self.event else None

    @property
    def solved(self) -> SolvedEvent | None:
        """The open event's results, with the last ones measured on the records until new ones come."""
        if self.analysis is None or self.measured is None:
            return self.analysis.solved if self.analysis else None
        solved = self.analysis.solved
        fresh = [magnitude for magnitude in solved.solution.magnitudes if magnitude.type == DURATION]
        magnitudes = (*fresh, *(magnitude for magnitude in self.measured.magnitudes if magnitude.type != DURATION))
        return solved.replace(solution=solved.solution.replace(magnitudes=magnitudes))

    def station_of(self, pick: Pick) -> str:
        return self.bench.context.stations.key_of(pick.network, pick.station)

    def picks_by_station(self) -> dict[str, list[Pick]]:
        """Each station's picks in time order."""
        event, context, picks = self._grouped
        if event is not self.event or context is not self.bench.context:
            picks = {}
            for pick in sorted(self.event.picks if self.event else (), key=lambda pick: pick.time_ns):
                picks.setdefault(self.station_of(pick), []).append(pick)
            self._grouped = self.event, self.bench.context, picks
        return picks

    @property
    def visible_predictions(self) -> dict[str, StationPrediction]:
        return self.analysis.predictions if self.analysis and not self.display.blind else {}

    def open_event(self, name: str | None, station: str = "", pick_id: str = "") -> None:
        """Show an event, and in it a station or a pick."""
        if name is not None and self.event and self.event.name == name:
            if station or pick_id:
                self.select(station, pick_id)
            return
        stored = None if name is None else self.bench.solved(name)
        if self._leave_event():
            self.locate_stale_events()
        self.event = stored.event if stored else None
        self.analysis = self.records = self.fit = self.measured = None
        self._rotated_to, self._neighbours = {}, None
        self._set_selection(station, pick_id)
        self.has_chosen_station = bool(self.station)
        self.filters.leave_for("")
        self._follow_filters(reload=False)
        ahead = None
        if stored:
            self._window_ns = event_window(stored.event, self.bench.context)
            self.bench.store.set_bookmark(LAST_EVENT, stored.event.name)
            # What was prefetched is shown at once. The workers still go over it, and usually find nothing new.
            self.records, ahead = self._prefetcher.take(stored, self.display.processing)
            self.analysis = ahead.analysis if ahead else None
        self._load()
        self._locate(ahead)
        self._notify(Topic.EVENT | Topic.PICKS | Topic.SELECTION | Topic.RECORDS | Topic.ANALYSIS)

    def _leave_event(self) -> bool:
        """Whether an edit's results were still to come, which are then left to the background."""
        is_unfinished, self._was_edited = self._was_edited and self.busy, False
        if is_unfinished and self.event:
            note_unfinished(self.bench.store, self.event.name)
        return is_unfinished

    def reveal(self, name: str, pick_id: str = "") -> None:
        if self.bench.summary(name):
            self.open_event(name, pick_id=pick_id)
            self._notify(Topic.REVEAL)

    def choose_events(self, names: Iterable[str]) -> None:
        self.chosen_events = dict.fromkeys(names)
        self._notify(Topic.CHOICE)

    def request_table(self, deliver: Callable[[CatalogTable], None]) -> None:
        def arrived(table: CatalogTable) -> None:
            wanted, self._table_wanted = self._table_wanted, []
            for each in dict.fromkeys(wanted):
                each(table)

        self._table_wanted.append(deliver)
        self._tabler.request(self.reported(self._live_table.table), arrived)

    def reported(self, work: Callable[[Progress], T]) -> Callable[[Progress], T]:
        """The same work, keeping `activity` up to date."""

        def show(text: str) -> None:
            if text or self.activity:
                self.activity = text
                self._notify(Topic.BUSY)

        return reporting(work, lambda text: self._post(partial(show, text)))

    def stop_relocating(self) -> None:
        self._catalog.cancel()
        for stop in self.on_stop:
            stop()
        if self.awaits_tables:
            self._locator.cancel()
            self.has_stopped_tables = True
            self._notify(Topic.ANALYSIS)

    def select(self, station: str = "", pick_id: str = "") -> None:
        """Select a pick, or a station and with it its first pick."""
        self._set_selection(station, pick_id)
        self.has_chosen_station = True
        self.filters.leave_for(self.station)
        self._follow_filters()
        self._notify(Topic.SELECTION)

    def save_event(self, label: str, event: Event, station: str = "", pick_id: str = "") -> None:
        """Store what differs from the open event as it is shown, and select what was edited."""
        shown = self.event
        assert shown
        selection = self.station, self.pick_id
        self.has_chosen_station = True
        if station:
            self.station, self.pick_id = station, pick_id

        def change(current: Event) -> Event:
            return with_edit(shown, event, current, self.bench.context.stations)

        try:
            self.bench.edit_events(Step(label, event.name, station, pick_id), [event.name], change)
        except ObspickError:
            self.station, self.pick_id = selection
            raise
        if self.event is shown:
            self._notify(Topic.SELECTION)

    def set_display(self, **changes: Any) -> None:
        self.display = replace(self.display, **changes)
        self._notify(Topic.DISPLAY)

    def set_processing(self, **changes: Any) -> None:
        if "filter" in changes:
            self.filters.try_at(self.station)
        self.set_display(processing=replace(self.display.processing, own_filters=self.filters.in_force, **changes))
        self._load()

    def _follow_filters(self, reload: bool = True) -> None:
        processing = replace(self.display.processing, own_filters=self.filters.in_force)
        if processing != self.display.processing:
            self.display = replace(self.display, processing=processing)
            if reload:
                self._load()

    def locate_stale_events(self) -> None:
        """In the background. The open event has its own, quicker worker."""
        bench = self.bench

        def work(progress: Progress) -> None:
            finish_events(bench, progress)
            solve_stale(bench, progress=progress)

        if not bench.store.read_only:
            self._catalog.request(self.reported(work), lambda _: None)
        if self.has_stopped_tables:
            self.has_stopped_tables = False
            self._locate()
            self._notify(Topic.ANALYSIS)

    def _set_selection(self, station: str, pick_id: str) -> None:
        pick = self.event.pick(pick_id) if self.event else None
        own = self.picks_by_station().get(station, ())
        pick = pick or min(own, key=lambda pick: pick.branch is Branch.CONVERTED, default=None)
        self.station, self.pick_id = (self.station_of(pick), pick.id) if pick else (station, "")

    def _notify(self, topics: Topic) -> None:
        for listener in list(self.listeners):
            listener(topics)

    def _hear(self, change: Change) -> None:
        if threading.current_thread() is self._owner:
            self._follow(change)
        else:
            self._post(lambda: self._follow(change) if self.listeners else None)

    def _follow(self, change: Change) -> None:
        bench, name = self.bench, self.event.name if self.event else None
        self._was_edited |= name in change.edited
        topics, new_context = topics_of(change, name), changes_context(change)
        if Topic.NEIGHBOURS in topics:
            self._neighbours = None
        stale = {other for other, summary in change.summaries.items() if summary and bench.is_stale(summary)}
        if self.event and (name in change.edited or name in stale or Topic.PROJECT in topics):
            topics |= self._refresh_event(self.event, reread=Topic.PROJECT in topics)
        if new_context or stale - {name}:
            self.locate_stale_events()
        self.last_change = change
        self._notify(topics)
        if Topic.PICKS in topics:  # Last, so that the locator does not slow the drawing of the pick.
            self._locate()
            if self.awaits_tables:
                self._notify(Topic.ANALYSIS | Topic.MECHANISM | Topic.MEASUREMENTS)

    def _refresh_event(self, shown: Event, reread: bool) -> Topic:
        if reread:
            self._loader.forget()
        stored = self.bench.store.get(EVENT, shown.name)
        if stored is None or stored.id != shown.id:
            self.open_event(None)
            return Topic(0)
        self.event = stored
        self._refiner.cancel()
        if reread or stored.window_ns != shown.window_ns:
            self._window_ns = event_window(stored, self.bench.context)
            self._load()
        return Topic.PICKS | Topic.SELECTION

    def _locate(self, earlier: Located | None = None) -> None:
        self._refiner.cancel()
        self._locator.cancel()
        event, bench = self.event, self.bench
        self.awaits_tables = bool(event and missing_tables(bench.context.for_event(event)))
        if event is None:
            return
        if self.awaits_tables:
            self._make_tables(bench.context.for_event(event))
            return

        def work(progress: Progress) -> Located | None:
            # Loading the locator holds Python's lock for a second, so the first traces go ahead of it.
            while not is_warm() and self._reader.busy and self.records is None:
                progress(0, 0, "")
                time.sleep(_FIRST_PAINT_S)
            make_tables(bench.context.for_event(event), progress)  # The model may have changed just now.
            return locate_for_screen(bench, event, earlier)

        self._locator.request(work, self._located)

    def _make_tables(self, context: Context) -> None:
        def made(_: None) -> None:
            self._locate()
            self._notify(Topic.ANALYSIS)

        self.analysis = self.fit = self.measured = None  # They are of another model.
        if not self.has_stopped_tables:
            self._locator.request(self.reported(partial(make_tables, context)), made)

    def _located(self, found: Located | None) -> None:
        """It is drawn before it is saved, since it can always be computed again."""
        if found is None or found.analysis is not self.analysis:
            self.analysis = found.analysis if found else None
            if self._back_azimuths() != self._rotated_to:
                self._load()
            self._notify(Topic.ANALYSIS)
        if found and not self._locator.busy:  # Unless a view has meanwhile asked for another.
            self._locator.request(lambda _: saved(self.bench, found.analysis, found.stored), lambda _: self._refine())

    def _refine(self) -> None:
        """Once the location and the records are in: the mechanism, and then the slower measurements."""
        if self.analysis is None or self.records is None or self._locator.busy:
            return
        located, records = self.analysis, self.records

        def found_mechanism(analysis: Analysis) -> None:
            self.analysis, self.fit = analysis, analysis.fit
            self._notify(Topic.MECHANISM)
            self._refiner.request(
                lambda p: saved(self.bench, with_measurements(analysis, records, p), located.solved), measured
            )

        def measured(analysis: Analysis) -> None:
            self.analysis, self.measured = analysis, analysis.measured
            self._notify(Topic.MEASUREMENTS)
            self._prefetch()

        self._refiner.request(lambda _: with_mechanism(located, records), found_mechanism)

    def _back_azimuths(self) -> dict[str, float]:
        if self.display.processing.rotation is not Rotation.RADIAL_TRANSVERSE or not self.analysis:
            return {}
        step = _BACK_AZIMUTH_STEP_DEG
        return {key: round(p.back_azimuth_deg / step) * step for key, p in self.analysis.predictions.items()}

    def _load(self) -> None:
        if self.event is None:
            self._reader.cancel()
            return
        self._rotated_to, self._loading = self._back_azimuths(), True
        request = (self.bench.context, self._window_ns, self.display.processing, self._rotated_to)
        self._reader.request(lambda progress: self._loader.load(*request, progress), self._loaded)

    def _loaded(self, records: Records) -> None:
        old, self.records, self._loading = self.records, records, False
        self._is_prefetch_due = True
        if records is not old:
            self._notify(Topic.RECORDS)
        if old is None or old.raw is not records.raw:
            self._refine()
        self._prefetch()

    def _prefetch(self) -> None:
        """Not until the open event is done, since threads take turns at Python's lock."""
        if self._is_prefetch_due and not (self._reader.busy or self._refiner.busy or self._locator.busy):
            self._is_prefetch_due = False
            if name := self.following_event():
                self._prefetcher.fetch(name, self.display.processing)
