"""What ObsPy keeps of an S-file in its own extension of QuakeML, so that such a catalog reads as the files do."""

from obspick.formats.common.safe_xml import Node
from obspick.formats.hypo71.phases import quality_code

WEIGHT = "nordic_pick_weight"
BLANK_QUALITY = 0
_NAMESPACE = "{https://seis.geus.net/software/seisan/node239.html}"
_ID_TAG, _WEIGHT_TAG = f"{_NAMESPACE}nordic_event_id", f"{_NAMESPACE}{WEIGHT}"


def is_from_s_file(event: Node) -> bool:
    return _ID_TAG in event or event.element.find(f"*/{_WEIGHT_TAG}") is not None


def event_id(event: Node) -> str:
    return event.text(_ID_TAG)


def weight_of(pick: Node) -> str:
    return pick.text(_WEIGHT_TAG)


def quality_of(weight: str, blank: int | None = BLANK_QUALITY) -> int | None:
    return quality_code(int(weight)) if weight.isdecimal() else blank


def is_amplitude(phase: str) -> bool:
    """ObsPy makes a pick of each amplitude's line, to hold its time."""
    return phase.startswith(("IA", "IV", "AM"))
