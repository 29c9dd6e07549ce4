"""Writing an event back into the QuakeML that it came from, so that what obspick does not model survives."""

import zlib
from collections.abc import Callable

from lxml import etree

from obspick.domain.event import Event, SolvedEvent
from obspick.domain.pick import Pick
from obspick.formats.common.safe_xml import Element
from obspick.formats.quakeml.notes import NOTE_PREFIX
from obspick.formats.quakeml.reader import read_kept

_IMPORTED = ("imported_origins", "imported_magnitudes", "imported_mechanisms", "amplitudes")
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


def _identity(value: object) -> object:
    """Without what an import itself may have changed."""
    return value.replace(**{f: type(getattr(value, f))() for f in ("author", "arrivals") if hasattr(value, f)})  # type: ignore[attr-defined]


def _own_comments(parent: Element) -> list[Element]:
    return [c for c in _children(parent, "comment") if "".join(map(str, c.itertext())).startswith(NOTE_PREFIX + "{")]


def merged_event(
    solved: SolvedEvent, build: Callable[[SolvedEvent, dict[str, str]], Element], exported: Callable[[Pick], Pick]
) -> Element:
    """`build` makes obspick's own element, given public ids for picks. `exported` is a pick as it is written."""
    event = solved.event
    original = etree.fromstring(
        zlib.decompress(event.quakeml), etree.XMLParser(resolve_entities=False, no_network=True)
    )
    base, read_ids = read_kept(original)
    public_ids = {pick_id: public_id for public_id, pick_id in read_ids.items()}
    for pick in base.picks:  # An import may have joined it to a pick that the project had already.
        twins = (
            p
            for p in event.picks
            if (p.station, p.family) == (pick.station, pick.family) and abs(p.time_ns - pick.time_ns) < 10**7
        )
        if not event.pick(pick.id) and (twin := next(twins, None)):
            public_ids.setdefault(twin.id, public_ids[pick.id])
    added = {
        name: tuple(v for v in getattr(event, name) if _identity(v) not in map(_identity, getattr(base, name)))
        for name in _IMPORTED
    }
    if solved.source_study and not (solved.solution.origin or added["imported_origins"]):
        added["imported_origins"] = event.imported_origins[:1]  # The centroid hangs from it.
    ours = build(solved.replace(event=event.replace(**added)), public_ids)

    unchanged = {public_ids[pick.id] for pick in event.picks if exported(pick) == base.pick(pick.id)}
    _merge_picks(original, ours, unchanged, {public_ids[pick.id] for pick in base.picks})
    _merge_head(original, ours, event, base)
    original.extend(list(ours))
    # The schema wants other namespaces last.
    namespace = original.tag[: original.tag.find("}") + 1]
    for parent in (original, *_children(original, "pick")):
        parent[:] = sorted(parent, key=lambda child: child.tag.startswith("{") and not child.tag.startswith(namespace))
    return original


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
    # An earlier export of obspick's left results under the ids that this one uses.
    taken = {child.get("publicID") for child in ours} - {None}
    original[:] = [child for child in original if child.get("publicID") not in taken]
