"""Writing HYPOINVERSE's Y2000 archive, station and crust files."""

from collections.abc import Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Phase, Pick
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
from obspick.formats.common.export_data import ExportData
from obspick.formats.hypoinverse.reader import MAGNITUDE_LETTERS

_LETTERS = {name: letter for letter, name in MAGNITUDE_LETTERS.items()}


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 5)
    return writing.write(
        path, (line for n, solved in enumerate(writing.events(), 1) for line in _event(writing, solved, n))
    )


def position_fields(origin: Origin) -> str:
    (north, north_minutes), (east, east_minutes) = (degrees_minutes(a, 2) for a in (origin.latitude, origin.longitude))
    latitude = f"{north:2d}{' S'[origin.latitude < 0]}{implied(north_minutes, 4, 2)}"
    return (
        f"{latitude}{east:3d}{'EW'[origin.longitude < 0]}{implied(east_minutes, 4, 2)}{implied(origin.depth_km, 5, 2)}"
    )


def _event(writing: Writing, solved: SolvedEvent, ordinal: int) -> Iterator[str]:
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
    yield from (_phase(writing, pick, arrivals.get(pick.id, Arrival(""))) for pick in writing.body_waves(solved))
    yield card((63, number))


def _phase(writing: Writing, pick: Pick, arrival: Arrival) -> str:
    minute_ns, seconds = split_minute(pick.time_ns, 2)
    onset, quality, time = (pick.onset or " ")[0].upper(), writing.quality(pick), implied(seconds, 5, 2)
    residual = implied(arrival.residual_s, 4, 2)
    if pick.family is Phase.P:
        fields = [(14, f"{onset}P{writing.polarity(pick)}{quality}"), (30, time + residual)]
    else:
        fields = [(17, "4"), (30, "    0"), (42, f"{time}{onset}S {quality}{residual}")]
    return card(
        (1, f"{writing.code(pick.network, pick.station):5}{pick.network[:2]:2}  {pick.channel[-3:]:3}"),
        (18, f"{to_datetime(minute_ns):%Y%m%d%H%M}"),
        *fields,
        (75, implied(arrival.distance_km, 4, 1) + implied(arrival.takeoff_deg, 3)),
        (88, implied(pick.duration_s, 4) + implied(arrival.azimuth_deg, 3)),
        (112, pick.location[:2] or "--"),
    )


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """A line for each channel that has a pick, since HYPOINVERSE can be set to match on all four codes."""
    writing, lines = Writing(data, progress, 5), []
    channels: dict[str, set[tuple[str, str, str]]] = {}
    for pick in (pick for solved in data.events for pick in solved.event.picks):
        channels.setdefault(writing.code(pick.network, pick.station), set()).add(
            (pick.network[:2], pick.channel[-3:], pick.location[:2])
        )
    for code, station, site in writing.sites():
        (north, north_minutes), (east, east_minutes) = (degrees_minutes(a, 4) for a in (site.latitude, site.longitude))
        place = f"{north:2d} {north_minutes:7.4f}{'NS'[site.latitude < 0]}"
        place += f"{east:3d} {east_minutes:7.4f}{'EW'[site.longitude < 0]}"
        deep = site.elevation_m <= -999.5
        if not (height := implied(-site.elevation_m if deep else site.elevation_m, 4)).strip():
            writing.lose("Elevations of five digits do not fit, and are blank", code)
        delay = fitted(writing.only_p_delay_s(station, site), 5, 2)
        for network, channel, location in sorted(channels.get(code, {(station.network[:2], "", "")})):
            fields = (1, code), (7, network), (11, channel), (16, place + height), (50, delay)
            lines.append(card(*fields, (81, location or "--"), (86, "-" * deep)))
    return writing.write(path, lines)


def write_crust(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 99)
    writing.lose("A crust file has no Vs, so give HYPOINVERSE the command", f"POS {writing.vp_vs():.3f}")
    layers = (f"{layer.vp:5.2f}{fitted(layer.top_km, 5, 2)}" for layer in writing.constant_layers())
    return writing.write(path, [ascii_text(data.model.name)[:30] or "model", *layers])
