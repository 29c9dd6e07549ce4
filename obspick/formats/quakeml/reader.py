"""Reading QuakeML, one event at a time."""

import os
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from lxml import etree

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.time import parse_time
from obspick.formats.bulletins.belonging import NO_PREFERRED, are_of_many_earthquakes, as_loose
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.common.codes import distinct_names
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import Element, Node, stream
from obspick.formats.quakeml import seisan
from obspick.formats.quakeml.measures import read_amplitudes, read_magnitude, read_mechanism
from obspick.formats.quakeml.notes import EventNotes, decode_notes
from obspick.formats.quakeml.origins import read_origin
from obspick.formats.quakeml.parts import comments_of, each, id_tail, is_note, is_ours, is_rejected
from obspick.formats.quakeml.picks import as_origins_used_them, read_picks

_SHALLOW_M, _DEEPEST_KM = 50, 700
_STATUSES = {"reviewed": Status.REVIEWED, "final": Status.REVIEWED, "rejected": Status.REJECTED}
_TYPES = {
    "": "earthquake",
    "not reported": "earthquake",
    "controlled explosion": "shot",
    "other event": "other",
}


def read(input_file: InputFile) -> Contents:
    events: list[Event] = []
    loose: list[Pick] = []
    remarks = Remarks(input_file)

    def convert(node: Node) -> None:
        event = _event(node, remarks)[0]
        if is_ours(node):
            events.append(event)
        elif "origin" not in node and are_of_many_earthquakes(event.picks):
            loose.extend(event.picks)
        else:
            events.append(event.replace(quakeml=zlib.compress(etree.tostring(node.element), 1)))

    for element in stream(input_file, "event"):
        each([Node(element)], convert, "event", input_file)
    input_file.require(events or loose, "event")
    remarks.report()
    depths_m = sorted(abs(1000 * o.depth_km) for event in events for o in event.imported_origins if o.depth_km)
    if depths_m and depths_m[len(depths_m) // 2] < _SHALLOW_M and depths_m[-1] < _DEEPEST_KM:
        input_file.note(
            f"Its depths are all under {depths_m[-1]:.3g} m, so they are probably in kilometres, though QuakeML has "
            "metres. They are kept as written; obspick's own locations do not depend on them."
        )
    return Contents(events=distinct_names(events, input_file), attachments=as_loose(loose, input_file))


def _unheard() -> Remarks:
    """The problems of kept XML were reported when it was imported."""
    return Remarks(InputFile(Path(os.devnull)))


def read_kept(element: Element) -> tuple[Event, dict[str, str]]:
    """An event from its kept XML, and its picks' ids by public id."""
    return _event(Node(element), _unheard())


def read_kept_results(element: Element) -> Iterator[tuple[Origin | Magnitude | Mechanism, str]]:
    """The results in an event's kept XML, with their public ids."""
    event, remarks = Node(element), _unheard()
    readers: dict[str, Callable[[Node], Origin | Magnitude | Mechanism | None]] = {
        "origin": lambda node: read_origin(node, [], {}, remarks.input_file),
        "magnitude": lambda node: read_magnitude(node, remarks.input_file.path.name),
        "focalMechanism": lambda node: read_mechanism(node, remarks),
    }
    for name, read in readers.items():
        for node in event.all(name):
            results = each([node], read, name, remarks.input_file)
            yield from ((result, node.attribute("publicID")) for result in results if result)


def _preferred_first(event: Node, name: str, reference: str) -> list[Node]:
    """And the rejected last."""
    preferred_id = event.text(reference)
    return sorted(event.all(name), key=lambda node: (node.attribute("publicID") != preferred_id, is_rejected(node)))


def _accepted(event: Node, name: str, reference: str, remarks: Remarks) -> list[Node]:
    nodes = _preferred_first(event, name, reference)
    if any(map(is_rejected, nodes)):
        remarks.add("rejected magnitudes or mechanisms are not used")
    return [node for node in nodes if not is_rejected(node)]


def _origin_nodes(event: Node, remarks: Remarks) -> list[Node]:
    nodes = _preferred_first(event, "origin", "preferredOriginID")
    if len(nodes) > 1 and nodes[0].attribute("publicID") != event.text("preferredOriginID"):
        remarks.add(NO_PREFERRED.format("first that is not rejected"))
    if nodes and (kind := nodes[0].text("type")) not in ("", "hypocenter", "rupture start"):
        remarks.add(f"the preferred origin is of the type {kind[:32]}, and no hypocentre")
    return nodes


def _event(node: Node, remarks: Remarks) -> tuple[Event, dict[str, str]]:
    input_file, comments = remarks.input_file, comments_of(node)
    notes = decode_notes(comments, EventNotes)
    remarks.event = name = (seisan.event_id(node) or id_tail(node)) if notes.name is None else notes.name
    origin_nodes = _origin_nodes(node, remarks)
    arrivals = {origin: origin.all("arrival") for origin in origin_nodes}
    picks, ids = read_picks(node, arrivals, input_file)
    with_amplitudes, is_seisans = picks, seisan.is_from_s_file(node)
    if is_seisans:
        picks = tuple(pick for pick in picks if not seisan.is_amplitude(pick.phase))
    # An S-file's weights say which picks count, unless another program's origin has been put before its own.
    is_weighted = is_seisans and all(first.element is node.one("origin").element for first in origin_nodes[:1])
    if not is_weighted and notes.flags_beside != node.text("preferredOriginID"):
        picks = as_origins_used_them(picks, ids, node, arrivals, remarks)
    origins = each(origin_nodes, lambda o: read_origin(o, arrivals[o], ids, input_file), "origin", input_file)
    if origins or picks:
        time_ns = origins[0].time_ns if origins else min(pick.time_ns for pick in picks)
    elif notes.time:
        time_ns = parse_time(notes.time)
    else:
        raise ValueError("there is neither an origin nor a pick")
    status, kind = notes.status, node.text("type")
    if kind == "not existing":
        status, kind = Status.REJECTED, "other"
    elif origin_nodes and status is Status.OPEN and not is_ours(node):
        status = _STATUSES.get(origin_nodes[0].text("evaluationStatus"), status)
    magnitude_nodes = _accepted(node, "magnitude", "preferredMagnitudeID", remarks)
    magnitudes = each(magnitude_nodes, lambda m: read_magnitude(m, input_file.path.name), "magnitude", input_file)
    mechanism_nodes = _accepted(node, "focalMechanism", "preferredFocalMechanismID", remarks)
    mechanisms = each(mechanism_nodes, lambda m: read_mechanism(m, remarks), "mechanism", input_file)
    event = Event(
        name=name,
        time_ns=time_ns,
        id=notes.id,
        picks=picks,
        status=status,
        type=_TYPES.get(kind, kind) if notes.type is None else notes.type,
        comment="\n".join(text for text in dict.fromkeys(comments) if not is_note(text)),
        imported_origins=tuple(origins),
        amplitudes=read_amplitudes(node, with_amplitudes, ids, remarks),
        imported_magnitudes=tuple(magnitudes),
        imported_mechanisms=tuple(filter(None, mechanisms)),
    )
    return event, ids
