"""What the readers of an event's parts share."""

import re
from collections.abc import Callable
from typing import TypeVar

from obspick.formats.bulletins.confidence import as_percent, sigma_of
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import Node
from obspick.formats.quakeml.notes import ID_PREFIX, NOTE_PREFIX

T = TypeVar("T")


def each(nodes: list[Node], convert: Callable[[Node], T], what: str, input_file: InputFile) -> list[T]:
    """Convert each node. A bad one costs only itself."""
    values = []
    for node in nodes:
        try:
            values.append(convert(node))
        except ValueError as error:
            input_file.skip(node.line, f"in this {what}, {error}")
    return values


def comments_of(node: Node) -> list[str]:
    if "comment" not in node:
        return []
    return [text for comment in node.all("comment") if (text := comment.text("text"))]


def is_note(comment: str) -> bool:
    return comment.startswith(NOTE_PREFIX + "{")


def id_tail(node: Node) -> str:
    return re.split(r"[/=#]", node.attribute("publicID").rstrip("/"))[-1]


def is_ours(node: Node) -> bool:
    return node.attribute("publicID").startswith(ID_PREFIX + "/")


def is_rejected(node: Node) -> bool:
    return node.text("evaluationStatus") == "rejected"


def author_of(node: Node, file_name: str) -> str:
    creation = node.one("creationInfo")
    return creation.text("agencyID") or creation.text("author") or file_name


def time_of(quantity: Node) -> int:
    if (time_ns := quantity.time("value")) is None:
        raise ValueError("there is no time")
    return time_ns


def error_of(quantity: Node) -> float | None:
    """One standard deviation, from its uncertainty, or the mean of its lower and upper ones, at their level."""
    if len(quantity.element) < 2:  # Only a value, as most are.
        return None
    half_width = quantity.number("uncertainty")
    if not half_width:
        sides = [abs(side) for name in ("lowerUncertainty", "upperUncertainty") if (side := quantity.number(name))]
        half_width = sum(sides) / len(sides) if sides else None
    return sigma_of(half_width, as_percent(quantity.number("confidenceLevel")))
