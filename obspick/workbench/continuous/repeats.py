"""What a template search found, as events: new ones, or more about those that the project has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from obspick.detection.repeats.lags import METHOD
from obspick.detection.repeats.matching import Claims, convinces
from obspick.detection.repeats.search import Match
from obspick.detection.repeats.sizes import Size, relative_magnitude
from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS, is_same_event, likeness
from obspick.domain.event import Event, Status, new_event_id
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.preference import Choice, Result
from obspick.domain.repeat import AT_TEMPLATE, TEMPLATE, Repeat
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND
from obspick.domain.value import digest_of
from obspick.location.predictions import predict
from obspick.location.result import Location
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.scanning import SAME_FIND_NS
from obspick.workbench.exchange.event_files import LONGEST_EVENT_FILE_NS

_APART_KM, _APART_S = 0.5, 0.1
"""One standard deviation between a repeat and its template: about a wavelength, beyond which they would not match."""
_LEAST_PICKS, _LEAST_SHARE_OF_PICKS = 6, 2 / 3
"""With fewer of the template's picks, a location differs from the template's more by what it lacks than by moving."""
_WORST_FAIR_QUALITY = 2
"""Worse picks do not count towards that."""
_SAME_TIME_NS = SECOND
"""Events whose origin times are this close are one, even if their picks are at other stations or wrong."""
_AT_TEMPLATE = Choice(Result.ORIGIN, TEMPLATE, 1)
"""Older than any choice of a person's, so that editing a pick or locating the event overrules it."""


def _borrowed_origin(template: SolvedEvent, shift_ns: int) -> Origin | None:
    if (origin := template.origin) is None:
        return None
    covariance, time_error_s = origin.stated_covariance, origin.stated_time_error_s
    return Origin(
        origin.time_ns + shift_ns,
        origin.latitude,
        origin.longitude,
        origin.depth_km,
        total_covariance=covariance and Covariance.from_matrix(covariance.matrix + _APART_KM**2 * np.eye(3)),
        total_time_error_s=None if time_error_s is None else math.hypot(time_error_s, _APART_S),
        depth_fixed=origin.depth_fixed,
        warnings=("Its place is that of its template, and is not from its own picks.",),
        author=AT_TEMPLATE,
    )


def following(repeat: Repeat, template: SolvedEvent) -> Repeat:
    """With the origin and the magnitude that follow from the template's present ones."""
    theirs = next(iter(template.magnitudes), None)
    return repeat.replace(
        template_name=template.event.name,
        origin=_borrowed_origin(template, repeat.shift_ns),
        magnitude=theirs and relative_magnitude(Size(repeat.log_amplitude, repeat.log_amplitude_error), theirs),
        template_magnitude=theirs and theirs.value,
        lapse="",
    )


def lapsed(repeat: Repeat, lapse: str) -> Repeat:
    return repeat.replace(origin=None, magnitude=None, template_magnitude=None, lapse=lapse)


def hiding_state(event: Event | None) -> str:
    """Changes with whatever decides which arrivals an event takes from a match."""
    return digest_of((event.id, event.status is Status.REJECTED, [p.time_ns for p in event.picks])) if event else ""


def _repeat_of(match: Match, template: SolvedEvent) -> Repeat:
    repeat = Repeat(
        template_id=match.template_id,
        template_name=template.event.name,
        shift_ns=match.shift_ns,
        coefficient=round(match.coefficient, 3),
        significance=round(match.significance, 1),
        channels=len({vote.channel for vote in match.votes}),
        stations=len({vote.onset.station for vote in match.votes}),
        log_amplitude=round(match.size.log_amplitude, 3),
        log_amplitude_error=round(match.size.error, 3),
    )
    return following(repeat, template)


def _count_fair(picks: Sequence[Pick]) -> int:
    return sum(not pick.switched_off and (pick.quality or 0) <= _WORST_FAIR_QUALITY for pick in picks)


def _with_picks(event: Event, match: Match, template: SolvedEvent) -> Event:
    has_enough = _count_fair(match.picks) >= max(
        _LEAST_PICKS, _LEAST_SHARE_OF_PICKS * _count_fair(template.event.picks)
    )
    return event.replace(picks=match.picks, choices=() if has_enough else (_AT_TEMPLATE,))


def _is_untouched(event: Event) -> bool:
    """Whether it is as a search left it, so that a better template may pick it afresh."""
    is_as_picked = all(pick.automatic and pick.method == METHOD and not pick.switched_off for pick in event.picks)
    return is_as_picked and set(event.choices) <= {_AT_TEMPLATE} and not event.imported_origins


def _as_event(match: Match, repeat: Repeat) -> Event:
    """With all the arrivals that the template predicts, to compare with others."""
    onsets = {vote.onset[:3] for vote in match.votes}
    picks = []
    for key, phase, time_ns in sorted(onsets):
        network, _, code = key.rpartition(".")
        picks.append(Pick(f"{key} {phase}", code, phase, time_ns, network))
    return Event("", match.time_ns, tuple(picks), imported_origins=(repeat.origin,) if repeat.origin else ())


