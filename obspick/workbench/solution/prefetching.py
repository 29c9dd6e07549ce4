"""The event that is likely to be opened next, read and located while the analyst looks at this one."""

from contextlib import suppress
from typing import NamedTuple

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.solution import SolvedEvent
from obspick.workbench.background import LatestWorker
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.grid_tables import missing_tables
from obspick.workbench.solution.located import Located, locate_for_screen
from obspick.workbench.solution.processing import Processing
from obspick.workbench.solution.records import RecordLoader, Records, event_window


class _Read(NamedTuple):
    records: Records
    processing: Processing
    shared_inputs: object


class Prefetcher:
    """It gives only what still holds. Use it on the session's thread."""

    def __init__(self, bench: Workbench, loader: RecordLoader, reader: LatestWorker, locator: LatestWorker) -> None:
        self._bench, self._loader, self._reader, self._locator = bench, loader, reader, locator
        self._read: _Read | None = None
        self._located: Located | None = None

    @property
    def busy(self) -> bool:
        return self._locator.busy

    def fetch(self, name: str, processing: Processing) -> None:
        bench = self._bench

        def read(progress: Progress) -> _Read | None:
            shared_inputs, context, stored = bench.shared_inputs, bench.context, bench.store.solved(name)
            if stored is None:
                return None
            records = self._loader.load(context, event_window(stored.event, context), processing, {}, progress)
            return _Read(records, processing, shared_inputs)

        def locate(_: Progress) -> Located | None:
            stored = bench.store.solved(name)
            if stored and not missing_tables(bench.context.for_event(stored.event)):
                with suppress(ObspickError):  # It is said when that event is opened.
                    return locate_for_screen(bench, stored.event)
            return None

        def keep_records(found: _Read | None) -> None:
            self._read = found
            self._locator.request(locate, keep_location)

        def keep_location(found: Located | None) -> None:
            self._located = found

        self._reader.request(read, keep_records)

    def take(self, stored: SolvedEvent, processing: Processing) -> tuple[Records | None, Located | None]:
        """What it has of the event that is now being opened."""
        self._locator.cancel()
        bench, read, located = self._bench, self._read, self._located
        self._read = self._located = None
        wanted = event_window(stored.event, bench.context), processing, bench.shared_inputs
        is_read = read and (read.records.window_ns, read.processing, read.shared_inputs) == wanted
        is_located = located and located.stored == stored and located.analysis.shared_inputs is bench.shared_inputs
        return read.records if read and is_read else None, located if is_located else None
