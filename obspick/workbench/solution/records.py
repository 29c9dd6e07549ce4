"""An event's records, read and made ready to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.network.recording import WaveformFile
from obspick.domain.time import HOUR, to_ns
from obspick.project.store import Store
from obspick.waveforms.conditioning import Conditioned
from obspick.waveforms.fingerprints import RecordsState, state_of
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import StationRecord
from obspick.waveforms.rough_onset import rough_onset_ns
from obspick.workbench.context import Context
from obspick.workbench.solution.processing import Processing

Window = tuple[int, int]


@dataclass(frozen=True)
class Records:
    """Each mapping is by station key."""

    window_ns: Window
    raw: Mapping[str, StationRecord] = field(default_factory=dict)
    shown: Mapping[str, Conditioned] = field(default_factory=dict)
    onsets_ns: Mapping[str, int] = field(default_factory=dict)
    """Roughly where the signal starts, to aim the view at a station that has no pick."""
    problems: tuple[Problem, ...] = ()
    state: RecordsState | None = None
    """Of the files, just before they were read."""


def event_window(event: Event, context: Context) -> Window:
    """The stretch of record to load: its own files', or the settings' margins around its picks."""
    if event.window_ns:
        return event.window_ns
    times = sorted(pick.time_ns for pick in event.picks) or [event.time_ns]
    # A pick with the wrong date must not load days of data.
    times = [time_ns for time_ns in times if abs(time_ns - times[len(times) // 2]) < HOUR // 2]
    return times[0] - to_ns(context.settings.before_s), times[-1] + to_ns(context.settings.after_s)


def instrument_window(context: Context, window_ns: Window) -> Window:
    """All that the stations' clocks may have read during a window of true time."""
    readings = [clock.to_instrument(end) for clock in context.corrected_clocks for end in window_ns]
    return min([*window_ns, *readings]), max([*window_ns, *readings])


def files_for(store: Store, context: Context, window_ns: Window) -> list[WaveformFile]:
    """Those that may reach into a window of true time."""
    return store.waveform_files(instrument_window(context, window_ns))


def unfiltered(files: Sequence[WaveformFile], context: Context, window_ns: Window) -> Records:
    state = state_of(files)
    raw, problems = read_window(files, context.stations, *window_ns)
    return Records(window_ns, raw, problems=tuple(problems), state=state)


def read_records(store: Store, context: Context, window_ns: Window) -> tuple[dict[str, StationRecord], list[Problem]]:
    """Unfiltered."""
    return read_window(files_for(store, context, window_ns), context.stations, *window_ns)


class RecordLoader:
    """Remembers the last few events, so that stepping back, or on to a prefetched one, reads nothing."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._context: Context | None = None
        self._raw = lru_cache(maxsize=4)(self._read)
        self._plain = lru_cache(maxsize=4)(self._condition)

    def forget(self) -> None:
        self._context = None

    def load(
        self,
        context: Context,
        window_ns: Window,
        processing: Processing,
        back_azimuths: Mapping[str, float],
        progress: Progress,
    ) -> Records:
        if context is not self._context:
            self._raw.cache_clear()
            self._plain.cache_clear()
            self._context = context
        self._raw(window_ns, context)
        progress(1, 2, "Filtering")
        return self._plain(window_ns, context, processing, tuple(back_azimuths.items()))

    def _read(self, window_ns: Window, context: Context) -> Records:
        records = unfiltered(files_for(self._store, context, window_ns), context, window_ns)
        onsets = {key: onset for key, record in records.raw.items() if (onset := rough_onset_ns(record)) is not None}
        return replace(records, onsets_ns=onsets)

    def _condition(
        self,
        window_ns: Window,
        context: Context,
        processing: Processing,
        back_azimuths: tuple[tuple[str, float], ...],
    ) -> Records:
        records, towards = self._raw(window_ns, context), dict(back_azimuths)
        shown = {
            key: processing.conditioned(key, record, towards.get(key), context.settings)
            for key, record in records.raw.items()
        }
        return replace(records, shown=shown)
