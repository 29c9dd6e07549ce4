"""Origins, magnitudes and dates that no earthquake could have. Only the summaries are read."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from obspick.domain.event import Event, Status
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.solution import is_own_author
from obspick.domain.summary import EventSummary
from obspick.domain.time import DAY, display_time, now_ns
from obspick.domain.wording import counted, listed
from obspick.workbench.checks.doubt import Doubt, Fix, doubt, event_fix
from obspick.workbench.checks.populations import outsize_doubts, unmeasured_depth_doubts
from obspick.workbench.checks.positions import placed
from obspick.workbench.checks.slips import is_placeholder, is_zero_date

_DEEPEST_KM = 800
_HIGHEST_LAND_KM = 6.5
_ABOVE_STATIONS_KM = 3
"""A volcano's summit may stand so far above a network on its flanks."""
_LEAST_MAGNITUDE, _GREATEST_MAGNITUDE = -8, 9.7
_MORE_THAN_SLIPS = 0.1
_BELOW_MOST_KM = 100
_NAMED = 4


def catalog_doubts(summaries: Iterable[EventSummary], stations: StationList) -> Iterator[Doubt]:
    kept = [summary for summary in summaries if summary.status is not Status.REJECTED]
    authors = {author for author in {summary.origin_author for summary in kept} if not is_own_author(author)}
    imported = [summary for summary in kept if summary.origin_author in authors]
    yield from _date_doubts(kept)
    if at_zero := [summary for summary in imported if summary.latitude == 0 == summary.longitude]:
        message = f"{_events(at_zero)} at 0°N 0°E, which files write for no position: {_names(at_zero)}."
        fix = origin_fix("origins-at-zero", "Remove these origins", [s.name for s in at_zero], _unless_at_zero)
        yield doubt("origins-at-zero", message, fix)
    with_depths = [summary for summary in imported if summary.depth_km is not None]
    yield from _depth_doubts(with_depths, stations)
    yield from unmeasured_depth_doubts([summary for summary in with_depths if summary.type != "shot"], stations)
    if odd := [s for s in kept if _is_no_magnitude(s.magnitude) and not is_own_author(s.magnitude_author)]:
        values = listed((f"{summary.name} ({summary.magnitude:g})" for summary in odd), _NAMED)
        message = f"{_events(odd)} with an impossible magnitude, which seems a placeholder for none: {values}."
        names = (summary.name for summary in odd)
        fix = event_fix("unknown-magnitudes", "Remove these magnitudes", names, _with_possible_magnitudes)
        yield doubt("unknown-magnitudes", message, fix)
    yield from outsize_doubts([s for s in kept if s.magnitude is not None and not _is_no_magnitude(s.magnitude)])


def origin_fix(name: str, label: str, names: Iterable[str], change: Callable[[Origin], Origin | None]) -> Fix:
    """Changes or removes the imported origins of these events."""

    def changed(event: Event) -> Event:
        pairs = [(old, new) for old in event.imported_origins if (new := change(old))]
        # A choice names an origin by its place, so it must move with it.
        new_keys = {old.key: new.key for old, new in pairs}
        choices = tuple(choice.replace(key=new_keys.get(choice.key, choice.key)) for choice in event.choices)
        return event.replace(imported_origins=tuple(new for _, new in pairs), choices=choices)

    return event_fix(name, label, names, changed)


def _events(summaries: list[EventSummary]) -> str:
    return counted(len(summaries), "event")


def _names(summaries: list[EventSummary]) -> str:
    return listed(summary.name for summary in summaries)


def _unless_at_zero(origin: Origin) -> Origin | None:
    return origin if origin.latitude or origin.longitude else None


def _is_no_magnitude(value: float | None) -> bool:
    return value is not None and not _LEAST_MAGNITUDE < value < _GREATEST_MAGNITUDE


def _with_possible_magnitudes(event: Event) -> Event:
    possible = (magnitude for magnitude in event.imported_magnitudes if not _is_no_magnitude(magnitude.value))
    return event.replace(imported_magnitudes=tuple(possible))


