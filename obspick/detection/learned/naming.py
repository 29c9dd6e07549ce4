"""Which learned model a name means, and how to get SeisBench."""

import re
import shlex
import sys
from difflib import get_close_matches
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

from obspick.domain.errors import ObspickError
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.domain.value import Value

HALF_SPEED = "@half"
OCEAN_BOTTOM_MODELS = {"PickBlue": ("PhaseNet", "obs"), "OBSTransformer": ("OBSTransformer", "obst2024")}
"""Their architectures and weights, as SeisBench names them."""
_ALIKE = 0.8
_PUBLISHED = re.compile(r"([A-Za-z]\w+):([\w-]+)")
_ARCHITECTURE = re.compile(r"(?:([A-Za-z]\w+):)?(.+)")
_FILE_NAME = re.compile(r"(.+?)(?:\.(?:pt|json)(?:\.v(\w+))?)?")


class LearnedModel(Value, frozen=True):
    label: str
    architecture: str
    """Empty for a file whose architecture is to be found by trial."""
    weights: str
    """Their name in SeisBench, or the path of their two files without the endings."""
    is_file: bool = False
    version: str | None = None
    slowing: int = 1
    """2 plays the records at half speed, so that a small, near earthquake looks like those that it was trained on."""


def learned_model(name: str) -> LearnedModel:
    """From `PickBlue`, `PhaseNet:volpick` or `[ARCHITECTURE:]FILE`, each with `@half` or without."""
    plain = name.strip().removesuffix(HALF_SPEED)
    model = _published(plain) or _in_files(plain)
    return model if plain == name.strip() else model.replace(label=model.label + HALF_SPEED, slowing=2)


def _published(name: str) -> LearnedModel | None:
    for label, (architecture, weights) in OCEAN_BOTTOM_MODELS.items():
        if name.casefold() == label.casefold():
            return LearnedModel(label, architecture, weights)
    match = _PUBLISHED.fullmatch(name)
    return LearnedModel(name, match[1], match[2]) if match else None


def _in_files(name: str) -> LearnedModel:
    named = _ARCHITECTURE.fullmatch(name)
    path = Path(named[2] if named else "").expanduser().resolve()
    if not (named and (parts := _FILE_NAME.fullmatch(path.name))):
        raise ObspickError(f"There is no picker named {name!r}.")
    stem, version = parts.groups()
    if not path.is_file() and path.with_name(f"{stem}.pt.v1").is_file() and stem == path.name:
        version = "1"
    files = [path.with_name(f"{stem}.{kind}" + (f".v{version}" if version else "")) for kind in ("pt", "json")]
    if not any(file.is_file() for file in files):
        raise ObspickError(f"{path} is no SeisBench model: give its .pt file." if path.exists() else _unknown(name))
    for file in files:
        if not file.is_file():
            raise ObspickError(f"{file} is missing: a SeisBench model is a .pt and a .json file, side by side.")
    return LearnedModel(stem.replace("+", "-"), named[1] or "", str(path.with_name(stem)), True, version)


def _unknown(name: str) -> str:
    known = (ONSETS, TEMPLATES, *OCEAN_BOTTOM_MODELS)
    if near := get_close_matches(name, known, n=1, cutoff=_ALIKE):
        return f"There is no picker named {name}. Is {near[0]} meant?"
    return (
        f"There is no picker or file named {name}. Give {', '.join(known)}, "
        "a SeisBench model such as PhaseNet:volpick, or the .pt file of one."
    )


def has_seisbench() -> bool:
    invalidate_caches()  # It may have been installed since the start.
    return find_spec("seisbench") is not None


def how_to_install() -> str:
    if getattr(sys, "frozen", False):
        return (
            "Learned pickers need SeisBench, which the bundle lacks. Install obspick with pip and its `learned` extra."
        )
    command = shlex.join([sys.executable, "-m", "pip", "install", "seisbench"])
    return (
        f"Learned pickers need SeisBench. To install it, run: {command}\n"
        "It brings PyTorch, which is several GB unless its CPU build is installed first."
    )
