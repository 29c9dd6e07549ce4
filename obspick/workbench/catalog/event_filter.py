"""Choosing events by words and comparisons, such as `shot 2019-06 depth>5`."""

import operator
import re
from collections.abc import Callable

from obspick.domain.errors import ObspickError
from obspick.domain.summary import EventSummary
from obspick.domain.time import display_time

QUANTITIES = {
    "mag": "magnitude",
    "depth": "depth_km",
    "rms": "rms_s",
    "picks": "n_picks",
    "outliers": "n_outliers",
    "gap": "gap_deg",
    "lat": "latitude",
    "lon": "longitude",
}
_FORMER_NAMES = {"flagged": "n_outliers"}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_COMPARISON = re.compile(r"([a-z]+)(<=|>=|<|>|=)(.*)")

Test = Callable[[EventSummary], bool]


def event_filter(text: str) -> Test:
    """All terms must hold. A word is looked for in the name, status, type, comment, origin's author and time."""
    tests = [_term(term) for term in re.sub(r"\s*([<>=]+)\s*", r"\1", text.casefold()).split()]
    return lambda summary: all(test(summary) for test in tests)


def _term(term: str) -> Test:
    match = _COMPARISON.fullmatch(term)
    if match is None:
        dated = bool(re.search(r"\d[-:]", term))
        return lambda s: (
            term in f"{s.name} {s.status} {s.type} {s.comment} {s.origin_author}".casefold()
            or (dated and term in display_time(s.time_ns, 0))
        )
    quantities = QUANTITIES | _FORMER_NAMES
    if match[1] not in quantities:
        raise ObspickError(f"Compare {', '.join(QUANTITIES)}; not {match[1]}.")
    try:
        limit = float(match[3].replace(",", ".").replace("−", "-"))
    except ValueError:
        raise ObspickError(f"{match[1]}{match[2]} needs a number.") from None
    read, compare = operator.attrgetter(quantities[match[1]]), _COMPARISONS[match[2]]
    return lambda summary: (value := read(summary)) is not None and compare(value, limit)
