"""Reading SEISAN's Nordic format, old and new: single S-files, or many events with a blank line after each."""

import re
from dataclasses import dataclass, field

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.magnitude import Amplitude, Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.time import DAY, HOUR, MINUTE, from_calendar, to_ns
from obspick.formats.common.codes import ONSETS, POLARITIES, distinct_names, identified, optional_code
from obspick.formats.common.fixed_columns import Card, attempt, cards, full_year
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.hypo71.phases import quality_code

MAGNITUDE_LETTERS = {"L": "ML", "C": "Md", "W": "Mw", "b": "mb", "B": "mB", "s": "Ms", "S": "MS"}
NAME_COMMENT = "obspick name: "
_HEADER = re.compile(r" [\d ]{2}\d\d [\d ]\d[\d ]\d.[\d ]{4} [\d .]{4}.[LRD]")
_S_FILE = re.compile(r"(\d\d)-(\d{4})-(\d\d)([LRD])\.S(\d{6})")
_TYPES = {"E": "shot", "P": "shot", "V": "volcanic"}
_LOCAL_AMPLITUDES = ("IAML", "AML")
_SAME_EVENT_NS = MINUTE


def recognises(input_file: InputFile) -> bool:
    lines = (line for line in input_file.head_lines if line.strip() and not _is_comment(line))
    return bool(_HEADER.match(next(lines, "")))


def _is_comment(line: str) -> bool:
    return (line.lstrip().startswith("#") or line[79:80] == "3") and not _HEADER.match(line)


def _is_compact(every: list[Card]) -> bool:
    """A catalog of header lines alone, with no blank line between its events."""
    if any(card.line[79:] == "7" for card in every):
        return False
    lines = [card.line for card in every if not _is_comment(card.line)]
    text = "\n".join(lines).strip("\n")
    return "\n\n" not in text and all(line[79:] in ("", "1") for line in lines) and _mostly_headers(lines)


def _mostly_headers(lines: list[str]) -> bool:
    return 2 * sum(bool(_HEADER.match(line)) for line in lines) > sum(map(bool, lines))


def read(input_file: InputFile) -> Contents:
    events: list[Event] = []
    reading: _Reading | None = None
    started = False
    every = list(cards(input_file))
    is_compact = _is_compact(every)
    for card in [*every, Card("")]:
        if card.line and _is_comment(card.line) and not (started and card(80) == "3"):
            continue
        if reading and card.line and reading.is_over_at(card, is_compact):
            events.append(reading.event(input_file))
            reading, started = None, False
        if not card.line:
            events += [reading.event(input_file)] if reading else []
            reading, started = None, False
        elif not started:
            reading = attempt(input_file, card, _Reading.start)
            started = bool(reading) or not is_compact
        elif reading:
            attempt(input_file, card, reading.add)
    input_file.require(events, "event")
    return Contents(events=distinct_names(events, input_file))


def _header_time_ns(card: Card, last_column: int) -> int:
    date = full_year(card.whole(2, 5)), card.whole(7, 8), card.whole(9, 10)
    return from_calendar(*date, card.whole(12, 13), card.whole(14, 15), card.real(17, last_column) or 0)


