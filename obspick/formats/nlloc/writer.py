"""Writing NonLinLoc's observations, and its statements for the stations."""

from collections.abc import Callable, Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.network.station import Site, Station
from obspick.domain.pick import Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import to_datetime
from obspick.formats.common.cards_out import Writing, ascii_text, split_minute
from obspick.formats.common.export_data import ExportData

CODE_WIDTH = 31


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, CODE_WIDTH)
    return writing.write(path, (line for solved in writing.events() for line in _event(writing, solved)))


def _word(text: str) -> str:
    return ascii_text(text).replace(" ", "_").replace("/", "_") or "?"


def phase_word(pick: Pick) -> str:
    return _word(pick.phase)


def _event(writing: Writing, solved: SolvedEvent) -> Iterator[str]:
    if not solved.event.picks:
        writing.lose("Events without picks are left out", solved.event.name)
        return
    yield f"PUBLIC_ID {_word(solved.event.name)}"
    for pick in solved.event.picks:
        minute_ns, seconds = split_minute(pick.time_ns, 4)
        error_s = writing.data.settings.location.reading_error_s(pick)
        weight = float(not writing.is_unused(pick))
        yield (
            f"{writing.code_of(pick):6} ?    {_word(pick.channel):4} {(pick.onset or '?')[0]} "
            f"{phase_word(pick):6} {writing.polarity(pick, none='?')} "
            f"{to_datetime(minute_ns):%Y%m%d %H%M} {seconds:7.4f} "
            f"GAU {error_s:9.3e} {pick.duration_s or -1:10.3e} -1.00e+00 -1.00e+00 {weight:8.2e}"
        )
    yield ""


def station_statements(writing: Writing, delay_s: Callable[[Station, Site, bool], float]) -> Iterator[str]:
    """`delay_s` is told whether that of S is wanted."""
    for code, station, site in writing.sites():
        yield f"GTSRCE {code} LATLON {site.latitude:.6f} {site.longitude:.6f} 0 {site.elevation_m / 1000:.4f}"
        for phase in "PS":
            if delay := delay_s(station, site, phase == "S"):
                yield f"LOCDELAY {code} {phase} 1 {delay:g}"
