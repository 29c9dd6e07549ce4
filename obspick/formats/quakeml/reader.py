"""Reading QuakeML, one event at a time."""

import os
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from lxml import etree

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import UNUSED_QUALITY, Pick
from obspick.domain.time import parse_time
from obspick.formats.common.codes import ONSETS, POLARITIES, distinct_names, optional_code, pick_id
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.common.safe_xml import Element, Node, stream
from obspick.formats.quakeml.ellipsoid import Ellipsoid, to_covariance
from obspick.formats.quakeml.magnitudes_and_mechanisms import (
    is_wood_anderson,
    read_amplitude,
    read_magnitude,
    read_mechanism,
)
from obspick.formats.quakeml.notes import (
    ELLIPSOID_TAGS,
    ID_PREFIX,
    KM_PER_DEGREE,
    NOTE_PREFIX,
    ArrivalNotes,
    EventNotes,
    OriginNotes,
    PickNotes,
    decode_notes,
)

T = TypeVar("T")

_SHALLOW_M, _DEEPEST_KM = 50, 700
_USUAL_PERCENT = 68.3
_STATUSES = {"reviewed": Status.REVIEWED, "final": Status.REVIEWED, "rejected": Status.REJECTED}
_TYPES = {
    "": "earthquake",
    "not reported": "earthquake",
    "controlled explosion": "shot",
    "other event": "other",
}


