"""SeisComP XML, which ObsPy turns into QuakeML or StationXML.

That conversion knows only what an event refers to, and forgets that an arrival's time was not used. So the file is
mended first, and the picks of no origin are read here.
"""

import copy
import io
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lxml import etree

from obspick.domain.contents import Contents
from obspick.domain.wording import counted
from obspick.formats.bulletins.belonging import as_loose
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import Element, Node, stream
from obspick.formats.fdsn import stationxml
from obspick.formats.quakeml import reader as quakeml_reader
from obspick.formats.quakeml.parts import each
from obspick.formats.quakeml.picks import read_pick

_MAX_BYTES = 200_000_000
"""ObsPy holds all of a file in memory, many times over."""
_FALSE = ("false", "0")


def read(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)
    # Our own parser first, since it refuses entities and knows where a file breaks off.
    roots = [copy.deepcopy(element) for element in stream(input_file, "seiscomp")]
    input_file.require(roots, "SeisComP XML")
    root, parts = roots[-1], []
    if len(Node(root).one("Inventory").element):
        parts.append(_converted(root, input_file, _to_stationxml, stationxml.read))
    parameters = Node(root).one("EventParameters")
    _mend_weights(parameters)
    _give_origins_events(parameters, input_file)
    if "event" in parameters or "origin" in parameters:
        parts.append(_converted(root, input_file, _to_quakeml, quakeml_reader.read))
    named = {element.text for element in parameters.element.iterfind("{*}origin/{*}arrival/{*}pickID")}
    unassociated = [pick for pick in parameters.all("pick") if pick.attribute("publicID") not in named]
    if loose := as_loose(each(unassociated, read_pick, "pick", input_file), input_file):
        parts.append(Contents(attachments=loose))
    input_file.require(parts, "station, event or pick")
    return Contents.joined(parts)


def _add(parent: Element, name: str, text: str | None = None) -> Element:
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name))
    child.text = text
    return child


def _mend_weights(parameters: Node) -> None:
    for arrival in (arrival for origin in parameters.all("origin") for arrival in origin.all("arrival")):
        if arrival.text("timeUsed") in _FALSE:
            arrival.one("timeUsed").element.text = "true"
            weight = arrival.one("weight").element if "weight" in arrival else _add(arrival.element, "weight")
            weight.text = "0"


def _give_origins_events(parameters: Node, input_file: InputFile) -> None:
    """A locator's output has origins and no events."""
    claimed = {element.text for element in parameters.element.iterfind("{*}focalMechanism//{*}derivedOriginID")}
    for event in parameters.all("event"):
        listed_ids = {reference.element.text for reference in event.all("originReference")}
        if (preferred_id := event.text("preferredOriginID")) and preferred_id not in listed_ids:
            _add(event.element, "originReference", preferred_id)
        claimed |= {*listed_ids, preferred_id}
    orphans = [name for origin in parameters.all("origin") if (name := origin.attribute("publicID")) not in claimed]
    for origin_id in orphans:
        element = _add(parameters.element, "event")
        element.set("publicID", f"Event/{origin_id}")
        _add(element, "preferredOriginID", origin_id)
        _add(element, "originReference", origin_id)
    if orphans:
        input_file.note(f"It has {counted(len(orphans), 'origin')} of no event, and each is taken for an event.")


def _to_quakeml(obspy: Any, content: io.BytesIO, path: Path) -> None:
    obspy.read_events(content, "SCML").write(str(path), "QUAKEML")


def _to_stationxml(obspy: Any, content: io.BytesIO, path: Path) -> None:
    obspy.read_inventory(content, "SCML").write(str(path), "STATIONXML")


def _converted(
    root: Element,
    input_file: InputFile,
    convert: Callable[[Any, io.BytesIO, Path], None],
    reader: Callable[[InputFile], Contents],
) -> Contents:
    import obspy

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, input_file.path.name)
        try:
            convert(obspy, io.BytesIO(etree.tostring(root, encoding="utf-8", xml_declaration=True)), path)
        except Exception as error:  # ObsPy's readers raise anything at all on a damaged file.
            raise input_file.error(f"it is damaged SeisComP XML ({error})") from error
        converted = InputFile(path, input_file.label, input_file.progress)
        contents = reader(converted)
    for problem in converted.problems:
        input_file.note(problem.message)
    return contents
