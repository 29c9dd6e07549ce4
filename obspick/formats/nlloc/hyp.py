"""NonLinLoc's results (.hyp): a hypocentre with the picks that gave it."""

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Pick
from obspick.domain.time import from_calendar
from obspick.formats.common.codes import distinct_names, identified
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position, parse_number
from obspick.formats.nlloc.obs import read_observation


def recognises(input_file: InputFile) -> bool:
    return any(line.startswith('NLLOC "') for line in input_file.head_lines[:10])


def read(input_file: InputFile) -> Contents:
    blocks: list[list[Card]] = []
    for card in cards(input_file):
        if card.line.startswith('NLLOC "'):
            blocks.append([])
        if blocks and card.line:
            blocks[-1].append(card)

    def event_of(block: list[Card]) -> Event | None:
        return attempt(input_file, block[0], lambda _: _event(block, input_file))

    events = list(filter(None, map(event_of, blocks)))
    input_file.require(events, "event")
    return Contents(events=distinct_names(events, input_file))


def _event(block: list[Card], input_file: InputFile) -> Event:
    lines = {card.line.split()[0]: card.line.split()[1:] for card in block}
    rows = [(card, found) for card in block if " > " in card.line and not card.line.startswith("PHASE ")
            if (found := attempt(input_file, card, _observation))]  # fmt: skip
    picks = identified([(card.number, pick) for card, (pick, _) in rows], input_file)
    name = lines.get("PUBLIC_ID", ["None"])[-1].rpartition("/")[2].replace("None", "")
    if "GEOGRAPHIC" not in lines or '"ABORTED"' in block[0].line:
        if not picks:
            raise ValueError("this location was given up, and has no picks")
        return Event(name, min(pick.time_ns for pick in picks), picks)
    arrivals = tuple(arrival.replace(pick_id=pick.id) for pick, (_, (_, arrival)) in zip(picks, rows, strict=True))
    origin = _origin(lines).replace(arrivals=arrivals)
    if '"REJECTED"' in block[0].line:
        origin = origin.replace(warnings=("NonLinLoc rejected this location.",))
    return Event(name, origin.time_ns, picks, imported_origins=(origin,))


def _origin(lines: dict[str, list[str]]) -> Origin:
    def after(line: str, word: str) -> float | None:
        fields = lines.get(line, [])
        return parse_number(fields[fields.index(word) + 1]) if word in fields[:-1] and "nan" not in fields else None

    when = lines["GEOGRAPHIC"][1:7]
    year, month, day, hour, minute = map(int, when[:5])
    terms = [after("STATISTICS", word) for word in ("CovXX", "XY", "XZ", "YY", "YZ", "ZZ")]
    rotated = bool(after("TRANSFORM", "RotCW"))
    return Origin(
        from_calendar(year, month, day, hour, minute, parse_number(when[5])),
        *checked_position(parse_number(lines["GEOGRAPHIC"][8]), parse_number(lines["GEOGRAPHIC"][10])),
        depth_km=checked_depth(after("GEOGRAPHIC", "Depth")),
        covariance=None if None in terms or rotated else Covariance(*(term or 0.0 for term in terms)),
        rms_s=after("QUALITY", "RMS"),
        n_picks=int(after("QUALITY", "Nphs") or 0) or None,
        gap_deg=after("QUALITY", "Gap"),
        nearest_km=after("QUALITY", "Dist"),
        author="NonLinLoc",
    )


def _observation(card: Card) -> tuple[Pick, Arrival]:
    given, _, results = card.line.partition(" > ")
    _, residual_s, weight, _, _, _, distance_km, azimuth_deg, _, takeoff_deg, *rest = map(parse_number, results.split())
    takeoff = takeoff_deg if rest[0] > 0 else None
    arrival = Arrival("", residual_s, weight > 0, None, distance_km, azimuth_deg, takeoff, rest[1] if rest[1:] else 0.0)
    return read_observation(given.split()), arrival
