"""What the pick formats share: loose codes, words for polarity and onset, and ids."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from functools import lru_cache
from hashlib import blake2b

from obspick.domain.event import Event
from obspick.domain.pick import Onset, Pick, Polarity
from obspick.formats.common.input_file import InputFile

MAX_PICKS = 10_000

POLARITIES: dict[str, Polarity | None] = {
    **dict.fromkeys(("up", "u", "c", "+", "1", "+1", "1.0", "positive", "compression"), Polarity.UP),
    **dict.fromkeys(("down", "d", "-", "-1", "-1.0", "negative", "dilatation", "dilation"), Polarity.DOWN),
    **dict.fromkeys(("n", "0", "0.0", ".", "x", "undecidable", "unknown"), None),
}
ONSETS: dict[str, Onset | None] = {
    **dict.fromkeys(("impulsive", "i"), Onset.IMPULSIVE),
    **dict.fromkeys(("emergent", "e"), Onset.EMERGENT),
    **dict.fromkeys(("questionable", "q", "unknown"), None),
}


def optional_code(code: str) -> str:
    """A network, location or channel code, or nothing for a placeholder such as `--` or `?`."""
    return code if code.strip("-?* ") else ""


def split_code(network: str, station: str) -> tuple[str, str]:
    """Network and station, also where both stand in one field as `ZX.BRA21`."""
    network = optional_code(network)
    joined = None if network else re.fullmatch(r"([A-Za-z]\w?|\d[A-Za-z])\.(\w*[A-Za-z]\w*)", station)
    return (joined[1], joined[2]) if joined else (network, station)


@lru_cache(maxsize=4096)
def split_trace_id(network: str, station: str) -> tuple[str, str, str, str]:
    """Network, station, location and channel, where the station's field may hold them all, as `ZX.BRA21..EH`."""
    codes = station.split(".")
    if not 3 <= len(codes) <= 4 or len(codes[0]) > 8 or not codes[1] or len(codes[2]) > 3:
        if network and station.startswith(f"{network}."):
            station = station.removeprefix(f"{network}.") or station
        return *split_code(network, station), "", ""
    own_network, station, location, channel, *_ = *codes, ""
    return own_network or optional_code(network), station, optional_code(location), channel


def pick_id(pick: Pick, taken: Container[str]) -> str:
    """An id that depends on the reading alone, so that any file gives the same pick the same one."""
    reading = (pick.network, pick.station, pick.location, pick.channel, pick.phase, pick.time_ns)
    digest = blake2b(ascii(reading).encode(), digest_size=4).hexdigest()
    unique, copies = digest, 1
    while unique in taken:
        copies += 1
        unique = f"{digest}-{copies}"
    return unique


def identified(picks: Iterable[tuple[int, Pick]], input_file: InputFile) -> tuple[Pick, ...]:
    """An event's picks, given with their lines, each with an id. Repeats are kept, and pointed out."""
    lines: dict[Pick, int] = {}
    by_id: dict[str, Pick] = {}
    for line, pick in picks:
        if len(by_id) == MAX_PICKS:
            raise input_file.error(f"the event at line {line} has more than the limit of {MAX_PICKS:,} picks")
        if lines.setdefault(pick, line) != line:
            input_file.warn(line, f"it repeats the pick on line {lines[pick]}")
        name = pick_id(pick, by_id)
        by_id[name] = pick.replace(id=name)
    return tuple(by_id.values())


def distinct_names(events: Iterable[Event], input_file: InputFile) -> tuple[Event, ...]:
    """Events that a file keeps apart stay apart, even where their ids end alike."""
    seen: Counter[str] = Counter()
    named = []
    for event in events:
        seen[event.name] += 1
        if event.name and seen[event.name] > 1:
            input_file.note("Some events share a name, so the later ones have (2), (3) and so on added.")
            event = event.replace(name=f"{event.name} ({seen[event.name]})")
        named.append(event)
    return tuple(named)
