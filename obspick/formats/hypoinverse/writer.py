"""Writing HYPOINVERSE's Y2000 archive, station, crust and command files."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.model import Layer
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import to_datetime
from obspick.formats.common.cards_out import (
    Writing,
    ascii_text,
    card,
    degrees_minutes,
    fitted,
    implied,
    split_minute,
)
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.hypoinverse.commands import S_TITLE
from obspick.formats.hypoinverse.reader import MAGNITUDE_LETTERS, S_LOCATION

_LETTERS = {name: letter for letter, name in MAGNITUDE_LETTERS.items()}
STATIONS, P_CRUST, S_CRUST, COMMANDS = ".sta", ".crh", ".s.crh", ".hyp"
_DELAY_STEP_S = 0.01


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 5)
    s_apart = _codes_with_s_apart(writing)
    events = (_event(writing, solved, n, s_apart) for n, solved in enumerate(writing.events(), 1))
    return writing.write(path, (line for lines in events for line in lines))


def _codes_with_s_apart(writing: Writing) -> set[str]:
    """A station line has one delay, so where that of S differs, S is read on a line of its own."""
    codes = set()
    for code, station, site in writing.sites() if writing.data.file_name else ():
        p_delay_s, s_delay_s = writing.delays_s(station, site)
        if abs(s_delay_s - p_delay_s) >= _DELAY_STEP_S / 2:
            writing.lose(f"To carry S delays, S picks have the location code {S_LOCATION} at", station.key)
            codes.add(code)
    return codes


def _location(writing: Writing, pick: Pick, s_apart: set[str]) -> str:
    return S_LOCATION if pick.family is Phase.S and writing.code_of(pick) in s_apart else pick.location[:2] or "--"


def position_fields(origin: Origin) -> str:
    (north, north_minutes), (east, east_minutes) = (degrees_minutes(a, 2) for a in (origin.latitude, origin.longitude))
    latitude = f"{north:2d}{' S'[origin.latitude < 0]}{implied(north_minutes, 4, 2)}"
    return (
        f"{latitude}{east:3d}{'EW'[origin.longitude < 0]}{implied(east_minutes, 4, 2)}{implied(origin.depth_km, 5, 2)}"
    )


def _event(writing: Writing, solved: SolvedEvent, ordinal: int, s_apart: set[str]) -> Iterator[str]:
    (minute_ns, seconds), number = split_minute(solved.time_ns, 2), f"{writing.numbered(solved, ordinal):10d}"
    fields = [(1, f"{to_datetime(minute_ns):%Y%m%d%H%M}{round(seconds * 100):04d}"), (137, number)]
    if origin := solved.origin:
        fit = (
            implied(origin.n_picks, 3)
            + implied(origin.gap_deg, 3)
            + implied(origin.nearest_km, 3)
            + implied(origin.rms_s, 4, 2)
        )
        fields += [(17, position_fields(origin)), (40, fit)]
        if covariance := origin.stated_covariance:
            fields.append((86, implied(covariance.horizontal_km, 4, 2) + implied(covariance.depth_km, 4, 2)))
    for magnitude in solved.magnitudes[:1]:
        if not (value := implied(magnitude.value, 3, 2)).strip():
            writing.lose("Magnitudes of −1 or less do not fit", solved.event.name)
        fields.append((147, _LETTERS.get(magnitude.type, "X") + value))
    yield card(*fields)
    arrivals = solved.arrivals
    for pick in writing.body_waves(solved):
        yield _phase(writing, pick, arrivals.get(pick.id, Arrival("")), _location(writing, pick, s_apart))
    yield card((63, number))


def _phase(writing: Writing, pick: Pick, arrival: Arrival, location: str) -> str:
    minute_ns, seconds = split_minute(pick.time_ns, 2)
    onset, quality, time = (pick.onset or " ")[0].upper(), writing.quality(pick), implied(seconds, 5, 2)
    residual = implied(arrival.residual_s, 4, 2)
    if pick.family is Phase.P:
        fields = [(14, f"{onset}P{writing.polarity(pick)}{quality}"), (30, time + residual)]
    else:
        fields = [(17, "4"), (30, "    0"), (42, f"{time}{onset}S {quality}{residual}")]
    return card(
        (1, f"{writing.code_of(pick):5}{pick.network[:2]:2}  {pick.channel[-3:]:3}"),
        (18, f"{to_datetime(minute_ns):%Y%m%d%H%M}"),
        *fields,
        (75, implied(arrival.distance_km, 4, 1) + implied(arrival.takeoff_deg, 3)),
        (88, implied(pick.duration_s, 4) + implied(arrival.azimuth_deg, 3)),
        (112, location),
    )


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """A line for each channel that has a pick, since HYPOINVERSE can be set to match on all four codes."""
    writing, lines = Writing(data, progress, 5), []
    s_apart = _codes_with_s_apart(writing)
    channels: dict[str, set[tuple[str, str, str]]] = {}
    for pick in (pick for solved in data.events for pick in solved.event.picks):
        channels.setdefault(writing.code_of(pick), set()).add(
            (pick.network[:2], pick.channel[-3:], _location(writing, pick, s_apart))
        )
    for code, station, site in writing.sites():
        (north, north_minutes), (east, east_minutes) = (degrees_minutes(a, 4) for a in (site.latitude, site.longitude))
        place = f"{north:2d} {north_minutes:7.4f}{'NS'[site.latitude < 0]}"
        place += f"{east:3d} {east_minutes:7.4f}{'EW'[site.longitude < 0]}"
        deep = site.elevation_m <= -999.5
        if not (height := implied(-site.elevation_m if deep else site.elevation_m, 4)).strip():
            writing.lose("Elevations of five digits do not fit, and are blank", code)
        p_delay_s, s_delay_s = writing.delays_s(station, site)
        # Both kinds of line are there even without picks, so that the file holds both delays.
        rows = channels.get(code, set())
        for location in ("--", S_LOCATION) if code in s_apart else ("--",):
            if not any((row[2] == S_LOCATION) == (location == S_LOCATION) for row in rows):
                rows.add((min(rows)[0] if rows else station.network[:2], "", location))
        for network, channel, location in sorted(rows):
            delay = fitted(s_delay_s if location == S_LOCATION else p_delay_s, 5, 2)
            fields = (1, code), (7, network), (11, channel), (16, place + height), (50, delay)
            lines.append(card(*fields, (81, location), (86, "-" * deep)))
    return writing.write(path, lines)


def _reference_km(writing: Writing) -> float:
    """The elevation of the model's top, which no station may be above."""
    return max(math.ceil(-10 * min(writing.station_depths_km)) / 10, 0.0) + 0.0


