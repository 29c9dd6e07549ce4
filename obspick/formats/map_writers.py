"""Catalogs for maps: GMT's meca, GeoJSON and KML."""

import json
from pathlib import Path

from lxml import etree

from obspick.domain.errors import Problem, Progress
from obspick.domain.origin import Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import format_time
from obspick.formats.common.cards_out import Writing, ascii_text
from obspick.formats.common.export_data import ExportData
from obspick.formats.quakeml.elements import add, group

_KML = "http://www.opengis.net/kml/2.2"
_ANY_WIDTH = 99


def write_meca(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """In Aki and Richards' convention, for `gmt meca -Sa`."""
    writing, lines = Writing(data, progress, _ANY_WIDTH), []
    for solved, origin in writing.located():
        if not solved.mechanisms:
            writing.lose("Events without a mechanism are left out", solved.event.name)
            continue
        if not solved.magnitudes:
            writing.lose("Events without a magnitude are given 1, so that they are drawn", solved.event.name)
        plane, magnitude = solved.mechanisms[0].plane, next((m.value for m in solved.magnitudes), 1)
        lines.append(
            f"{origin.longitude:.5f} {origin.latitude:.5f} {origin.depth_km or 0:.2f} "
            f"{plane.strike:.0f} {plane.dip:.0f} {plane.rake:z.0f} {magnitude:.2f} 0 0 {ascii_text(solved.event.name)}"
        )
    return writing.write(path, lines)


def _facts(solved: SolvedEvent, origin: Origin) -> dict[str, str | float]:
    event = solved.event
    facts: dict[str, str | float | None] = {
        "event": event.name,
        "time": format_time(origin.time_ns),
        "depth_km": origin.depth_km,
        "origin_source": origin.author,
    }
    facts |= {
        "rms_s": origin.rms_s,
        "n_picks": origin.n_picks,
        "status": event.status,
        "type": event.type,
        "comment": event.comment,
    }
    for magnitude in solved.magnitudes[:1]:
        facts |= {"magnitude": magnitude.value, "magnitude_type": magnitude.type, "magnitude_source": magnitude.author}
    for mechanism in solved.mechanisms[:1]:
        facts |= {angle: getattr(mechanism.plane, angle) for angle in ("strike", "dip", "rake")}
    return {name: round(v, 3) if isinstance(v, float) else v for name, v in facts.items() if v is not None and v != ""}


def write_geojson(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, features = Writing(data, progress, _ANY_WIDTH), []
    for solved, origin in writing.located():
        height_m = [] if origin.depth_km is None else [round(-1000 * origin.depth_km, 1)]
        geometry = {"type": "Point", "coordinates": [round(origin.longitude, 6), round(origin.latitude, 6), *height_m]}
        features.append({"type": "Feature", "geometry": geometry, "properties": _facts(solved, origin)})
    return writing.write(path, [json.dumps({"type": "FeatureCollection", "features": features}, indent=1)])


def write_kml(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, root = Writing(data, progress, _ANY_WIDTH), etree.Element("kml", xmlns=_KML)
    document = etree.SubElement(root, "Document")
    for solved, origin in writing.located():
        mark = etree.SubElement(document, "Placemark")
        add(mark, name=solved.event.name)
        group(mark, "TimeStamp", when=format_time(origin.time_ns))
        # As data, since viewers read a description as HTML.
        table = etree.SubElement(mark, "ExtendedData")
        for name, value in _facts(solved, origin).items():
            add(etree.SubElement(table, "Data", name=name), value=value)
        group(mark, "Point", coordinates=f"{origin.longitude:.6f},{origin.latitude:.6f},0")
    path.write_bytes(etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True))
    return writing.problems()
