"""Templates that were deleted, rejected or found to be no earthquake after they had found repeats."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from obspick.domain.event import Event, Status
from obspick.domain.repeat import Repeat
from obspick.domain.summary import EventSummary
from obspick.domain.wording import listed
from obspick.workbench.bench import Workbench


def template_summary(bench: Workbench, repeat: Repeat) -> EventSummary | None:
    """It may have been renamed. None if it has been deleted."""
    if (named := bench.summary(repeat.template_name)) and named.id == repeat.template_id:
        return named
    return next((summary for summary in bench.summaries() if summary.id == repeat.template_id), None)


def lapse_of(template: EventSummary | None) -> str:
    """Why its repeats can take nothing from it, or empty. One that is merely open again still counts."""
    if template is None:
        return "has been deleted"
    if template.status is Status.REJECTED:
        return "is rejected"
    return "" if template.type == "earthquake" else f"is of the type {template.type}"


def _advice(repeat: Repeat, lapse: str) -> str:
    return f"Its template, event {repeat.template_name}, {lapse}: search again to withdraw its place and magnitude."


def unheeded_lapse(bench: Workbench, event: Event) -> list[str]:
    """A warning, if its template has lapsed since the last search."""
    repeat = event.repeat
    lapse = repeat and not repeat.lapse and lapse_of(template_summary(bench, repeat))
    return [_advice(repeat, lapse)] if repeat and lapse else []


def unheeded_lapses(bench: Workbench, events: Iterable[Event]) -> Iterator[str]:
    """The same for many events, with the names of those that each warning is for."""
    by_template: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        if event.repeat and not event.repeat.lapse:
            by_template[event.repeat.template_id].append(event)
    for own in by_template.values():
        yield from (f"{listed(event.name for event in own)}: {text}" for text in unheeded_lapse(bench, own[0]))
