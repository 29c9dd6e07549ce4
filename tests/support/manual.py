"""Reading the manual's pages, so that tests can follow them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
_NAMED_BLOCK = re.compile(r"^`([\w.-]+)`\n\n```\w*\n(.*?)^```", re.MULTILINE | re.DOTALL)


def pages():
    return [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def prose(text):
    return _BLOCK.sub("", text)


def sample_files(text):
    """The blocks that have a file's name on the line above, by that name."""
    return dict(_NAMED_BLOCK.findall(text))


def commands(text):
    """The arguments of each `obspick` command in the shell blocks, in order."""
    lines = [line for language, block in _BLOCK.findall(text) if language == "sh" for line in block.splitlines()]
    words = [shlex.split(line, comments=True) for line in lines]
    return [each[1:] for each in words if each[:1] == ["obspick"]]
