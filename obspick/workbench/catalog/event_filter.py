"""Choosing events by words, comparisons and named terms, such as `shot depth>5 from:2019-06 station:GCSZ`."""

import operator
import re
from collections.abc import Callable
from functools import cache

from obspick.domain.errors import ObspickError
from obspick.domain.summary import EventSummary
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND, display_time, from_calendar, parse_time
from obspick.project import mentions
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import author_name
from obspick.workbench.team.sharing import ME, NOBODY, analysts_in

QUANTITIES = {
    "mag": "magnitude",
    "depth": "depth_km",
    "rms": "rms_s",
    "picks": "n_picks",
    "automatic": "n_automatic",
    "outliers": "n_outliers",
    "conflicts": "n_conflicts",
    "gap": "gap_deg",
    "lat": "latitude",
    "lon": "longitude",
}
_FORMER_NAMES = {"flagged": "n_outliers"}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_COMPARISON = re.compile(r"([a-z]+)(<=|>=|<|>|=)(.*)")
_NAMED = re.compile(r"(from|to|station|author|assigned)[:=](.*)")
_TERM = re.compile(r'(?:[^\s"]|"[^"]*"?)+')
"""Up to a space that is not within quotes."""
_DATE_THEN_CLOCK = re.compile(r"((?:from:|to:|time[<>=]+)\d{4}-\d+-\d+)\s+(?=\d+:\d)")
_TIME = re.compile(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[t ](\d\d?)(?::(\d\d?)(?::(\d\d?)(\.\d+)?)?)?z?)?)?)?")

Test = Callable[[EventSummary], bool]


def event_filter(text: str, bench: Workbench) -> Test:
    """All terms must hold. A word is looked for in the name, status, type, comment, origin's author and time.

    Stations and authors are looked up now, so the test is for the events as they are.
    """
    text = re.sub(r"\s*([<>=]+)\s*", r"\1", text.casefold())
    text = re.sub(r"\b(from|to|station|author|assigned):\s+", r"\1:", text)
    text = _DATE_THEN_CLOCK.sub(r"\1t", text)
    tests = [_term(term.replace('"', ""), bench) for term in _TERM.findall(text)]

    def passes(summary: EventSummary) -> bool:
        for test in tests:  # noqa: SIM110  (With `all` and a generator, a large catalog takes three times as long.)
            if not test(summary):
                return False
        return True

    return passes


def _term(term: str, bench: Workbench) -> Test:
    if named := _NAMED.fullmatch(term):
        name, value = named.groups()
        if name in ("from", "to"):
            return _time_test(">=" if name == "from" else "<=", value)
        if name == "assigned":
            return _assignment_test(value, bench)
        found = _events_that_mention(bench, name, value)
        return lambda summary: summary.name in found
    if comparison := _COMPARISON.fullmatch(term):
        name, sign, value = comparison.groups()
        return _time_test(sign, value) if name == "time" else _number_test(name, sign, value)
    dated = bool(re.search(r"\d[-:]", term))
    return lambda s: (
        term in f"{s.name} {s.status} {s.type} {s.comment} {s.origin_author}".casefold()
        or (dated and term in display_time(s.time_ns, 0))
    )


def _assignment_test(value: str, bench: Workbench) -> Test:
    """Any of these whole names, so that Ann is not given Anna's events."""
    me = author_name(bench.context.settings)
    if not (names := analysts_in(value)):
        raise ObspickError(f"assigned: needs a name, {ME} or {NOBODY}.")
    wanted = set(analysts_in(",".join(me.casefold() if name == ME else name for name in names)))

    @cache
    def passes(assigned_to: str) -> bool:
        return not wanted.isdisjoint(analysts_in(assigned_to.casefold()) or [NOBODY])

    return lambda summary: passes(summary.assigned_to)


def _number_test(name: str, sign: str, value: str) -> Test:
    quantities = QUANTITIES | _FORMER_NAMES
    if name not in quantities:
        raise ObspickError(f"Compare time, {', '.join(QUANTITIES)}; not {name}.")
    try:
        limit = float(value.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise ObspickError(f"{name}{sign} needs a number.") from None
    read, compare = operator.attrgetter(quantities[name]), _COMPARISONS[sign]
    return lambda summary: (number := read(summary)) is not None and compare(number, limit)


def _time_test(sign: str, value: str) -> Test:
    """A time stands for all of its last unit: `to:2013-09-10` takes in that day, and `time>2013-09-10` does not."""
    start_ns, end_ns = _period_ns(value)
    if sign == "=":
        return lambda summary: start_ns <= summary.time_ns < end_ns
    limit_ns = start_ns if sign in (">=", "<") else end_ns
    if sign in (">=", ">"):
        return lambda summary: summary.time_ns >= limit_ns
    return lambda summary: summary.time_ns < limit_ns


def _period_ns(text: str) -> tuple[int, int]:
    """The start and end of a year, month, day, hour, minute or second."""
    complaint = ObspickError("Give a time like 2013-09-05 or 2013-09-05T14:30.")
    if not (match := _TIME.fullmatch(text)):
        raise complaint
    year, month, day, hour, minute, second, fraction = match.groups()
    clock = f"{hour or 0}:{minute or 0}:{second or 0}{fraction or ''}"
    try:
        start_ns = parse_time(f"{year}-{month or 1}-{day or 1}T{clock}")
        if not day:
            following = int(month or 12)
            return start_ns, from_calendar(int(year) + following // 12, following % 12 + 1, 1)
    except ValueError:
        raise complaint from None
    if second:  # The list rounds its times, and one that is copied from there must find its event.
        unit_ns = SECOND // 10 ** min(len(fraction or ".") - 1, 9)
        return start_ns - unit_ns // 2, start_ns - unit_ns // 2 + unit_ns
    return start_ns, start_ns + (MINUTE if minute else HOUR if hour else DAY)


def _events_that_mention(bench: Workbench, kind: str, value: str) -> set[str]:
    """Any of the stations or authors, which commas part."""
    wanted = [name.strip() for name in value.split(",") if name.strip()]
    if not wanted:
        raise ObspickError(f"{kind}: needs a name.")
    found: set[str] = set()
    with bench.store.database.reading() as connection:
        for name in wanted:
            if kind == "author":
                found |= mentions.events_by_author(connection, name)
            else:
                for network, code in _names_of_station(bench, name):
                    found |= mentions.events_at_station(connection, network, code)
    return found


def _names_of_station(bench: Workbench, name: str) -> set[tuple[str, str]]:
    """As network and code: the one that was typed, and all that picks may call the same station."""
    network, _, code = name.rpartition(".")
    names = {name}
    for station in bench.context.stations.candidates(network, code):
        names.update((station.key, *station.aliases))
        if station.network:
            names.add(station.network + station.code)  # As hypoDD files have it.
    return {each.casefold().rpartition(".")[::2] for each in names}
