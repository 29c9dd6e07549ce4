"""Running `obspick` in the test's own process."""

import csv

import pytest

from obspick.cli.main import main


def obspick(*arguments):
    """The exit code."""
    with pytest.raises(SystemExit) as exit:
        main([str(argument) for argument in arguments])
    return exit.value.code


def exported(project, format_name):
    """The rows of one of the CSV exports."""
    path = project.parent / f"exported-{format_name}"
    assert obspick("export", project, path, "--format", format_name) == 0
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
