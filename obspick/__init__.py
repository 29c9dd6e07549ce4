"""Pick and locate earthquakes on ocean-bottom seismometer records."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from obspick.api import Event, Magnitude, Origin, Pick, Project
    from obspick.domain.errors import ObspickError

__version__ = "0.1.0"
__all__ = ["Event", "Magnitude", "ObspickError", "Origin", "Pick", "Project"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without them.
    if name not in __all__:
        raise AttributeError(f"module 'obspick' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("obspick.api"), name)
