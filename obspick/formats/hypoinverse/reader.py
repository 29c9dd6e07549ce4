"""Reading HYPOINVERSE's Y2000 archive files, and its station and delay files."""

import re

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Period, Station
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import UNUSED_QUALITY, Branch, Pick, phase_branch
from obspick.domain.time import to_ns
from obspick.domain.wording import listed
from obspick.formats.common.codes import ONSETS, POLARITIES, distinct_names, identified, optional_code
from obspick.formats.common.fixed_columns import Card, attempt, cards, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_elevation, checked_position, parse_number
from obspick.formats.hypo71.phases import quality_code
from obspick.formats.tables.model_csv import DEFAULT_VP_VS

MAGNITUDE_LETTERS = {"D": "Md", "L": "ML", "W": "Mw"}
S_LOCATION = "-S"
"""obspick's mark on the station lines that hold S delays, and on the S picks that are to match them."""
_DATE = r"(?:19|20)\d\d(?:[\d ]\d){4}"
_HEADER, _PHASE = re.compile(_DATE), re.compile(rf"\S.{{6}} .{{9}}{_DATE}")
_SUMMARY_PLACE = re.compile(r"[ \d-]{2}[NnSs ][ \d.]{4}[ \d-]{3}[EeWw ][ \d.]{4}[ \d.-]{5}")
_STATION = re.compile(r"\S.{4} .. .{5}.[\d ]\d [\d .]{7}[NSns ][\d ]{2}\d [\d .]{7}[EWew ]")
_DELAY = re.compile(r"\S.{4} \w\w [-\d ]\d\.\d\d(?: .?)?$")
_NO_RESIDUAL = -9.99


def recognises_archive(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines if line.strip() and not line.startswith("$")][:30]
    return bool(lines and _HEADER.match(lines[0]) and any(map(_PHASE.match, lines)))


def read_archive(input_file: InputFile) -> Contents:
    events: list[Event] = []
    event, rows, started = None, list[tuple[int, Pick, Arrival]](), False
    for card in [*(card for card in cards(input_file) if not card.line.startswith("$")), Card("")]:
        is_terminator = not card(1, 4)
        # Some programs leave the terminator out, and go straight on to the next summary line.
        if is_terminator or (started and _HEADER.match(card.line)):
            if event:
                name = event.name or (card(63, 72) if is_terminator else "")
                events.append(_finished(event.replace(name=name), rows, input_file))
            event, rows, started = None, [], False
        if is_terminator:
            continue
        if not started:
            event, started = attempt(input_file, card, lambda c: _header(c, input_file)), True
        else:
            rows += attempt(input_file, card, lambda c: _phases(c, input_file)) or ()
    input_file.require(events, "event")
    return Contents(events=distinct_names(events, input_file))


def _is_on_its_columns(card: Card) -> bool:
    if not _SUMMARY_PLACE.fullmatch(card.line.ljust(36)[16:36]):
        return False
    minutes = card(20, 23), card(28, 31)
    return not any(" " in text for text in minutes) and all((card.real(a, a + 3, 2) or 0) <= 60 for a in (20, 28))


def _header(card: Card, input_file: InputFile) -> Event:
    # EQTransformer writes minutes one column too wide, and the place is only that of the first station.
    if not _is_on_its_columns(card):
        input_file.warn(card.number, "the summary line is off its columns, so its place and magnitude are not read")
        return Event("", card.minute_ns(1, 4) + to_ns(card.real(13, 16, 2) or 0))
    event = Event(card(137, 146), card.minute_ns(1, 4) + to_ns(card.real(13, 16, 2) or 0))
    letter, value = (card(147), card.real(148, 150, 2)) if card(147) else ("D", card.real(71, 73, 2) or None)
    if value is not None:
        event = event.replace(
            imported_magnitudes=(Magnitude(MAGNITUDE_LETTERS.get(letter, "M"), value, author="HYPOINVERSE"),)
        )
    if not card(17, 31).strip("0 "):
        return event
    across_km, down_km = card.real(86, 89, 2), card.real(90, 93, 2) or 0.0
    origin = Origin(
        event.time_ns,
        *card.position_west(17),
        depth_km=checked_depth(card.real(32, 36, 2)),
        covariance=Covariance(across_km**2, 0.0, 0.0, across_km**2, 0.0, down_km**2) if across_km else None,
        rms_s=card.real(49, 52, 2),
        n_picks=card.whole(40, 42) or None,
        gap_deg=card.real(43, 45),
        nearest_km=card.real(46, 48),
        author="HYPOINVERSE",
    )
    return event.replace(imported_origins=(origin,))


