"""What is public never changes. A release may add lines to `promise.txt`, and add keywords to a line."""

import inspect
import re
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import obspick


def _signature(function):
    signature = inspect.signature(function)
    plain = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return str(signature.replace(parameters=plain, return_annotation=signature.empty))


def _public(project):
    for name in obspick.__all__:
        yield name if name == "ObspickError" else f"{name}{_signature(getattr(obspick, name))}"
    for name, member in vars(obspick.Project).items():
        if not name.startswith("_"):
            yield f"Project.{name}{_signature(member) if callable(member) else ''}"
    yield from (f"setting {name}" for name in project.settings())


def test_the_public_names_and_signatures_are_as_promised(project):
    assert list(_public(project)) == Path(__file__).with_name("promise.txt").read_text().splitlines()
    assert [name for name in vars(project) if not name.startswith("_")] == []


def test_the_first_releases_other_usage_works(project, tmp_path):
    from obspick.api import Event, ObspickError, Origin, Pick, Project

    assert (Event, ObspickError, Project) == (obspick.Event, obspick.ObspickError, obspick.Project)
    naive = datetime(2020, 1, 1, 12, 0, 1)
    pick = Pick(station="A1", phase="P", time=naive, quality=1.0, uncertainty_s=0, polarity="up", automatic=0)
    assert pick.time is naive
    project.add_picks(name="new", picks=iter([pick]))
    stored = Pick("A1", "P", naive.replace(tzinfo=UTC), quality=1, polarity="up")
    fields = {"name": "new", "status": "open", "type": "earthquake", "origin": None, "magnitude": None}
    assert project.event(name="new") == Event(picks=(stored,), **fields)
    origins = project.locate("picked", "new")
    names = ("time", "latitude", "longitude", "depth_km", "rms_s", "covariance_km2", "warnings")
    assert origins == {"picked": Origin(**{n: getattr(origins["picked"], n) for n in names}), "new": None}
    project.export(path=tmp_path / "picks.csv", format="picks-csv")
    assert len((tmp_path / "picks.csv").read_text().splitlines()) == 14
    project.undo()
    assert project.add_files() == []
    assert list(project.locate()) == project.event_names() == ["picked", "unpicked"]


def test_no_internal_value_gets_out(project):
    def types_in(value):
        yield type(value)
        inner = vars(value) if hasattr(value, "__dataclass_fields__") else value
        for each in inner.values() if isinstance(inner, dict) else inner if isinstance(inner, list | tuple) else ():
            yield from types_in(each)

    given = [project.locate(), project.event("picked"), project.stations(), project.model(), project.settings()]
    modules = {kind.__module__ for kind in types_in(given)}
    assert modules == {"builtins", "datetime", "obspick.public.values"}


def test_importing_it_loads_nothing_else_and_it_is_typed():
    code = "import sys; before = set(sys.modules); import obspick; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert re.findall(r"\b(?:obspick|numpy|obspy|pandas|PySide6|importlib\.metadata)\S*", loaded) == ["obspick"]
    assert Path(obspick.__file__).with_name("py.typed").exists()
