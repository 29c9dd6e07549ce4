"""The command that lists the stations' clocks, and answers what their files leave open."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import ObspickError

if TYPE_CHECKING:
    from obspick.domain.network.station import Station, StationList


def clock(
    project: ProjectArgument,
    stations: Annotated[
        list[str] | None, typer.Option("--station", metavar="CODE", help="Repeat it for several.")
    ] = None,
    corrected: Annotated[
        bool | None,
        typer.Option(
            "--corrected/--uncorrected",
            help="Whether the records came with the clock corrected. Without --station, for all that are in doubt.",
        ),
    ] = None,
    leap_seconds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A leap-seconds.list, for clocks whose sync points span one.")
    ] = None,
    leap_in_syncs: Annotated[
        bool, typer.Option("--leap-in-syncs", help="The instruments' sync times were already set back by it.")
    ] = False,
) -> None:
    """List the stations' clocks, say whether their records are already corrected, or add leap seconds."""
    from obspick.domain.network.clock import Clock
    from obspick.workbench.exchange import clock_questions

    if leap_in_syncs and leap_seconds is None:
        raise ObspickError("--leap-in-syncs needs --leap-seconds.")
    leaps_ns = _listed_leaps_ns(leap_seconds) if leap_seconds else []
    with open_project(project) as bench:
        keys = [_key(bench.context.stations, name) for name in stations or ()]
        with progress_bar() as progress:
            if leaps_ns:
                chosen = keys or [station.key for station in bench.context.stations]
                clock_questions.add_leap_seconds(bench, chosen, leaps_ns, leap_in_syncs, progress)
            if corrected is not None:
                if not (chosen := keys or list(clock_questions.doubtful_shifts_s(bench))):
                    raise ObspickError("No station is in doubt. Name the ones that you mean with --station.")
                clock_questions.answer(bench, chosen, corrected, progress)
        listed = [s for s in bench.context.stations if s.key in keys or (not keys and s.clock != Clock())]
        print("\n".join(map(_described, listed)) or "No station has a clock correction.")
        say(*clock_questions.open_questions(bench))


def _listed_leaps_ns(path: Path) -> list[int]:
    from obspick.formats.common.input_file import InputFile
    from obspick.formats.fdsn import leap_list

    if not path.is_file() or not leap_list.recognises(input_file := InputFile(path)):
        raise ObspickError(f"{path} is not a leap-seconds.list file.")
    return leap_list.listed_leaps_ns(input_file.text())


def _key(stations: "StationList", name: str) -> str:
    network, _, code = name.rpartition(".")
    if (station := stations.find(network, code)) is None:
        raise ObspickError(f"The project has no station {name}, or several.")
    return station.key


def _described(station: "Station") -> str:
    from obspick.domain.wording import counted

    found = station.clock
    applied = "not applied: the records came corrected" if found.records_corrected else "applied to uncorrected records"
    counts = f"{counted(len(found.syncs), 'sync point')}, {counted(len(found.leap_seconds_ns), 'leap second')}"
    return f"{station.key}: gains {found.mean_drift_s_per_day:+.4f} s a day, {counts}; {applied}"
