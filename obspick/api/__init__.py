"""The public Python interface. Import its names from `obspick`; `docs/python.md` describes them."""

from obspick.api.project import Project
from obspick.api.window import open_window
from obspick.domain.errors import ObspickError
from obspick.public.values import Event, Layer, Magnitude, Mechanism, Model, Origin, Pick, Plugin, Report, Station
from obspick.workbench.plugins.listing import installed_plugins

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
