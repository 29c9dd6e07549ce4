"""What a scan from the command line or a script is made of, and the span that it covers."""

from collections.abc import Callable

from obspick.domain.attachments import LoosePicks
from obspick.domain.time import HOUR, MINUTE
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.scanning import ScanReport, scan


def span_between(bench: Workbench, start_ns: int | None, end_ns: int | None) -> tuple[int, int] | None:
    """An end that is not given is that of the records and loose picks, in whole hours."""
    if start_ns is None and end_ns is None:
        return None
    loose_ns = (pick.time_ns for found in bench.attachments(LoosePicks) for pick in found.picks)
    given_ns = (time_ns for time_ns in (start_ns, end_ns) if time_ns is not None)
    times_ns = [*(bench.store.waveform_span_ns() or ()), *loose_ns, *given_ns]
    return (
        (min(times_ns) - MINUTE) // HOUR * HOUR if start_ns is None else start_ns,
        (max(times_ns) // HOUR + 1) * HOUR if end_ns is None else end_ns,
    )


def passes_of(with_templates: bool) -> list[Callable[..., ScanReport]]:
    """Each takes the arguments of `scan`."""
    if not with_templates:
        return [scan]
    from obspick.workbench.continuous.searching import search_templates

    return [scan, search_templates]