def _layers(writing: Writing) -> list[Layer]:
    return writing.constant_layers(-_reference_km(writing))


def write_crust(path: Path, data: ExportData, progress: Progress, is_s: bool = False) -> list[Problem]:
    writing = Writing(data, progress, 5)
    title = (S_TITLE if is_s else "") + (ascii_text(data.model.name) or "model")
    rows = (fitted(r.vs if is_s else r.vp, 5, 3) + fitted(r.top_km, 5, 2) for r in _layers(writing))
    return writing.write(path, [title[:30], *rows])


def write_commands(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """CRE models, unlike CRH ones, use the stations' elevations and may slow down with depth."""
    writing, name = Writing(data, progress, 5), data.file_name
    reference_km, errors = _reference_km(writing), data.settings.location
    lines = [
        f"* Run: hyp1.40 < {name}{COMMANDS}",
        "* Depths are below sea level.",
        "200 T 2000 0",
        "LET 5 2 3 2 2",
        "H71 1 1 3",
        f"ZTR {writing.trial_depth_km():.2f} F",
        "MIN 4",
        "CON 50 0.005 0.0001",
        "* Picks are weighted as in obspick.",
        f"SWT {errors.p_error_s / errors.s_error_s:.3f}",
        f"WET {' '.join(f'{1 / factor:.3f}' for factor in errors.quality_factors(Phase.P)[:UNUSED_QUALITY])}",
        "* Far stations keep their weight.",
        "DIS 4 2000 1 3",
        f"STA '{name}{STATIONS}'",
        f"CRE 1 '{name}{P_CRUST}' {reference_km:z.1f} T",
        f"CRE 2 '{name}{S_CRUST}' {reference_km:z.1f} T",
        "SAL 1 2",
        f"PHS '{name}'",
        "COP 3",
        "CAR 1",
        f"PRT '{name}.prt'",
        f"SUM '{name}.sum'",
        f"ARC '{name}.located'",
        "LOC",
        "STO",
    ]
    return writing.write(path, lines)


COMPANIONS: dict[str, Writer] = {
    STATIONS: write_stations,
    P_CRUST: write_crust,
    S_CRUST: partial(write_crust, is_s=True),
    COMMANDS: write_commands,
}