@dataclass
class _Reading:
    """An event while its lines come in."""

    so_far: Event
    new_layout: bool = False
    id_line: str = ""
    origins: list[Origin] = field(default_factory=list)
    picks: list[tuple[int, Pick]] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    durations_s: dict[str, float] = field(default_factory=dict)
    others: int = 0
    has_differences: bool = False

    @classmethod
    def start(cls, card: Card) -> "_Reading":
        reading = cls(Event("", _header_time_ns(card, 20), type=_TYPES.get(card(23), "earthquake")))
        reading._hypocentre(card)
        return reading

    def is_over_at(self, card: Card, is_compact: bool) -> bool:
        """Whether the next event begins here, with no blank line. An event's own further headers are near its time."""
        if card(80) not in ("", "1") or not _HEADER.match(card.line):
            return False
        try:
            apart_ns = abs(_header_time_ns(card, 20) - self.so_far.time_ns)
        except (ValueError, OverflowError):
            return is_compact
        if is_compact:
            # A line of further magnitudes has no place, and another agency's solution has that agency's name.
            agencies = {origin.author for origin in self.origins}
            is_repeat = bool(card(24, 38)) and (card(46, 48) or "SEISAN") in agencies
            if is_repeat and apart_ns:
                return True
        return apart_ns > (_SAME_EVENT_NS if is_compact or self.picks else HOUR)

    def _extend(self, name: str, *values: object) -> None:
        self.so_far = self.so_far.replace(**{name: (*getattr(self.so_far, name), *values)})

    def add(self, card: Card) -> None:
        kind, text = card(80), card(2, 79)
        if kind in ("", "4"):
            self._phase(card)
        elif kind == "1":
            self._hypocentre(card)
        elif kind in "EH" and self.origins:
            self.origins[-1] = (_with_errors if kind == "E" else _precise)(self.origins[-1], card)
        elif kind == "7":
            self.new_layout = "NTLO" in text
        elif kind == "6" and not text.startswith("ARC "):
            self._extend("waveform_names", text)
        elif kind == "F":
            plane = DoubleCouple(*(card.real(first, first + 9) or 0.0 for first in (1, 11, 21)))
            self._extend("imported_mechanisms", Mechanism(plane, author=card(67, 69) or "SEISAN"))
        elif kind == "I":
            self.id_line = self.id_line or card(61, 74)
        elif kind == "3" and text.startswith(NAME_COMMENT):
            self.so_far = self.so_far.replace(name=text.removeprefix(NAME_COMMENT))
        elif kind == "3":
            self.so_far = self.so_far.replace(comment=f"{self.so_far.comment} {text}".strip())
        else:
            self.others += kind not in "IEH"

    def _hypocentre(self, card: Card) -> None:
        latitude, longitude, agency = card.real(24, 30), card.real(31, 38), card(46, 48) or "SEISAN"
        if latitude is not None and longitude is not None:
            place = *checked_position(latitude, longitude), checked_depth(card.real(39, 43))
            origin = Origin(_header_time_ns(card, 20), *place, rms_s=card.real(52, 55), author=agency)
            self.origins.append(origin.replace(depth_fixed=card(44) == "F"))
        for at in (56, 64, 72):
            if (value := card.real(at, at + 3)) is not None:
                magnitude = Magnitude(
                    MAGNITUDE_LETTERS.get(card(at + 4), "M"), value, author=card(at + 5, at + 7) or agency
                )
                self._extend("imported_magnitudes", magnitude)

    def _time_ns(self, hour: int, minute: int, seconds: float | None) -> int:
        time_ns = self.so_far.time_ns // DAY * DAY + hour * HOUR + minute * MINUTE + to_ns(seconds or 0)
        # Hours should run on past 23 after midnight, but not every program knows that.
        return time_ns + DAY * round((self.so_far.time_ns - time_ns) / DAY)

    def _phase(self, card: Card) -> None:
        if not card(2, 6):
            raise ValueError("it names no station")
        if not (card(27, 37) if self.new_layout else card(19, 29)):
            raise ValueError("it has no time")
        if self.new_layout:
            time_ns = self._time_ns(card.whole(27, 28), card.whole(29, 30), card.real(31, 37))
            channel = card(7, 9).replace(" ", "")
            pick = Pick("", card(2, 6), card(17, 24), time_ns, card(11, 12), optional_code(card(13, 14)), channel)
            onset, weight, automatic, motion, size, period = card(16), card(25), card(26), card(44), (38, 44), (45, 50)
            pick = pick.replace(author=card(56, 58))
        else:
            long_name = bool(card(9)) or card(15).isalpha() or card(16) not in ("", "A")
            time_ns = self._time_ns(card.whole(19, 20), card.whole(21, 22), card.real(23, 29))
            pick = Pick("", card(2, 6), card(11, 18 if long_name else 14), time_ns, channel=card(7, 8))
            weight, automatic, motion = (card(9), "", "") if long_name else (card(15), card(16), card(17))
            onset, size, period = card(10), (34, 40), (41, 45)
            if duration_s := card.real(30, 33):
                self.durations_s[pick.station] = duration_s
        if pick.phase == "END":
            self.durations_s[pick.station] = card.real(*size) or 0.0
        elif pick.phase in _LOCAL_AMPLITUDES:
            nanometres = card.real(*size) or 0.0
            self._extend(
                "amplitudes",
                Amplitude(pick.station, time_ns, nanometres, pick.network, pick.channel, card.real(*period)),
            )
        elif not pick.phase or pick.phase.startswith(("IA", "IV", "AM", "BAZ")):
            self.others += 1
        else:
            quality = quality_code(int(weight)) if weight.isdigit() else 0
            self.has_differences |= weight == "9"
            pick = pick.replace(
                onset=ONSETS.get(onset.lower()), polarity=POLARITIES.get(motion.lower()), automatic=automatic == "A"
            )
            takeoff_deg = card.real(59, 63) if self.new_layout else card.real(57, 60)
            arrival = Arrival(
                "", card.real(64, 68), card.real(69, 70) != 0, None, card.real(71, 75), card.real(77, 79), takeoff_deg
            )
            self.picks.append((card.number, pick.replace(quality=quality)))
            self.arrivals.append(arrival)

    def event(self, input_file: InputFile) -> Event:
        if self.others:
            input_file.note("Its other lines, such as spectra, back azimuths and teleseismic amplitudes, are not read.")
        if self.has_differences:
            input_file.note("Picks of weight 9, whose S−P time alone is to be used, are switched off.")
        timed = [
            (
                line,
                pick.replace(duration_s=self.durations_s.pop(pick.station, None) or None)
                if pick.family is Phase.P and pick.branch is not Branch.CONVERTED
                else pick,
            )
            for line, pick in self.picks
        ]
        if self.durations_s:
            input_file.note("Durations at stations without a P pick are left out.")
        picks = identified(timed, input_file)
        arrivals = tuple(
            a.replace(pick_id=p.id) for a, p in zip(self.arrivals, picks, strict=True) if a.residual_s is not None
        )
        origins = [
            origin.replace(arrivals=arrivals, n_picks=sum(a.used for a in arrivals) or None)
            for origin in self.origins[:1]
        ]
        name = self.so_far.name or _s_file_id(input_file.path.name) or self.id_line
        return self.so_far.replace(name=name, picks=picks, imported_origins=(*origins, *self.origins[1:]))


def _s_file_id(file_name: str) -> str:
    """Within a database only the file's name is sure to be unique: copies keep the ID line of their original."""
    match = _S_FILE.fullmatch(file_name)
    return match[5] + match[1] + match[2] + match[3] + match[4].strip("L") if match else ""


def _precise(origin: Origin, card: Card) -> Origin:
    latitude, longitude = checked_position(card.real(24, 32) or origin.latitude, card.real(34, 43) or origin.longitude)
    depth_km = checked_depth(card.real(45, 52))
    return origin.replace(time_ns=_header_time_ns(card, 22), latitude=latitude, longitude=longitude, depth_km=depth_km)


def _with_errors(origin: Origin, card: Card) -> Origin:
    north, east, down = (card.real(*columns) or 0.0 for columns in ((25, 30), (31, 38), (39, 43)))
    en, ez, nz = (card.real(first, first + 11) or 0.0 for first in (44, 56, 68))
    covariance = Covariance(east**2, en, ez, north**2, nz, down**2) if north and east else None
    return origin.replace(gap_deg=card.real(6, 8), time_error_s=card.real(15, 20), covariance=covariance)
