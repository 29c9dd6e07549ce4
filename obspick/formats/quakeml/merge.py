"""Writing an event back into the QuakeML that it came from, so that what obspick does not model survives."""

import os
import zlib
from collections.abc import Callable
from pathlib import Path

from lxml import etree

from obspick.domain.comparing.sameness import is_same_pick
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.solution import SolvedEvent
from obspick.formats.common.safe_xml import Element, Node
from obspick.formats.quakeml.elements import group
from obspick.formats.quakeml.notes import ID_PREFIX, NOTE_PREFIX, PickNotes, decode_notes, encode_notes
from obspick.formats.quakeml.parts import comments_of
from obspick.formats.quakeml.public_ids import KeptIds
from obspick.formats.quakeml.reader import read_kept, read_kept_results

_NO_FILE = Path(os.devnull).name
_RESULTS = ("origin", "magnitude", "stationMagnitude", "focalMechanism")
_PICK_PARTS = (
    "time",
    "waveformID",
    "onset",
    "phaseHint",
    "polarity",
    "evaluationMode",
    "evaluationStatus",
    "creationInfo",
)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _children(parent: Element, *names: str) -> list[Element]:
    return [child for child in parent if _name(child) in names]


def _identity(result: Origin | Magnitude | Mechanism) -> object:
    """Without what an import itself may have filled in. A result that names no author was given its file's name."""
    if isinstance(result, Origin):
        return result.time_ns, result.latitude, result.longitude, result.depth_km
    has_author = result.author not in (_NO_FILE, "") and "." not in result.author
    return result if has_author else result.replace(author="")


def _own_comments(parent: Element) -> list[Element]:
    return [c for c in _children(parent, "comment") if "".join(map(str, c.itertext())).startswith(NOTE_PREFIX + "{")]


def merged_event(
    solved: SolvedEvent,
    build: Callable[[SolvedEvent, KeptIds], Element],
    exported: Callable[[Pick], Pick],
    stations: StationList,
) -> Element:
    """`build` makes obspick's own element, given the ids in use. `exported` is a pick as it is written."""
    event = solved.event
    original = etree.fromstring(
        zlib.decompress(event.quakeml), etree.XMLParser(resolve_entities=False, no_network=True)
    )
    base, read_ids = read_kept(original)
    public_ids = {pick_id: public_id for public_id, pick_id in read_ids.items()}
    for pick in base.picks:  # An import may have joined it to a pick that the project had already.
        twins = (other for other in event.picks if is_same_pick(pick, other, stations))
        if not event.pick(pick.id) and (twin := next(twins, None)):
            public_ids.setdefault(twin.id, public_ids[pick.id])
    # Results from an earlier export of obspick's are written afresh, since this one numbers them anew.
    for child in _children(original, *_RESULTS):
        if child.get("publicID", "").startswith(ID_PREFIX):
            original.remove(child)
    result_ids = {_identity(result): public_id for result, public_id in read_kept_results(original)}
    imported = {*event.imported_origins, *event.imported_magnitudes, *event.imported_mechanisms}
    kept = KeptIds(
        public_ids, lambda result: result_ids.get(_identity(result)) if result in imported else None, is_merged=True
    )
    amplitudes = tuple(amplitude for amplitude in event.amplitudes if amplitude not in base.amplitudes)
    ours = build(solved.replace(event=event.replace(amplitudes=amplitudes)), kept)

    as_read = {pick.id: pick for pick in base.picks}
    unchanged = {public_ids[pick.id]: pick for pick in event.picks if exported(pick) == as_read.get(pick.id)}
    _note_flags(original, unchanged)
    _merge_picks(original, ours, set(unchanged), {public_ids[pick.id] for pick in base.picks})
    _merge_head(original, ours, event, base)
    original.extend(list(ours))
    # The schema wants other namespaces last.
    namespace = original.tag[: original.tag.find("}") + 1]
    for parent in (original, *_children(original, "pick")):
        parent[:] = sorted(parent, key=lambda child: child.tag.startswith("{") and not child.tag.startswith(namespace))
    return original


def _note_flags(original: Element, unchanged: dict[str, Pick]) -> None:
    """What the picks took from their origin's arrivals, since another origin may be the preferred one now."""
    for element in _children(original, "pick"):
        if (pick := unchanged.get(element.get("publicID", ""))) and (pick.excluded or pick.quality is not None):
            notes = decode_notes(comments_of(Node(element)), PickNotes)
            for comment in _own_comments(element):
                element.remove(comment)
            group(element, "comment", text=encode_notes(notes.replace(excluded=pick.excluded, quality=pick.quality)))


def _merge_picks(original: Element, ours: Element, unchanged: set[str], known: set[str]) -> None:
    new = {pick.get("publicID"): pick for pick in _children(ours, "pick")}
    gone = known - new.keys()
    for old in _children(original, "pick"):
        public_id = old.get("publicID")
        if public_id in gone:
            original.remove(old)
        elif public_id in new:
            ours.remove(new[public_id])
            if public_id not in unchanged:
                old[:] = [
                    *(c for c in old if _name(c) not in _PICK_PARTS and c not in _own_comments(old)),
                    *new[public_id],
                ]
    for holder, outdated in ((original, known - unchanged), (ours, unchanged)):
        for amplitude in _children(holder, "amplitude"):
            texts = {_name(child): child.text for child in amplitude}
            if texts.get("pickID") in outdated and (texts.get("type") == "END" or texts.get("category") == "duration"):
                holder.remove(amplitude)
    for origin in _children(original, "origin"):
        origin[:] = [c for c in origin if not (_name(c) == "arrival" and any(part.text in gone for part in c))]


def _merge_head(original: Element, ours: Element, event: Event, base: Event) -> None:
    """Of what an event has only one of, obspick's stands where it was changed or computed."""
    theirs_stand = ["description", *(["type"] if event.type == base.type else [])]
    for child in _children(ours, *theirs_stand):
        ours.remove(child)
    single = [_name(child) for child in ours if _name(child).startswith("preferred") or _name(child) == "type"]
    outdated = _own_comments(original) if event.comment == base.comment else _children(original, "comment")
    for child in (*_children(original, *single), *outdated):
        original.remove(child)
    for child in _children(ours, "comment") if event.comment == base.comment else ():
        if child not in _own_comments(ours):
            ours.remove(child)
    # An earlier export of obspick's left amplitudes under the ids that this one uses.
    taken = {child.get("publicID") for child in ours} - {None}
    original[:] = [child for child in original if child.get("publicID") not in taken]
