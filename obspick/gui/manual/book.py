"""The manual's Markdown pages: their order, their sections, and a search of them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token

from obspick.domain.errors import ObspickError

FRONT_PAGE = "README.md"
_LISTED_PAGE = re.compile(r"\]\((docs/[\w-]+\.md)")
_TITLE_WEIGHT, _HEADING_WEIGHT, _PHRASE_WEIGHT = 6, 10, 5
_MOST_REPEATS = 5
"""A word that comes more often than this makes a section no more to the point."""


class Place(NamedTuple):
    page: str
    """Its path in the manual's folder, such as `docs/picking.md`."""
    anchor: str = ""


class Section(NamedTuple):
    place: Place
    level: int
    heading: str
    text: str


@dataclass(frozen=True)
class Page:
    tokens: list[Token]
    sections: list[Section]

    @property
    def title(self) -> str:
        return self.sections[0].heading


def parser() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False}).enable("table")


def _plain(token: Token) -> str:
    if token.type != "inline":
        return token.content
    return "".join(" " if child.type.endswith("break") else child.content for child in token.children or ())


def _read(folder: Path, name: str) -> Page:
    """Each heading gets the anchor that a repository's web pages would give it."""
    tokens = parser().parse((folder / name).read_text(encoding="utf-8"))
    starts = [at for at, token in enumerate(tokens) if token.type == "heading_open"]
    sections: list[Section] = []
    stems: list[str] = []
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=False):
        heading = _plain(tokens[start + 1])
        stem = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        anchor = f"{stem}-{stems.count(stem)}" if stem in stems else stem
        stems.append(stem)
        tokens[start].meta["anchor"] = anchor
        text = " ".join(filter(None, map(_plain, tokens[start + 2 : end])))
        sections.append(Section(Place(name, anchor), int(tokens[start].tag[1]), heading, text))
    return Page(tokens, sections or [Section(Place(name), 1, Path(name).stem, "")])


class Book:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            listed = _LISTED_PAGE.findall((folder / FRONT_PAGE).read_text(encoding="utf-8").partition("## Manual")[2])
            present = [f"docs/{path.name}" for path in sorted((folder / "docs").glob("*.md"))]
            names = dict.fromkeys([FRONT_PAGE, *(name for name in listed if name in present), *present])
            self.pages = {name: _read(folder, name) for name in names}
            """In the order of the front page's tables."""
        except OSError as error:
            raise ObspickError(f"The manual cannot be read from {folder}: {error.strerror}.") from error

    def search(self, text: str) -> list[Section]:
        """The sections that have every word, those with them in a heading first."""
        words, scored = text.casefold().split(), []
        for page in self.pages.values() if words else ():
            title = page.title.casefold()
            for section in page.sections:
                heading, body = section.heading.casefold(), section.text.casefold()
                if all(word in f"{title} {heading} {body}" for word in words):
                    score = _PHRASE_WEIGHT * (" ".join(words) in f"{heading} {body}")
                    for word in words:
                        score += _TITLE_WEIGHT * (word in title) + _HEADING_WEIGHT * (word in heading)
                        score += min(body.count(word), _MOST_REPEATS)
                    scored.append((score, section))
        return [section for _, section in sorted(scored, key=lambda each: -each[0])]
