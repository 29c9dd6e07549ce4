"""Writing QuakeML 1.2, one event at a time."""

import math
import re
from hashlib import blake2b
from pathlib import Path

from lxml import etree

from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Status
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import QUALITY_WEIGHTS, Pick, Polarity
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.errors import CONFIDENCE
from obspick.domain.time import format_time
from obspick.domain.value import Value
from obspick.formats.common.dates import exact_time
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.safe_xml import Element
from obspick.formats.quakeml.elements import MAX_CODE, add, creation_info, group, waveform_id
from obspick.formats.quakeml.ellipsoid import horizontal_ellipse, to_ellipsoid
from obspick.formats.quakeml.magnitudes_and_mechanisms import study_remarks, write_magnitudes_and_mechanisms
from obspick.formats.quakeml.merge import merged_event
from obspick.formats.quakeml.notes import (
    ELLIPSOID_TAGS,
    ID_PREFIX,
    KM_PER_DEGREE,
    ArrivalNotes,
    EventNotes,
    OriginNotes,
    PickNotes,
    encode_notes,
)
from obspick.formats.quakeml.public_ids import KeptIds, still_to_write

CONFIDENCE_PERCENT = 95.0
_QUAKEML = "http://quakeml.org/xmlns/quakeml/1.2"
_BED = "http://quakeml.org/xmlns/bed/1.2"
# A weight of 0 would read as a pick that was left out.
_LEAST_WEIGHT = 1e-6
_MAX_PHASE, _MAX_AUTHOR = 32, 128
_TYPES = {"earthquake": "earthquake", "shot": "controlled explosion"}
_STATUSES = {Status.OPEN: "preliminary", Status.REVIEWED: "reviewed", Status.REJECTED: "rejected"}
_POLARITIES = {Polarity.UP: "positive", Polarity.DOWN: "negative", None: None}


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    with path.open("wb") as file, etree.xmlfile(file, encoding="utf-8") as xml:
        xml.write_declaration()
        with (
            xml.element(f"{{{_QUAKEML}}}quakeml", nsmap={"q": _QUAKEML, None: _BED}),
            xml.element(f"{{{_BED}}}eventParameters", publicID=f"{ID_PREFIX}/catalog"),
        ):
            xml.write("\n")
            for solved in data.each_event(progress):
                # Its elements carry no namespace, and so take the default one of the root.
                xml.write(
                    _merged(solved, data) if solved.event.quakeml else _event(solved, data, KeptIds()),
                    pretty_print=True,
                )
    cut = {c for s in data.events for pick in s.event.picks for c in _codes(pick) if len(c) > MAX_CODE}
    message = f"QuakeML cuts this code to {MAX_CODE} letters; only obspick will read all of it."
    return [Problem(message, code) for code in sorted(cut)]


def _id_part(name: str) -> str:
    """The name if an id may hold it, or else a likeness with a digest that keeps it unique."""
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)[:64]
    return name if name and plain == name else f"{plain}~{blake2b(ascii(name).encode()).hexdigest()[:8]}"


def _notes(parent: Element, notes: Value) -> None:
    if text := encode_notes(notes):
        group(parent, "comment", text=text)


def _merged(solved: SolvedEvent, data: ExportData) -> Element:
    def exported(pick: Pick) -> Pick:
        return pick.replace(polarity=data.polarity(pick))

    return merged_event(solved, lambda part, kept: _event(part, data, kept), exported, data.stations)


def _event(solved: SolvedEvent, data: ExportData, kept: KeptIds) -> Element:
    event = solved.event
    event_id = f"{ID_PREFIX}/event/{_id_part(event.name)}"
    element = etree.Element("event", publicID=event_id)
    origins = kept.numbered(solved.origins, f"{event_id}/origin")
    preferred_id = origins[0].public_id if origins else None
    add(
        element,
        preferredOriginID=preferred_id,
        type=_TYPES.get(event.type, "other event"),
    )
    if event.name:
        group(element, "description", text=event.name, type="earthquake name")
    notes = EventNotes(
        name=None if _id_part(event.name) == event.name else event.name,
        status=event.status,
        type=None if event.type in _TYPES else event.type,
        time=None if origins or event.picks else exact_time(event.time_ns),
        id=event.id,
        flags_beside=(preferred_id or "") if kept.is_merged else None,
    )
    _notes(element, notes)
    group(element, "comment", text=event.comment)
    picks = {pick.id: (kept.picks.get(pick.id) or f"{event_id}/pick/{_id_part(pick.id)}", pick) for pick in event.picks}
    for origin, origin_id in still_to_write(origins):
        child = _origin(
            etree.SubElement(element, "origin", publicID=origin_id), origin, data.error_advice(origin, event)
        )
        add(child, evaluationStatus=_STATUSES[event.status] if origin_id == preferred_id else None)
        for count, arrival in enumerate(origin.arrivals, 1):
            if arrival.pick_id in picks:
                arrival_element = etree.SubElement(child, "arrival", publicID=f"{origin_id}/arrival/{count}")
                _arrival(arrival_element, arrival, *picks[arrival.pick_id])
    if (study := solved.source_study) and solved.origin:
        centroid = etree.SubElement(element, "origin", publicID=f"{event_id}/centroid")
        author = f"{study.author}, outdated" if solved.is_study_outdated else study.author
        place = study.centroid(solved.origin).replace(author=author, warnings=study_remarks(solved))
        add(_origin(centroid, place), type="centroid")
        if study.errors and (depth := centroid.find("depth")) is not None:
            add(depth, uncertainty=1000 * study.errors.depth_km, confidenceLevel=100 * CONFIDENCE)
    for public_id, pick in picks.values():
        _pick(etree.SubElement(element, "pick", publicID=public_id), pick, data, pick.id in kept.picks)
    for public_id, pick in picks.values():
        if pick.duration_s:
            amplitude = etree.SubElement(element, "amplitude", publicID=f"{public_id}/duration")
            group(amplitude, "genericAmplitude", value=pick.duration_s)
            add(amplitude, type="END", category="duration", unit="s", pickID=public_id)
    write_magnitudes_and_mechanisms(element, solved, event_id, preferred_id, kept)
    return element


