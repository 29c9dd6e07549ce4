"""Lines for the catalog's map."""

import json
import re
from collections.abc import Iterator
from typing import Any

from obspick.domain.attachments import MapLines
from obspick.domain.contents import Contents
from obspick.formats.common.fixed_columns import Card, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position, parse_number

MOST_VERTICES = 500_000
_MAX_BYTES = 200_000_000
_VERTEX = re.compile(r"\s*-?\d{1,3}\.\d+[\s,]+-?\d\d?\.\d+\s*$")


def is_geojson(input_file: InputFile) -> bool:
    return input_file.head.lstrip().startswith("{") and bool(
        re.search(r'"(Multi)?(LineString|Polygon)"', input_file.head)
    )


def read_geojson(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)

    def lines_in(node: Any) -> Iterator[list[tuple[float, float]]]:
        if isinstance(node, dict) and "Point" in str(node.get("type")):
            input_file.note("Its points are not drawn.")
        elif isinstance(node, dict):
            for name in ("features", "geometry", "geometries", "coordinates"):
                yield from lines_in(node.get(name))
        elif node and isinstance(node[0], list) and not isinstance(node[0][0], list):
            yield [checked_position(float(point[1]), float(point[0]))[::-1] for point in node]
        elif isinstance(node, list):
            for part in node:
                yield from lines_in(part)

    try:
        return _lines(input_file, list(lines_in(json.loads(input_file.text()))))
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise input_file.error(f"it is damaged GeoJSON ({error})") from None


def is_gmt_lines(input_file: InputFile) -> bool:
    return any(map(_VERTEX.match, input_file.head_lines)) and mostly(
        input_file, lambda s: s[0] == ">" or _VERTEX.match(s)
    )


def read_gmt_lines(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)
    lines: list[list[tuple[float, float]]] = [[]]

    def convert(card: Card) -> bool:
        if card.line.startswith(">"):
            lines.append([])
        else:
            fields = card.line.replace(",", " ").split()
            lines[-1].append(checked_position(parse_number(fields[1]), parse_number(fields[0]))[::-1])
        return True

    each_line(input_file, convert, "line")
    input_file.note("Its two columns were read as the longitude and latitude of lines for the map.")
    return _lines(input_file, lines)


def _lines(input_file: InputFile, lines: list[list[tuple[float, float]]]) -> Contents:
    input_file.require(lines := [line for line in lines if line], "line")
    if sum(map(len, lines)) > MOST_VERTICES:
        raise input_file.error(f"it has more than the limit of {MOST_VERTICES:,} points")
    return Contents(attachments=(MapLines(input_file.path.name, tuple(map(tuple, lines))),))
