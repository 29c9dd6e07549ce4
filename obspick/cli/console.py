"""What the subcommands share: common arguments, messages on stderr and a progress bar."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.wording import cell_text

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench

ProjectArgument = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project's folder.")]
EventsOption = Annotated[
    list[str] | None, typer.Option("--event", metavar="ID", help="Only this event; may be repeated.")
]


def open_project(path: Path) -> "Workbench":
    from obspick.workbench.bench import Workbench

    return Workbench(path)


def time_option(text: str | None, flag: str) -> int | None:
    from obspick.formats.common.dates import parse_any_time

    try:
        return None if text is None else parse_any_time(text)
    except ValueError as error:
        raise ObspickError(f"{flag}: {error}.") from None


def say(*messages: object) -> None:
    for message in messages:
        print(message, file=sys.stderr)


def report(problems: Iterable[object], summary: str) -> None:
    say(*problems, summary)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shown on a terminal only."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, label: bar.update(task, completed=done, total=total or None, description=label)


def print_facts(facts: Mapping[str, object]) -> None:
    """A line each, on stdout."""
    for name, value in facts.items():
        print(f"{name.replace('_', ' '):<22}{value}")


def print_rows(rows: Sequence[Mapping[str, object]]) -> None:
    """As an aligned table, on stdout."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([cell_text(name, row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in [*lines, []] if rows else ():
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=False)))
