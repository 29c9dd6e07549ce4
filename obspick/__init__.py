"""Pick and locate earthquakes on ocean-bottom seismometer records."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from obspick.api import Project, installed_plugins, open_window
    from obspick.domain.errors import ObspickError
    from obspick.public.values import Event, Layer, Magnitude, Mechanism, Model, Origin, Pick, Plugin, Report, Station

__version__ = "0.1.0"
__all__ = [
    "Event",
    "Layer",
    "Magnitude",
    "Mechanism",
    "Model",
    "ObspickError",
    "Origin",
    "Pick",
    "Plugin",
    "Project",
    "Report",
    "Station",
    "installed_plugins",
    "open_window",
]

if not TYPE_CHECKING:  # Hidden from type checkers, which would otherwise let any name pass.

    def __getattr__(name: str) -> object:
        # On first use, so that the command line starts without them, and a plug-in needs only the values.
        if name not in __all__:
            raise AttributeError(f"module 'obspick' has no attribute {name!r}")
        from importlib import import_module

        home = "obspick.domain.errors" if name == "ObspickError" else "obspick.public.values"
        return getattr(import_module(home), name, None) or getattr(import_module("obspick.api"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
