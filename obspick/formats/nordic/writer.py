"""Writing SEISAN's Nordic format, and its STATION0.HYP."""

import math
import textwrap
from collections.abc import Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Pick
from obspick.domain.preference import OWN, OWN_AGENCY
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND, round_time, to_datetime, to_ns
from obspick.formats.common.cards_out import Writing, ascii_text, card, fitted, implied, split_minute
from obspick.formats.common.export_data import ExportData
from obspick.formats.hypo71.writer import station_fields
from obspick.formats.nordic.reader import MAGNITUDE_LETTERS, NAME_COMMENT

_HEADINGS = {
    True: " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7",
    False: " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
}
_LETTERS = {name: letter for letter, name in MAGNITUDE_LETTERS.items()}
_LETTERS_IN_ANY_CASE = {name.casefold(): letter for name, letter in _LETTERS.items()}
"""obspick's own."""
_MAGNITUDE_COLUMNS = (56, 64, 72)


def write(path: Path, data: ExportData, progress: Progress, new_layout: bool = True) -> list[Problem]:
    writing = Writing(data, progress, 5)
    return writing.write(path, (line for solved in writing.events() for line in _event(writing, solved, new_layout)))


def write_s_files(folder: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """A database tree: YEAR/MONTH/DD-HHMM-SSL.SYYYYMM."""
    writing = Writing(data, progress, 5)
    folder.mkdir()
    for solved in writing.events():
        # SEISAN too moves a name on by a second until it is free.
        times = (to_datetime(solved.time_ns + seconds * SECOND) for seconds in range(len(data.events)))
        path = next(path for time in times if not (path := folder / f"{time:%Y/%m/%d-%H%M-%SL.S%Y%m}").exists())
        path.parent.mkdir(parents=True, exist_ok=True)
        writing.write(path, _event(writing, solved, True))
    return writing.problems()


def _line(kind: str, *fields: tuple[int, str]) -> str:
    return card(*fields, (80, kind))


def _stamp(time_ns: int, digits: int) -> tuple[int, str]:
    minute_ns, seconds = split_minute(time_ns, digits)
    time = to_datetime(minute_ns)
    return 2, f"{time.year} {time.month:2d}{time.day:2d} {time:%H%M} {seconds:{3 + digits}.{digits}f}"


def _agency(writing: Writing, author: str) -> str:
    if not author or author.startswith(OWN):
        return OWN_AGENCY
    code = ascii_text(author)[: len(OWN_AGENCY)]
    if code != author:
        writing.lose("Agencies have three letters here", f"{author} as {code}")
    return code


def _magnitude(writing: Writing, magnitude: Magnitude) -> str:
    letter = _LETTERS.get(magnitude.type) or _LETTERS_IN_ANY_CASE.get(magnitude.type.casefold())
    if letter is None and magnitude.type != "M":
        writing.lose("Magnitudes of these types are written without their type", magnitude.type)
    return fitted(magnitude.value, 4, 1) + (letter or " ") + _agency(writing, magnitude.author)


def _event(writing: Writing, solved: SolvedEvent, new_layout: bool) -> Iterator[str]:
    event, origin = solved.event, solved.origin
    agency = _agency(writing, origin.author) if origin else OWN_AGENCY
    head = [_stamp(solved.time_ns, 1), (22, "LE" if event.type == "shot" else "L"), (46, agency)]
    magnitudes = [_magnitude(writing, magnitude) for magnitude in solved.magnitudes]
    fields = [*head, *zip(_MAGNITUDE_COLUMNS, magnitudes, strict=False)]
    if origin:
        place = fitted(origin.latitude, 7, 3) + fitted(origin.longitude, 8, 3) + fitted(origin.depth_km, 5, 1)
        count = len({pick.station for pick in event.picks})
        fields += [(24, place + "F" * origin.depth_fixed), (49, implied(count, 3) + fitted(origin.rms_s, 4, 2))]
    yield _line("1", *fields)
    for first in range(len(_MAGNITUDE_COLUMNS), len(magnitudes), len(_MAGNITUDE_COLUMNS)):
        yield _line("1", *head, *zip(_MAGNITUDE_COLUMNS, magnitudes[first:], strict=False))
    if origin:
        yield from _origin_lines(origin)
    for mechanism in solved.mechanisms[:1]:
        plane = mechanism.plane
        yield _line(
            "F",
            (1, f"{plane.strike:10.1f}{plane.dip:10.1f}{plane.rake:10.1f}"),
            (67, _agency(writing, mechanism.author)),
        )
    yield _line(
        "I", (2, "ACTION:NEW"), (28, "OP:"), (36, "STATUS:"), (58, f"ID:{to_datetime(solved.time_ns):%Y%m%d%H%M%S}")
    )
    for text in (NAME_COMMENT + ascii_text(event.name), *textwrap.wrap(ascii_text(event.comment), 78)):
        yield _line("3", (2, text[:78]))
    yield from (_line("6", (2, ascii_text(name)[:78])) for name in event.waveform_names)
    yield _HEADINGS[new_layout]
    midnight_ns, arrivals = round_time(solved.time_ns, 1) // DAY * DAY, solved.arrivals
    phase_line = _new_phase if new_layout else _old_phase
    for pick in event.picks:
        yield phase_line(writing, pick, midnight_ns, _fit(arrivals.get(pick.id), new_layout))
        if new_layout and pick.duration_s:
            end = Pick(
                "",
                pick.station,
                "END",
                pick.time_ns + to_ns(pick.duration_s),
                pick.network,
                pick.location,
                pick.channel,
                0,
            )
            yield phase_line(writing, end, midnight_ns, [(38, fitted(pick.duration_s, 7, 1))])
    for amplitude in (a for a in (*event.amplitudes, *solved.solution.amplitudes) if not a.clipped):
        reading = Pick("", amplitude.station, "IAML", amplitude.time_ns, amplitude.network, "", amplitude.channel, 0)
        size, period = fitted(amplitude.nanometres, 7, 1), fitted(amplitude.period_s, 6 if new_layout else 4, 2)
        yield phase_line(
            writing, reading, midnight_ns, [(38, size + period)] if new_layout else [(34, size), (42, period)]
        )
    yield " " * 80


def _origin_lines(origin: Origin) -> Iterator[str]:
    if c := origin.stated_covariance:
        north, east, down = (math.sqrt(max(term, 0)) for term in (c.nn, c.ee, c.zz))
        errors = (
            fitted(north, 6, 1)
            + "  "
            + fitted(east, 6, 1)
            + fitted(down, 5, 1)
            + f"{c.en:12.4E}{c.ez:12.4E}{c.nz:12.4E}"
        )
        yield _line(
            "E", (2, "GAP=" + implied(origin.gap_deg, 3)), (15, fitted(origin.stated_time_error_s, 6, 2)), (25, errors)
        )
    place = (
        f"{origin.latitude:9.5f} {origin.longitude:10.5f} {fitted(origin.depth_km, 8, 3)} {fitted(origin.rms_s, 6, 3)}"
    )
    yield _line("H", _stamp(origin.time_ns, 3), (24, place))


def _fit(arrival: Arrival | None, new_layout: bool) -> list[tuple[int, str]]:
    if arrival is None:
        return []
    angle = (59, fitted(arrival.takeoff_deg, 5, 1)) if new_layout else (57, implied(arrival.takeoff_deg, 4))
    rest = fitted(arrival.residual_s, 5, 2) + ("10" if arrival.used else " 0") + fitted(arrival.distance_km, 5, 1)
    return [angle, (64, rest), (77, implied(arrival.azimuth_deg, 3))]


def _clock(pick: Pick, midnight_ns: int, digits: int) -> tuple[str, float]:
    minute_ns, seconds = split_minute(pick.time_ns, digits)
    since_ns = minute_ns - midnight_ns if minute_ns >= midnight_ns else minute_ns % DAY
    return f"{min(since_ns // HOUR, 99):02d}{since_ns % HOUR // MINUTE:02d}", seconds


def _marks(writing: Writing, pick: Pick) -> tuple[str, str, str]:
    """Onset, weight and the flag of an automatic pick."""
    return (pick.onset or " ")[0].upper(), str(writing.quality(pick) or " "), "A" if pick.automatic else " "


def _new_phase(writing: Writing, pick: Pick, midnight_ns: int, more: list[tuple[int, str]]) -> str:
    (clock, seconds), (onset, weight, flag) = _clock(pick, midnight_ns, 3), _marks(writing, pick)
    if len(pick.network) > 2 or len(pick.location) > 2 or len(pick.phase) > 8:
        writing.lose("Long network, location and phase names are cut", pick.station)
    codes = f"{writing.code_of(pick):5}{pick.channel[-3:]:>3} {pick.network[:2]:2}{pick.location[:2]:2}"
    motion = [(44, writing.polarity(pick, "C"))] if pick.polarity else []
    return card(
        (2, codes), (16, f"{onset}{pick.phase[:8]:8}{weight}{flag}{clock} {seconds:6.3f}"), *motion, *more, width=80
    )


def _old_phase(writing: Writing, pick: Pick, midnight_ns: int, more: list[tuple[int, str]]) -> str:
    (clock, seconds), (onset, weight, flag) = _clock(pick, midnight_ns, 3), _marks(writing, pick)
    channel = pick.channel[0] + pick.channel[-1] if pick.channel[1:] else pick.channel
    if len(pick.phase) > 4:
        phase = f"{weight}{onset}{pick.phase[:8]:8}"
    else:
        phase = f" {onset}{pick.phase:4}{weight}{flag}{writing.polarity(pick, 'C')} "
    text = f"{writing.code_of(pick):5}{channel:>2}{phase}{clock}{seconds:6.3f}"
    return card((2, text), (30, implied(pick.duration_s, 4)), *more, width=80)


def write_network(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    # TEST(40)=0 counts depths from sea level. With 1 they would count from the highest station.
    writing, lines = Writing(data, progress, 5), ["RESET TEST(40)=0.0", ""]
    for code, station, site in writing.sites():
        # Column 1 takes the sign of a depth with four digits.
        sign, height = ("-", -site.elevation_m) if site.elevation_m <= -999.5 else (" ", site.elevation_m)
        if height >= 9999.5:
            writing.lose("Elevations of five digits do not fit, and are blank", code)
        name = code if len(code) == 5 else f" {code:4}"
        delay = fitted(writing.only_p_delay_s(station, site), 6, 2)
        lines.append(f"{sign}{name}{station_fields(site, 3)}{implied(height, 4)}{delay}")
    lines += ["", *(f"{r.vp:7.3f}{fitted(r.top_km, 7, 3)}{r.vs:7.3f}" for r in writing.constant_layers())]
    control = f"{fitted(writing.trial_depth_km(), 5, 1)}1100.2200.{fitted(writing.vp_vs(), 5, 2)}"
    return writing.write(path, [*lines, "", control, OWN_AGENCY])
