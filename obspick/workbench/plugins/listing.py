"""Every plug-in that is installed, and what is wrong with any."""

from obspick.domain.errors import Progress, no_progress
from obspick.formats.plugged import READERS, WRITERS
from obspick.public.plugins import Installed, PluginError
from obspick.public.values import Plugin
from obspick.workbench.plugins.kinds import COMMANDS, PICKERS


def installed_plugins() -> list[Plugin]:
    """Each is imported and checked, but not run."""
    return checked_plugins(no_progress)


def checked_plugins(progress: Progress) -> list[Plugin]:
    return [
        Plugin(kind=kind.word, name=plugin.name, package=plugin.package, problem=_problem(plugin, progress))
        for kind in (READERS, WRITERS, PICKERS, COMMANDS)
        for plugin in kind.installed
    ]


def _problem(plugin: Installed, progress: Progress) -> str:
    try:
        plugin.loaded(progress)
    except PluginError as error:
        return f"It {error.cause}."
    return ""


def plugin_lines(plugins: list[Plugin]) -> list[str]:
    lines = [f"{each.kind} {each.name} ({each.package}): {each.problem or 'ready'}" for each in plugins]
    return lines or ["No plug-in is installed."]
