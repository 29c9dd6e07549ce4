"""The commands for a project that several analysts work on."""

from collections.abc import Sequence
from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, say
from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted, listed

_KEEP_HELP = "Keep a version: its label in the list, as 3b, or a name, for all of that person's. May be repeated."


def conflicts(
    project: ProjectArgument,
    events: EventsOption = None,
    keep: Annotated[list[str] | None, typer.Option("--keep", metavar="VERSION", help=_KEEP_HELP)] = None,
) -> None:
    """List what merged copies disagree on, or choose between the versions."""
    from obspick.domain.merging.conflict import Version
    from obspick.project.items import EVENT
    from obspick.workbench.merging.conflicts import OpenConflict, choose, dropped_by, open_conflicts, versions_by

    with open_project(project) as bench:
        names = set(bench.event_names(events)) if events else None
        found = [c for c in open_conflicts(bench) if names is None or (c.kind == EVENT.name and c.key in names)]
        labelled = {
            f"{number}{chr(ord('a') + at)}": (each, version)
            for number, each in enumerate(found, 1)
            for at, version in enumerate(each.conflict.versions)
        }
        if not (keep and found):
            _print_table(
                [
                    [label, each.title, version.by.who, version.by.when, "in use" * label.endswith("a"), version.text]
                    for label, (each, version) in labelled.items()
                ]
            )
            say(f"{counted(len(found), 'conflict')}." if found else "No conflicts.")
            return
        chosen: dict[OpenConflict, Version] = {}
        for wanted in reversed(keep):  # So that the first to be named holds.
            choices = [labelled[wanted.lower()]] if wanted.lower() in labelled else versions_by(found, wanted)
            if not choices:
                people = listed(sorted({version.by.who for _, version in labelled.values()}))
                raise ObspickError(
                    f"--keep {wanted} names no one version of any conflict; there are versions by {people}."
                )
            chosen |= dict(choices)
        choose(bench, list(chosen.items()))
        for line in dropped_by(chosen.items()):
            say(line)
        say(f"Settled {counted(len(chosen), 'conflict')}; {len(open_conflicts(bench)):,} left in the project.")


def history(project: ProjectArgument, events: EventsOption = None) -> None:
    """Print who changed what in each event, and when."""
    from obspick.workbench.merging.history import HEADINGS, cells_of, event_history

    with open_project(project) as bench:
        for name in bench.event_names(events):
            print(f"Event {name}")
            _print_table([HEADINGS, *map(cells_of, event_history(bench, name))])
            print()


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    lines = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
