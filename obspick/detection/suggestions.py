"""Automatic picks for one event, by the best guide that it has: a location, triggers, or only where signals start."""

from collections.abc import Mapping
from itertools import chain

from obspick.detection.autopick import Picker
from obspick.detection.scan import Detected, events_in, grid_for
from obspick.detection.triggers import Trigger, ratios_of, triggers_of
from obspick.domain.event import Event
from obspick.domain.pick import Phase, Pick
from obspick.location.result import Location

_ASSUMED_LIVE_S = 3600
"""An event's window is too short to show how often a station triggers by chance, so it counts as an hour's."""


def suggested_picks(
    event: Event, picker: Picker, window_ns: tuple[int, int], onsets_ns: Mapping[str, int]
) -> list[Pick]:
    """`onsets_ns` says roughly where the signal starts at each station."""
    location = picker.locate(event.picks)
    if location.origin is None and event.imported_origins:
        location = Location(event.imported_origins[0])
    if location.origin:
        manual = [pick for pick in event.picks if not pick.automatic]
        return picker.refined([*manual, *picker.around(location, manual)])

    detected = _detected(picker, window_ns, event.time_ns)
    if event.window_ns and not event.picks:  # An event file was cut for the strongest event in it.
        detected = detected[:1]
    if detected:
        nearest = min(detected, key=lambda other: abs(other.picks[0].time_ns - event.first_pick_ns))
        return list(nearest.picks)

    # Too few stations to locate: P alone.
    return picker.at_triggers({(key, Phase.P): Trigger(onset_ns, key, 1, 1) for key, onset_ns in onsets_ns.items()})


def _detected(picker: Picker, window_ns: tuple[int, int], time_ns: int) -> list[Detected]:
    """The events that a scan of these records finds, the strongest first."""
    records, detection = picker.records, picker.settings.detection
    grid = grid_for(records, picker.stations, picker.earth, time_ns)
    if grid is None:
        return []
    triggers = [
        triggers_of(key, ratios_of(record.traces, *window_ns, detection), detection) for key, record in records.items()
    ]
    live_s = dict.fromkeys(records, _ASSUMED_LIVE_S)
    return list(events_in(chain(*triggers), grid, live_s, picker, lambda *_: records))
