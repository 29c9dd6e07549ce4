"""Picks that cannot belong together: days apart, S before P, or with placeholders for their errors."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from obspick.domain.event import Event, new_event_id
from obspick.domain.network.station import StationList
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.time import DAY, HOUR, MINUTE
from obspick.domain.wording import counted, listed
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.checks.doubt import Doubt, Fix, doubt, event_fix
from obspick.workbench.checks.slips import is_placeholder

_LONGEST_GAP_NS = 30 * MINUTE
"""Longer than any P or S takes to cross the Earth."""
_WIDEST_ERROR_S, _LONGEST_CODA_S = 60, 7200
_NAMED = 4
BODY_WAVES = (Phase.P, Phase.S)


def used_picks(event: Event) -> list[Pick]:
    return [pick for pick in event.picks if not pick.switched_off and pick.family in BODY_WAVES]


class PickCheck:
    """It is shown each event in turn."""

    def __init__(self, stations: StationList) -> None:
        self._stations = stations
        self._spans_ns: dict[str, int] = {}
        self._early_s: dict[str, list[tuple[Pick, Pick]]] = {}
        self._with_placeholders: list[str] = []

    def see(self, event: Event, used: list[Pick]) -> None:
        times_ns = [pick.time_ns for pick in used]
        span_ns = max(times_ns, default=0) - min(times_ns, default=0)
        if span_ns > _LONGEST_GAP_NS and len(_bunches(used)) > 1:
            self._spans_ns[event.name] = span_ns
        elif pairs := self._s_before_p(used):
            self._early_s[event.name] = pairs
        if any(map(_has_placeholder, event.picks)):
            self._with_placeholders.append(event.name)

    def _s_before_p(self, used: list[Pick]) -> list[tuple[Pick, Pick]]:
        first: dict[tuple[str, Phase | None], Pick] = {}
        for pick in used:
            if pick.branch in (Branch.FIRST, Branch.CRUST, Branch.MANTLE):
                slot = self._stations.key_of(pick.network, pick.station), pick.family
                if slot not in first or pick.time_ns < first[slot].time_ns:
                    first[slot] = pick
        pairs = ((first.get((key, Phase.P)), pick) for (key, phase), pick in first.items() if phase is Phase.S)
        return [(p, s) for p, s in pairs if p and s.time_ns <= p.time_ns]

    def doubts(self) -> Iterator[Doubt]:
        if names := list(self._spans_ns):
            spans = listed((f"{name} ({_span_text(span_ns)})" for name, span_ns in self._spans_ns.items()), _NAMED)
            message = (
                f"{counted(len(names), 'event')} with picks too far apart in time for one earthquake, so two share a "
                f"name or a date is wrong: {spans}."
            )
            fix = Fix("long-events", "Split them at the gaps", partial(_split, names=names))
            yield doubt("long-events", message, fix)
        if self._early_s:
            yield self._early_s_doubt()
        if names := self._with_placeholders:
            message = (
                f"{counted(len(names), 'event')} with picks whose uncertainty or duration seems a placeholder for "
                f"none: {listed(names)}."
            )
            fix = event_fix("pick-placeholders", "Remove these values", names, _each_pick(_without_placeholders))
            yield doubt("pick-placeholders", message, fix)

    def _early_s_doubt(self) -> Doubt:
        early = self._early_s
        slots = [f"{p.station} in event {name}" for name, pairs in early.items() for p, _ in pairs]

        def switched_off(event: Event) -> Event:
            ids = {s.id for _, s in early[event.name]}
            return _each_pick(lambda pick: pick.replace(excluded=True) if pick.id in ids else pick)(event)

        def swapped(event: Event) -> Event:
            for p, s in early[event.name]:
                event = event.with_pick(p.replace(phase=s.phase)).with_pick(s.replace(phase=p.phase))
            return event

        fixes = [event_fix("s-before-p", "Switch these S picks off", early, switched_off)]
        if all(s.time_ns < p.time_ns for pairs in early.values() for p, s in pairs):
            fixes.append(event_fix("swap-p-and-s", "Swap P and S there", early, swapped))
        cause = "so the names are swapped, a minute was lost, or one is mispicked"
        message = f"{counted(len(slots), 'S pick')} at or before the station's P, {cause}: {listed(slots, _NAMED)}."
        return doubt("s-before-p", message, *fixes)


def _each_pick(change: Callable[[Pick], Pick]) -> Callable[[Event], Event]:
    return lambda event: event.replace(picks=tuple(map(change, event.picks)))


def _is_no_length(seconds: float | None, longest_s: float) -> bool:
    return seconds is not None and not 0 <= seconds < longest_s


def _is_no_duration(seconds: float | None) -> bool:
    return _is_no_length(seconds, _LONGEST_CODA_S) or (is_placeholder(seconds) and (seconds or 0) > 900)


def _has_placeholder(pick: Pick) -> bool:
    if pick.duration_s is not None and _is_no_duration(pick.duration_s):
        return True
    return _is_no_length(pick.uncertainty_s, _WIDEST_ERROR_S) and not pick.switched_off


def _without_placeholders(pick: Pick) -> Pick:
    if _is_no_duration(pick.duration_s):
        pick = pick.replace(duration_s=None)
    return pick.replace(uncertainty_s=None) if _has_placeholder(pick) else pick


def _span_text(span_ns: int) -> str:
    return f"{span_ns / DAY:,.1f} days" if span_ns >= DAY else f"{span_ns / HOUR:.1f} hours"


def _bunches(picks: list[Pick]) -> list[list[Pick]]:
    bunches: list[list[Pick]] = []
    for pick in sorted(picks, key=lambda pick: pick.time_ns):
        if not bunches or pick.time_ns - bunches[-1][-1].time_ns > _LONGEST_GAP_NS:
            bunches.append([])
        bunches[-1].append(pick)
    return bunches


def _split(bench: Workbench, names: list[str]) -> Writes:
    """The event keeps the picks that follow its origin or, without one, the most. Each other bunch is a new event."""
    writes: Writes = {}
    for name in names:
        event = bench.solved(name).event
        starts_ns = [bunch[0].time_ns for bunch in _bunches(used_picks(event))]
        parts: dict[int, list[Pick]] = {start_ns: [] for start_ns in starts_ns}
        for pick in event.picks:
            begun_ns = (start_ns for start_ns in starts_ns if start_ns - _LONGEST_GAP_NS // 2 <= pick.time_ns)
            parts[max(begun_ns, default=starts_ns[0])].append(pick)
        if event.imported_origins:
            own_ns = min(parts, key=lambda start_ns: abs(start_ns - event.imported_origins[0].time_ns))
        else:
            own_ns = max(parts, key=lambda start_ns: len(parts[start_ns]))
        time_ns = event.time_ns if abs(event.time_ns - own_ns) < _LONGEST_GAP_NS else own_ns
        writes[EVENT, name] = event.replace(picks=tuple(parts.pop(own_ns)), time_ns=time_ns)
        free = (each for number in count(2) if not bench.summary(each := f"{name}-{number}"))
        for (start_ns, picks), new_name in zip(parts.items(), free, strict=False):
            writes[EVENT, new_name] = Event(new_name, start_ns, tuple(picks), id=new_event_id())
    return writes