class Joiner:
    """Joins one unit's matches to the project's events. `events` are then those to be written."""

    def __init__(self, bench: Workbench, templates: Mapping[str, SolvedEvent], free_names: Iterator[str]) -> None:
        self._bench, self._templates, self._free_names = bench, templates, free_names
        self.events: dict[str, Event] = {}
        self.made: set[str] = set()
        self.known: set[str] = set()
        self._hiding: dict[str, Event] = {}

    @property
    def hidden_by(self) -> set[tuple[str, str]]:
        """The events that took the arrivals of a match at another time than theirs. They may prove to be false."""
        return {(name, hiding_state(self.events.get(name, event))) for name, event in self._hiding.items()}

    def join(self, match: Match, found_ns: Sequence[int]) -> bool:
        """Returns whether it is now an event, so that to delete that is to delete the match."""
        template = self._templates[match.template_id]
        repeat, near = _repeat_of(match, template), self._near(match.time_ns)
        if twin := self._twin(_as_event(match, repeat), near):
            self._update(twin, match, repeat)
            twin_ns = next(time_ns for event, time_ns in near if event is twin)
            if _is_untouched(twin) or abs(twin_ns - match.time_ns) <= SAME_FIND_NS:
                return True
            self._hiding[twin.name] = twin
            return False
        was_deleted = any(abs(match.time_ns - time_ns) <= SAME_FIND_NS for time_ns in found_ns)
        if was_deleted or not self._stands_apart(match, near):
            return False
        windows_ns = (event.window_ns for event, _ in near if _holds(event, match.time_ns))
        event = Event(next(self._free_names), match.time_ns, window_ns=next(windows_ns, None), id=new_event_id())
        self.events[event.name] = _with_picks(event, match, template).replace(repeat=repeat, found_by=repeat.text)
        self.made.add(event.name)
        return True

    def _near(self, time_ns: int) -> list[tuple[Event, int]]:
        """The project's events, each with its origin time. A rejected one stands only for its own moment."""
        summaries = self._bench.summaries_between(time_ns - LONGEST_EVENT_FILE_NS, time_ns + LONGEST_LOCAL_TRAVEL_NS)
        # Only an event file without picks can be so much earlier and still be the same.
        close = (s for s in summaries if not s.n_picks or s.time_ns > time_ns - LONGEST_LOCAL_TRAVEL_NS)
        close = (s for s in close if s.status is not Status.REJECTED or abs(s.time_ns - time_ns) <= SAME_FIND_NS)
        return [(event, s.time_ns) for s in close if (event := self._bench.store.get(EVENT, s.name))]

    def _twin(self, found: Event, near: Sequence[tuple[Event, int]]) -> Event | None:
        stations = self._bench.context.stations
        twins = [
            event
            for event, time_ns in near
            if is_same_event(event, found, stations)
            or abs(time_ns - found.time_ns) <= _SAME_TIME_NS
            # One whose template has lapsed may have no origin, and is then listed at its first pick.
            or (event.repeat and abs(event.time_ns - found.time_ns) <= _SAME_TIME_NS)
        ]
        bare = [event for event, _ in near if not (event.picks or event.imported_origins or event.repeat)]
        twins = twins or [e for e in bare if _holds(e, found.first_pick_ns) and e.name not in self.events]
        return max(twins, key=lambda event: likeness(event, found, stations), default=None)

    def _stands_apart(self, match: Match, near: Sequence[tuple[Event, int]]) -> bool:
        """Whether it convinces without the windows that hold another event's arrivals."""
        settings, keys = self._bench.context.settings.search, {vote.onset.station for vote in match.votes}
        free, takers = match.votes, {}
        for event, _ in near:
            claims = Claims(settings)
            claims.add(self._arrivals(event, keys))
            if len(left := claims.free(free)) < len(free):
                free, takers[event.name] = left, event
        if convinces(free, match.usual_variance, settings):
            return True
        self._hiding |= takers
        return False

    def _arrivals(self, event: Event, keys: set[str]) -> Iterator[tuple[str, int]]:
        """Picked, and predicted too, since a weak event has few picks."""
        context = self._bench.context
        yield from ((context.stations.key_of(pick.network, pick.station), pick.time_ns) for pick in event.picks)
        # Not from obspick's own origin, which a search that was stopped and resumed would have sooner than another.
        for origin in filter(None, [event.repeat.origin if event.repeat else None, *event.imported_origins[:1]]):
            location = Location(origin.replace(covariance=None, time_error_s=None))
            for key, prediction in predict(
                location, filter(None, map(context.stations.get, keys)), context.earth
            ).items():
                yield from ((key, prediction.phases[phase].time_ns) for phase in (Phase.P, Phase.S))

    def _update(self, event: Event, match: Match, repeat: Repeat) -> None:
        """It gains the relative magnitude. Its picks stay, unless it has none or they are a worse template's."""
        if event.id != match.template_id:
            self.known.add(event.name)
        old = event.repeat
        rival = old if old and old.template_id != repeat.template_id and not old.lapse else None
        is_better = rival is None or repeat.significance > rival.significance
        if event.status is not Status.OPEN or event.name in self.events or not is_better:
            return
        if _is_untouched(event):
            event = _with_picks(event, match, self._templates[match.template_id])
        found_by = repeat.text if old and event.found_by.startswith(TEMPLATE) else event.found_by
        self.events[event.name] = event.replace(repeat=repeat, found_by=found_by)


def _holds(event: Event, time_ns: int) -> bool:
    return bool(event.window_ns and event.window_ns[0] <= time_ns <= event.window_ns[1])


def free_names(bench: Workbench, least: int) -> Iterator[str]:
    return (name for name in map(str, count(least)) if not bench.summary(name))
