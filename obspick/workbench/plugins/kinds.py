"""Which pickers and commands are installed. The window imports this as it starts, and the rest only on use."""

from obspick.detection.learned.naming import OCEAN_BOTTOM_MODELS
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.public.plugins import ITSELF, Installed, Kind

PICKERS = Kind("picker", {ITSELF: ("stream",)}, lambda: (ONSETS, TEMPLATES, *OCEAN_BOTTOM_MODELS))
COMMANDS = Kind("command", {ITSELF: ("event", "stream", "stations")})


def picker_identity(name: str) -> str:
    """What the pickers have been taught is kept by this, so a plug-in's new version is tried afresh."""
    return f"{name} {plugin.package}" if (plugin := PICKERS.named(name)) else name


def label_of(plugin: Installed) -> str:
    """From its name, so that a menu can list it without importing it."""
    words = plugin.name.replace("-", " ").replace("_", " ")
    return words[:1].upper() + words[1:]
