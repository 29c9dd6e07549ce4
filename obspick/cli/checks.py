"""The command that checks a project, and puts its problems right."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted

if TYPE_CHECKING:
    from obspick.workbench.catalog.overview import Overview


def check(
    project: ProjectArgument,
    fixes: Annotated[
        list[str] | None, typer.Option("--fix", metavar="NAME", help="Apply this fix; may be repeated.")
    ] = None,
    dismissals: Annotated[
        list[str] | None, typer.Option("--dismiss", metavar="NAME", help="This problem is no fault; may be repeated.")
    ] = None,
    restore: Annotated[bool, typer.Option("--restore", help="List dismissed problems again.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List a project's problems and implausible values, and fix or dismiss them."""
    from obspick.workbench.catalog.overview import overview
    from obspick.workbench.checks.fixing import apply_fix, dismiss, restore_dismissed

    with open_project(project) as bench, progress_bar() as progress:
        if restore:
            restore_dismissed(bench)
        if dismissals:
            found = overview(bench, progress)
            by_name = {doubt.name: doubt for doubt in (*found.dismissed, *found.doubts)}
            if unknown := [name for name in dismissals if name not in by_name]:
                raise ObspickError(f"This project has no problem named {unknown[0]}; `obspick check` lists them.")
            dismiss(bench, [by_name[name] for name in dismissals])
        for name in fixes or ():
            say(f"Done: {apply_fix(bench, name, progress)}. `obspick undo` takes it back.")
        found = overview(bench, progress)
    (_print_json if as_json else _print_text)(found)


def _print_json(found: "Overview") -> None:
    problems = [
        {"name": doubt.name, "problem": str(doubt.problem), "fixes": {fix.name: fix.label for fix in doubt.fixes}}
        for doubt in found.doubts
    ]
    print(json.dumps({"problems": problems, "dismissed": len(found.dismissed)}, indent=2))


def _print_text(found: "Overview") -> None:
    for doubt in found.doubts:
        print(f"[{doubt.name}] {doubt.problem}")
        for fix in doubt.fixes:
            print(f"    --fix {fix.name}: {fix.label}")
    dismissed = f", and {len(found.dismissed):,} dismissed" if found.dismissed else ""
    say(f"{counted(len(found.doubts), 'problem')}{dismissed}.")