def read(input_file: InputFile) -> Contents:
    events: list[Event] = []
    for element in stream(input_file, "event"):
        events += _each([Node(element)], lambda node: _with_its_xml(node, input_file), "event", input_file)
    input_file.require(events, "event")
    depths_m = sorted(abs(1000 * o.depth_km) for event in events for o in event.imported_origins if o.depth_km)
    if depths_m and depths_m[len(depths_m) // 2] < _SHALLOW_M and depths_m[-1] < _DEEPEST_KM:
        input_file.note(
            f"Its depths are all under {depths_m[-1]:.3g} m, so they are probably in kilometres, though QuakeML has "
            "metres. They are kept as written; obspick's own locations do not depend on them."
        )
    return Contents(events=distinct_names(events, input_file))


def _with_its_xml(node: Node, input_file: InputFile) -> Event:
    event = _event(node, input_file)[0]
    return event if _is_ours(node) else event.replace(quakeml=zlib.compress(etree.tostring(node.element), 1))


def read_kept(element: Element) -> tuple[Event, dict[str, str]]:
    """An event from its kept XML, and its picks' ids by public id. Its problems were reported when it was imported."""
    return _event(Node(element), InputFile(Path(os.devnull)))


def read_kept_results(element: Element) -> Iterator[tuple[Origin | Magnitude | Mechanism, str]]:
    """The results in an event's kept XML, with their public ids."""
    event, unheard = Node(element), InputFile(Path(os.devnull))
    readers: dict[str, Callable[[Node], Origin | Magnitude | Mechanism]] = {
        "origin": lambda node: _origin(node, [], {}, unheard),
        "magnitude": lambda node: read_magnitude(node, unheard.path.name),
        "focalMechanism": lambda node: read_mechanism(node, unheard.path.name),
    }
    for name, read in readers.items():
        for node in event.all(name):
            yield from ((result, node.attribute("publicID")) for result in _each([node], read, name, unheard))


def _each(nodes: list[Node], convert: Callable[[Node], T], what: str, input_file: InputFile) -> list[T]:
    """Convert each node. A bad one costs only itself."""
    values = []
    for node in nodes:
        try:
            values.append(convert(node))
        except ValueError as error:
            input_file.skip(node.line, f"in this {what}, {error}")
    return values


def _comments(node: Node) -> list[str]:
    return [text for comment in node.all("comment") if (text := comment.text("text"))]


def _is_note(comment: str) -> bool:
    return comment.startswith(NOTE_PREFIX + "{")


def _id_tail(node: Node) -> str:
    return re.split(r"[/=#]", node.attribute("publicID").rstrip("/"))[-1]


def _is_ours(node: Node) -> bool:
    return node.attribute("publicID").startswith(ID_PREFIX + "/")


def _preferred_first(event: Node, name: str, reference: str) -> list[Node]:
    preferred_id = event.text(reference)
    return sorted(event.all(name), key=lambda node: node.attribute("publicID") != preferred_id)


def _event(node: Node, input_file: InputFile) -> tuple[Event, dict[str, str]]:
    comments = _comments(node)
    notes = decode_notes(comments, EventNotes)
    origin_nodes = _preferred_first(node, "origin", "preferredOriginID")
    arrival_nodes = [origin.all("arrival") for origin in origin_nodes]
    picks, ids = _picks(node, arrival_nodes, input_file)
    arrivals_of = dict(zip(origin_nodes, arrival_nodes, strict=True))
    origins = _each(origin_nodes, lambda o: _origin(o, arrivals_of[o], ids, input_file), "origin", input_file)
    if origins or picks:
        time_ns = origins[0].time_ns if origins else min(pick.time_ns for pick in picks)
    elif notes.time:
        time_ns = parse_time(notes.time)
    else:
        raise ValueError("there is neither an origin nor a pick")
    status, kind = notes.status, node.text("type")
    if kind == "not existing":
        status, kind = Status.REJECTED, "other"
    elif origin_nodes and status is Status.OPEN and not _is_ours(node):
        status = _STATUSES.get(origin_nodes[0].text("evaluationStatus"), status)
    file_name = input_file.path.name
    magnitudes = _preferred_first(node, "magnitude", "preferredMagnitudeID")
    mechanisms = [
        m for m in _preferred_first(node, "focalMechanism", "preferredFocalMechanismID") if "nodalPlanes" in m
    ]
    event = Event(
        name=_id_tail(node) if notes.name is None else notes.name,
        time_ns=time_ns,
        id=notes.id,
        picks=picks,
        status=status,
        type=_TYPES.get(kind, kind) if notes.type is None else notes.type,
        comment="\n".join(text for text in dict.fromkeys(comments) if not _is_note(text)),
        imported_origins=tuple(origins),
        amplitudes=tuple(
            _each(list(filter(is_wood_anderson, node.all("amplitude"))), read_amplitude, "amplitude", input_file)
        ),
        imported_magnitudes=tuple(_each(magnitudes, lambda m: read_magnitude(m, file_name), "magnitude", input_file)),
        imported_mechanisms=tuple(_each(mechanisms, lambda m: read_mechanism(m, file_name), "mechanism", input_file)),
    )
    return event, ids


def _picks(event: Node, arrivals: list[list[Node]], input_file: InputFile) -> tuple[tuple[Pick, ...], dict[str, str]]:
    """The picks, and their ids by public id."""
    # The preferred origin comes last here, so that its word stands.
    arrival_of = {arrival.text("pickID"): arrival for group in reversed(arrivals) for arrival in group}
    durations = [a for a in event.all("amplitude") if a.text("category") == "duration" or a.text("type") == "END"]
    duration_of = dict(_each(durations, _duration, "duration", input_file))
    picks: dict[str, Pick] = {}
    ids = {}

    def convert(node: Node) -> None:
        public_id = node.attribute("publicID")
        pick = _pick(node, arrival_of.get(public_id), duration_of.get(public_id))
        if not pick.id or pick.id in picks:
            pick = pick.replace(id=pick_id(pick, picks))
        picks[pick.id], ids[public_id] = pick, pick.id

    _each(event.all("pick"), convert, "pick", input_file)
    return tuple(picks.values()), ids


def _duration(amplitude: Node) -> tuple[str, float | None]:
    seconds = amplitude.one("genericAmplitude").number("value")
    return amplitude.text("pickID"), seconds if seconds and seconds > 0 else None


def _time_ns(time: Node) -> int:
    if (time_ns := time.time("value")) is None:
        raise ValueError("there is no time")
    return time_ns


def _error_s(time: Node) -> float | None:
    sides = [side for name in ("lowerUncertainty", "upperUncertainty") if (side := time.number(name))]
    error_s = time.number("uncertainty") or (sum(map(abs, sides)) / len(sides) if sides else 0)
    return error_s if error_s > 0 else None


def _pick(node: Node, arrival: Node | None, duration_s: float | None) -> Pick:
    notes, ours = decode_notes(_comments(node), PickNotes), _is_ours(node)
    time, stream_id, creation = node.one("time"), node.one("waveformID"), node.one("creationInfo")
    network, station, location, channel = notes.codes or (
        stream_id.attribute(f"{name}Code") for name in ("network", "station", "location", "channel")
    )
    phase = (arrival.text("phase") if arrival and not ours else "") or node.text("phaseHint")
    if not station or not phase:
        raise ValueError(f"there is no {'phase' if station else 'station'}")
    excluded = node.text("evaluationStatus") == "rejected"
    if ours or notes != PickNotes():
        excluded = notes.excluded or (excluded and notes.quality != UNUSED_QUALITY)
    elif arrival:
        excluded = excluded or arrival.number("timeWeight") == 0
    return Pick(
        id=(notes.id or _id_tail(node)) if ours else "",
        station=station,
        phase=phase,
        time_ns=_time_ns(time),
        network=optional_code(network),
        location=optional_code(location),
        channel=optional_code(channel),
        quality=notes.quality,
        uncertainty_s=None if notes.default_uncertainty else _error_s(time),
        polarity=POLARITIES.get(node.text("polarity").lower()),
        onset=ONSETS.get(node.text("onset").lower()),
        excluded=excluded,
        duration_s=duration_s,
        author=creation.text("author") or creation.text("agencyID"),
        entered_ns=creation.time("creationTime"),
        automatic=node.text("evaluationMode") == "automatic",
    )


def _km(degrees: float | None) -> float | None:
    return None if degrees is None else round(degrees * KM_PER_DEGREE, 8)


def _origin(node: Node, arrivals: list[Node], ids: dict[str, str], input_file: InputFile) -> Origin:
    time, quality, creation = node.one("time"), node.one("quality"), node.one("creationInfo")
    latitude, longitude = checked_position(
        *(node.one(name).required_number("value", name) for name in ("latitude", "longitude"))
    )
    depth_m, n_picks = node.one("depth").number("value"), quality.number("usedPhaseCount")
    known = [arrival for arrival in arrivals if arrival.text("pickID") in ids]
    if len(known) < len(arrivals):
        input_file.note("Arrivals whose picks it does not hold are left out.")
    comments = _comments(node)
    origin = Origin(
        time_ns=_time_ns(time),
        latitude=latitude,
        longitude=longitude,
        depth_km=checked_depth(None if depth_m is None else round(depth_m / 1000, 12)),
        covariance=_covariance(node.one("originUncertainty"), input_file),
        time_error_s=_error_s(time),
        rms_s=quality.number("standardError"),
        n_picks=None if n_picks is None else int(min(max(n_picks, 0), 1e9)),
        gap_deg=quality.number("azimuthalGap"),
        nearest_km=_km(quality.number("minimumDistance")),
        depth_fixed=node.text("depthType") == "operator assigned",
        arrivals=tuple(_each(known, lambda arrival: _arrival(arrival, ids), "arrival", input_file)),
        warnings=tuple(text for text in comments if not _is_note(text)) if _is_ours(node) else (),
        author=creation.text("agencyID") or creation.text("author") or input_file.path.name,
    )
    return _with_errors_apart(origin, decode_notes(comments, OriginNotes))


def _with_errors_apart(origin: Origin, notes: OriginNotes) -> Origin:
    if not notes.errors_are_total:
        return origin
    return origin.replace(
        total_covariance=origin.covariance,
        total_time_error_s=origin.time_error_s,
        covariance=notes.picks_covariance_km2,
        time_error_s=notes.picks_time_error_s,
        error_shares=notes.error_shares,
    )


def _covariance(uncertainty: Node, input_file: InputFile) -> Covariance | None:
    ellipsoid = uncertainty.one("confidenceEllipsoid")
    values = [value for name in ELLIPSOID_TAGS if (value := ellipsoid.number(name)) is not None]
    if len(values) < len(ELLIPSOID_TAGS) or max(map(abs, values)) > 1e12:
        return None
    percent = uncertainty.number("confidenceLevel")
    if percent is None or not 1 < percent < 100:
        input_file.note(f"Ellipsoids with no confidence level in percent are taken as {_USUAL_PERCENT}%.")
        percent = _USUAL_PERCENT
    return to_covariance(Ellipsoid(*values), percent)


def _arrival(node: Node, ids: dict[str, str]) -> Arrival:
    return Arrival(
        pick_id=ids[node.text("pickID")],
        residual_s=node.number("timeResidual"),
        used=node.number("timeWeight") != 0,
        outlier_probability=decode_notes(_comments(node), ArrivalNotes).outlier_probability,
        distance_km=_km(node.number("distance")),
        azimuth_deg=node.number("azimuth"),
        takeoff_deg=node.one("takeoffAngle").number("value"),
        delay_s=node.number("timeCorrection") or 0.0,
    )
