"""Finding other packages' plug-ins, and calling them so that a broken one costs only itself.

Finding one reads only its package's metadata. Its code is imported when it is first used.
"""

import inspect
import logging
import re
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from obspick.domain.errors import ObspickError, Progress, no_progress

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

T = TypeVar("T")
ITSELF = ""
"""In a shape, the object that the entry point names."""
_NAME = re.compile(r"\w[\w.-]*")
_POLL_S = 0.1
_LONGEST_CAUSE = 300
_log = logging.getLogger(__name__)


class PluginError(ObspickError):
    def __init__(self, plugin: "Installed", cause: str) -> None:
        self.cause = " ".join(cause.split())[:_LONGEST_CAUSE].rstrip(".")
        super().__init__(f"The plug-in {plugin.kind.word} {plugin.name} ({plugin.package}) {self.cause}.")


@dataclass(frozen=True, eq=False)
class Kind:
    word: str
    shape: Mapping[str, tuple[str, ...]]
    """The functions that it needs, with their arguments."""
    built_in: Callable[[], Collection[str]] = tuple
    """Names that it may not take."""
    defect: Callable[[Any], str] = lambda _: ""
    """What else is wrong with one that has the right shape."""

    @property
    def installed(self) -> tuple["Installed", ...]:
        """By name. Also those that are broken."""
        return _installed(self)

    @property
    def names(self) -> list[str]:
        """Of those that have a right to theirs."""
        return [plugin.name for plugin in self.installed if not plugin.name_defect]

    def named(self, name: str) -> "Installed | None":
        """Never for a built-in name."""
        if name.casefold() in map(str.casefold, self.built_in()):
            return None
        return next((plugin for plugin in self.installed if plugin.name.casefold() == name.casefold()), None)


@dataclass(eq=False)
class Installed:
    kind: Kind
    entry: "EntryPoint"
    name_defect: str = ""
    _outcome: list[tuple[Any, str]] = field(default_factory=list)
    """Once it has been imported: the object, and what is wrong with it."""

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def package(self) -> str:
        return _package_of(self.entry)

    def loaded(self, progress: Progress = no_progress) -> Any:
        """Raises `PluginError` if it cannot be used."""
        if not self._outcome:
            outcome = (None, self.name_defect) if self.name_defect else self._apart(self._load, progress)
            self._outcome.append(outcome)
        target, defect = self._outcome[0]
        if defect:
            raise PluginError(self, defect)
        return target

    def call(self, use: Callable[[Any], T], progress: Progress = no_progress) -> T:
        """What `use` makes of it. `use` should also check its answer, which may be a generator that has yet to run."""
        target = self.loaded(progress)

        def attempt() -> tuple[Any, str]:
            try:
                return use(target), ""
            except BaseException as error:
                return None, f"failed: {self._described(error)}"

        result, failure = self._apart(attempt, progress)
        if failure:
            raise PluginError(self, failure)
        return result

    def _load(self) -> tuple[Any, str]:
        try:
            target = self.entry.load()
            return target, _shape_defect(target, self.kind.shape) or self.kind.defect(target)
        except BaseException as error:
            return None, f"cannot be imported: {self._described(error)}"

    def _apart(self, work: Callable[[], tuple[Any, str]], progress: Progress) -> tuple[Any, str]:
        """On a thread of its own, so that Cancel and Ctrl+C can leave one behind that never answers."""
        outcomes: list[tuple[Any, str]] = []
        thread = threading.Thread(target=lambda: outcomes.append(work()), name=f"plug-in {self.name}", daemon=True)
        thread.start()
        thread.join(_POLL_S)
        while thread.is_alive():
            progress(0, 0, f"Running the plug-in {self.name}")
            thread.join(_POLL_S)
        return outcomes[0] if outcomes else (None, "gave no answer")

    def _described(self, error: BaseException) -> str:
        _log.info("The plug-in %s failed.", self.name, exc_info=error)
        if isinstance(error, SystemExit):
            return f"it called sys.exit({'' if error.code is None else repr(error.code)})"
        return str(error) if isinstance(error, ObspickError) else f"{type(error).__name__}: {error}".rstrip(": ")


def _package_of(entry: "EntryPoint") -> str:
    facts = entry.dist.metadata if entry.dist else None
    return " ".join(facts[key] for key in ("Name", "Version") if facts and key in facts) or "an unnamed package"


def _shape_defect(target: object, shape: Mapping[str, tuple[str, ...]]) -> str:
    for name, arguments in shape.items():
        function: Any = getattr(target, name, None) if name else target
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            wanted = f"{name}({', '.join(arguments)})"
            return (
                f"has the wrong shape: it {f'needs a function {wanted}' if name else f'must be a function of {wanted}'}"
            )
        except ValueError:  # Compiled functions may not tell.
            continue
    return ""


@cache
def _entry_points() -> list["EntryPoint"]:
    from importlib.metadata import distributions

    found: dict[tuple[str, ...], EntryPoint] = {}
    for package in distributions():
        # One by one, since `entry_points()` fails altogether for one package's damaged file.
        try:
            if "[obspick." in (package.read_text("entry_points.txt") or ""):
                for entry in package.entry_points:  # A package may be on the path twice.
                    found.setdefault((entry.group, entry.name, package.name), entry)
        except Exception as error:
            name = package.metadata.json.get("name", "a package")
            _log.warning("Any plug-ins of %s are left out, since its entry points cannot be read: %s", name, error)
    return list(found.values())


@cache
def _installed(kind: Kind) -> tuple[Installed, ...]:
    entries = [entry for entry in _entry_points() if entry.group == f"obspick.{kind.word}s"]
    entries.sort(key=lambda entry: (entry.name.casefold(), _package_of(entry)))
    owners = {name.casefold(): "a built-in one" for name in kind.built_in()} if entries else {}
    plugins = []
    for entry in entries:
        if owner := owners.get(entry.name.casefold()):
            defect = f"is not used, since its name is that of {owner}"
        else:
            defect = "" if _NAME.fullmatch(entry.name) else "needs a name of only letters, digits, '.', '_' and '-'"
            owners[entry.name.casefold()] = f"one from {_package_of(entry)}"
        plugins.append(Installed(kind, entry, defect))
    return tuple(plugins)


def forget_plugins() -> None:
    """So that those which have been installed since are found."""
    _entry_points.cache_clear()
    _installed.cache_clear()