def _codes(pick: Pick) -> tuple[str, str, str, str]:
    return pick.network, pick.station, pick.location, pick.channel


def _pick(element: Element, pick: Pick, data: ExportData, is_edited: bool) -> None:
    error_s = data.settings.location.reading_error_s(pick)
    group(element, "time", value=exact_time(pick.time_ns), uncertainty=error_s)
    codes = waveform_id(element, *_codes(pick))
    add(
        element,
        onset=pick.onset,
        phaseHint=pick.phase[:_MAX_PHASE],
        polarity=_POLARITIES[data.polarity(pick)],
        evaluationMode="automatic" if pick.automatic else "manual",
        evaluationStatus="rejected" if pick.switched_off else None,
    )
    entered = None if pick.entered_ns is None else exact_time(pick.entered_ns)
    group(element, "creationInfo", author=pick.author[:_MAX_AUTHOR], creationTime=entered)
    notes = PickNotes(
        id=None if _id_part(pick.id) == pick.id else pick.id,
        quality=pick.quality,
        excluded=pick.excluded,
        default_uncertainty=not pick.uncertainty_s,
        codes=None if codes == _codes(pick) else _codes(pick),
        edited=is_edited,
        method=pick.method,
        confidence=pick.confidence,
    )
    _notes(element, notes)


def _degrees(distance_km: float | None) -> float | None:
    return None if distance_km is None else distance_km / KM_PER_DEGREE


def _finite(covariance: Covariance | None) -> Covariance | None:
    return Covariance(*map(float, covariance)) if covariance and all(map(math.isfinite, covariance)) else None


def _origin(element: Element, origin: Origin, advice: str = "") -> Element:
    total = _finite(origin.total_covariance)
    covariance = total or _finite(origin.covariance)
    time_error_s = origin.stated_time_error_s if total else origin.time_error_s
    north_deg = east_deg = down_m = None
    if covariance:
        north_deg = math.sqrt(max(covariance.nn, 0)) / KM_PER_DEGREE
        east_deg = math.sqrt(max(covariance.ee, 0)) / KM_PER_DEGREE / math.cos(math.radians(origin.latitude))
        down_m = covariance.depth_km * 1000
    group(element, "time", value=format_time(origin.time_ns), uncertainty=time_error_s)
    group(element, "latitude", value=origin.latitude, uncertainty=north_deg)
    group(element, "longitude", value=origin.longitude, uncertainty=east_deg)
    if origin.depth_km is not None:
        group(element, "depth", value=origin.depth_km * 1000, uncertainty=down_m)
        add(element, depthType="operator assigned" if origin.depth_fixed else "from location")
    if settings := origin.settings:
        if settings.fixed_epicentre is not None:
            add(element, epicenterFixed="true")
        add(element, methodID=f"{ID_PREFIX}/method/{settings.method}/{settings.likelihood}")
    group(
        element,
        "quality",
        usedPhaseCount=origin.n_picks,
        standardError=origin.rms_s,
        azimuthalGap=origin.gap_deg,
        minimumDistance=_degrees(origin.nearest_km),
    )
    if covariance:
        _uncertainty(element, covariance)
    creation_info(element, origin.author)
    for warning in origin.warnings:
        group(element, "comment", text=warning)
    if total:
        shares = tuple((cause, round(float(share), 4)) for cause, share in origin.error_shares)
        picks_time_error_s = None if origin.time_error_s is None else float(origin.time_error_s)
        _notes(element, OriginNotes(True, _finite(origin.covariance), picks_time_error_s, shares, advice, True))
    elif covariance:
        _notes(element, OriginNotes(standard_axes=True))
    return element


def _uncertainty(origin: Element, covariance: Covariance) -> None:
    longer_m, shorter_m, azimuth_deg = horizontal_ellipse(covariance, CONFIDENCE_PERCENT)
    element = group(
        origin,
        "originUncertainty",
        preferredDescription="confidence ellipsoid",
        confidenceLevel=CONFIDENCE_PERCENT,
        minHorizontalUncertainty=shorter_m,
        maxHorizontalUncertainty=longer_m,
        azimuthMaxHorizontalUncertainty=azimuth_deg,
    )
    ellipsoid = to_ellipsoid(covariance, CONFIDENCE_PERCENT)
    group(element, "confidenceEllipsoid", **dict(zip(ELLIPSOID_TAGS, ellipsoid, strict=True)))


def _arrival(element: Element, arrival: Arrival, pick_id: str, pick: Pick) -> None:
    # A pick that an imported origin used keeps a weight, whatever its quality is now.
    weight = (QUALITY_WEIGHTS[pick.quality or 0] or 1.0) if arrival.used else 0.0
    if arrival.used and arrival.weight is not None:
        weight = max(round(arrival.weight, 6), _LEAST_WEIGHT)
    add(
        element,
        pickID=pick_id,
        phase=pick.phase[:_MAX_PHASE],
        timeCorrection=arrival.delay_s or None,
        azimuth=arrival.azimuth_deg,
        distance=_degrees(arrival.distance_km),
        timeResidual=arrival.residual_s,
        timeWeight=weight,
    )
    group(element, "takeoffAngle", value=arrival.takeoff_deg)
    if arrival.outlier_probability is not None:
        _notes(element, ArrivalNotes(round(float(arrival.outlier_probability), 6)))