def _date_doubts(summaries: list[EventSummary]) -> Iterator[Doubt]:
    if not summaries:
        return
    tomorrow_ns = now_ns() + DAY
    times_ns = np.fromiter((summary.time_ns for summary in summaries), np.int64, len(summaries))
    suspects = (summaries[at] for at in np.flatnonzero((times_ns < DAY) | (times_ns > tomorrow_ns)))
    # An event that a file only names has no date yet, and is none the worse.
    dated = [summary for summary in suspects if summary.n_picks or summary.latitude is not None]
    for kind, cause, found in (
        (
            "zero-dates",
            "the day from which clocks count, so the date was lost",
            [s for s in dated if is_zero_date(s.time_ns)],
        ),
        ("future-dates", "in the future, so the year was misread", [s for s in dated if s.time_ns > tomorrow_ns]),
    ):
        if found:
            dates = listed((f"{summary.name} ({display_time(summary.time_ns, 0)})" for summary in found), _NAMED)
            yield doubt(kind, f"{_events(found)} dated {cause}: {dates}.")


def _depth_doubts(summaries: list[EventSummary], stations: StationList) -> Iterator[Doubt]:
    highest_km = max((station.elevation_m / 1000 for station in placed(stations)), default=_HIGHEST_LAND_KM)
    # Over a network that is all under water, nothing above sea level is rock.
    top_km = 0.0 if highest_km < -1 else -min(max(highest_km, 0) + _ABOVE_STATIONS_KM, _HIGHEST_LAND_KM)
    depths_km = np.array([summary.depth_km for summary in summaries], float)

    def found(kind: str, cause: str, label: str, where: np.ndarray, mend: Callable[[float], float | None]) -> Doubt:
        events, wrong_km = [summaries[at] for at in np.flatnonzero(where)], set(depths_km[where].tolist())

        def change(origin: Origin) -> Origin:
            return origin.replace(depth_km=mend(origin.depth_km or 0.0)) if origin.depth_km in wrong_km else origin

        depths = listed(f"{summary.name} ({summary.depth_km:,g} km)" for summary in events[:_NAMED])
        more = f" and {len(events) - _NAMED:,} more" * (len(events) > _NAMED)
        fix = origin_fix(kind, label, [summary.name for summary in events], change)
        return doubt(kind, f"{_events(events)} {cause}: {depths}{more}.", fix)

    is_impossible = (depths_km < top_km) | (depths_km > _DEEPEST_KM)
    is_unknown = np.zeros(len(depths_km), bool)
    is_unknown[is_impossible] = [is_placeholder(depth_km) for depth_km in depths_km[is_impossible].tolist()]
    if is_unknown.any():
        cause = "with a depth that is a placeholder for none"
        yield found("unknown-depths", cause, "Remove these depths", is_unknown, lambda _: None)
    authors = np.array([summary.origin_author for summary in summaries]) if is_impossible.any() else np.array([])

    def with_their_kin(where: np.ndarray, is_suspect: np.ndarray) -> np.ndarray:
        """A unit or a sign holds for all of an author's depths, if many are impossible and most are suspect."""
        for author in np.unique(authors[where]):
            theirs = (authors == author) & ~is_unknown
            if where[theirs].mean() >= _MORE_THAN_SLIPS and is_suspect[theirs].mean() > 0.5:
                where = where | theirs
        return where

    if (in_metres := (np.abs(depths_km) > _DEEPEST_KM) & ~is_unknown).any():
        cause = "deeper than any earthquake, so the depths seem to be in metres"
        yield found(
            "depths-in-metres",
            cause,
            "Divide these depths by 1000",
            with_their_kin(in_metres, np.abs(depths_km) > _BELOW_MOST_KM),
            lambda m: m / 1000,
        )
    elif (aloft := is_impossible & ~is_unknown).any():
        cause = "with the origin in the air, so elevations seem to have been given as depths"
        yield found(
            "origins-in-the-air",
            cause,
            "Change the sign of these depths",
            with_their_kin(aloft, depths_km < 0),
            lambda km: -km,
        )
