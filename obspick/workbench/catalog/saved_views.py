"""Keeping views of the Catalog in the project. Each change is one undoable step."""

from obspick.domain.errors import ObspickError
from obspick.domain.wording import listed
from obspick.project.history import Step
from obspick.project.items import VIEW
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench

_LONGEST_NAME = 80


def saved_views(bench: Workbench) -> list[SavedView]:
    return sorted((view for _, view in bench.store.items(VIEW)), key=lambda view: view.name.casefold())


def find_view(bench: Workbench, name: str) -> SavedView | None:
    return bench.store.get(VIEW, _key(name))


def view_named(bench: Workbench, name: str) -> SavedView:
    if view := find_view(bench, name):
        return view
    names = listed((view.name for view in saved_views(bench)), 12)
    others = f"it has {names}" if names else "save one in the Catalog workspace"
    raise ObspickError(f"{bench.store.folder} has no saved view called {name}; {others}.")


def save_view(bench: Workbench, view: SavedView) -> None:
    """It takes the place of one with the same name."""
    if not 0 < len(view.name) <= _LONGEST_NAME:
        raise ObspickError(f"Give it a name, of at most {_LONGEST_NAME} letters.")
    bench.write(Step(f"Save the view {view.name}"), {(VIEW, _key(view.name)): view})


def delete_view(bench: Workbench, name: str) -> None:
    bench.write(Step(f"Delete the view {name}"), {(VIEW, _key(name)): None})


def _key(name: str) -> str:
    return name.strip().casefold()