def _phases(card: Card, input_file: InputFile) -> list[tuple[int, Pick, Arrival]]:
    minute_ns, rows = card.minute_ns(18, 4), list[tuple[int, Pick, Arrival]]()
    codes = card(6, 7), optional_code(card(112, 113).removeprefix(S_LOCATION)), card(10, 12) or card(9)
    for phase, remark, seconds, residual, weight in (("P", 14, 30, 35, 39), ("S", 47, 42, 51, 64)):
        quality, residual_s = quality_code(card.whole(remark + 3)), card.real(residual, residual + 3, 2)
        if not card(remark, remark + 1) and (phase == "P" or not card.real(seconds, seconds + 4)):
            continue
        if quality == UNUSED_QUALITY and residual_s == _NO_RESIDUAL and not card.real(88, 91):
            input_file.note("Lines that only carry an amplitude, on a dummy P of weight 4, are not read.")
            continue
        name = card(remark, remark + 1) if phase_branch(card(remark, remark + 1)) is Branch.CONVERTED else phase
        pick = Pick("", card(1, 5), name, minute_ns + to_ns(card.real(seconds, seconds + 4, 2) or 0), *codes, quality)
        pick = pick.replace(
            onset=ONSETS.get(card(remark).lower()), duration_s=None if rows else card.real(88, 91) or None
        )
        pick = pick.replace(polarity=POLARITIES.get(card(16).lower())) if phase == "P" else pick
        used = card.real(weight, weight + 2) != 0
        arrival = Arrival("", residual_s, used, None, card.real(75, 78, 1), card.real(92, 94), card.real(79, 81))
        rows.append((card.number, pick, arrival))
    return rows


def _finished(event: Event, rows: list[tuple[int, Pick, Arrival]], input_file: InputFile) -> Event:
    picks = identified([row[:2] for row in rows], input_file)
    fits = (row[2].replace(pick_id=pick.id) for row, pick in zip(rows, picks, strict=True))
    arrivals = tuple(arrival for arrival in fits if arrival.residual_s is not None)
    return event.replace(
        picks=picks, imported_origins=tuple(o.replace(arrivals=arrivals) for o in event.imported_origins)
    )


def recognises_stations(input_file: InputFile) -> bool:
    return mostly(input_file, _STATION.match)


def read_stations(input_file: InputFile) -> Contents:
    """A line for each channel, of which a station's first gives its place."""

    def convert(card: Card) -> tuple[Card, Station]:
        latitude = card.angle((16, 17), (19, 25), card(26).upper() == "S", 4)
        longitude = card.angle((27, 29), (31, 37), card(38).upper() != "E", 4)
        elevation_m = checked_elevation((card.real(39, 42) or 0.0) * (-1 if card(86) == "-" else 1))
        station = Station(card(1, 5), card(7, 8), *checked_position(latitude, longitude), elevation_m)
        return card, station.replace(p_delay_s=card.real(50, 54, 2) or 0.0)

    stations: dict[str, Station] = {}
    s_delays_s: dict[str, float] = {}
    weighted, unweighted = set[str](), set[str]()
    for card, station in each_line(input_file, convert, "station"):
        if card(81, 82) == S_LOCATION:
            s_delays_s[station.code] = station.p_delay_s
            continue
        (unweighted if card(15) == "0" else weighted).add(station.key)
        if stations.setdefault(station.key, station).site() != station.site():
            input_file.note("Where a station's channels lie in different places, the first is used.")
    input_file.require(stations, "station")
    if off := sorted(unweighted - weighted):
        input_file.note(f"These stations have the weight 0, and are switched off: {listed(off)}.")
    if partly_off := sorted(unweighted & weighted):
        input_file.note(f"Some channels of these stations have the weight 0, but all are used: {listed(partly_off)}.")

    def finished(station: Station) -> Station:
        if station.key not in weighted:
            station = station.replace(off_periods=(Period(),))
        if station.code in s_delays_s:
            return station.replace(s_delay_s=s_delays_s[station.code])
        return _delayed(station, station.p_delay_s, input_file)

    return Contents(stations=tuple(map(finished, stations.values())))


def recognises_delays(input_file: InputFile) -> bool:
    return mostly(input_file, _DELAY.match)


def read_delays(input_file: InputFile) -> Contents:
    def convert(card: Card) -> Station:
        return _delayed(Station(card(1, 5), card(7, 8)), parse_number(card(10, 14)), input_file)

    return Contents(stations=tuple(each_line(input_file, convert, "delay")))


def _delayed(station: Station, p_delay_s: float, input_file: InputFile) -> Station:
    if p_delay_s:
        input_file.note(f"It gives only P delays; S delays are taken as {DEFAULT_VP_VS} times those.")
    return station.replace(p_delay_s=p_delay_s, s_delay_s=round(p_delay_s * DEFAULT_VP_VS, 4))
