"""Writing HYPO71's phase cards, station and model cards, and summary."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from statistics import median

from obspick.domain.errors import Problem, Progress
from obspick.domain.network.station import Site
from obspick.domain.pick import Phase, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, to_datetime
from obspick.formats.common.cards_out import Writing, ascii_text, card, degrees_minutes, fitted, implied, split_minute
from obspick.formats.common.control_files import datum_problems, datum_words
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.fixed_columns import full_year

_NOTABLE_HEIGHT_M = 100


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 4)
    return writing.write(path, (line for solved in writing.events() for line in _event(writing, solved)))


def _event(writing: Writing, solved: SolvedEvent) -> Iterator[str]:
    by_code: dict[str, list[Pick]] = {}
    for pick in writing.body_waves(solved):
        by_code.setdefault(writing.code_of(pick), []).append(pick)
    for code, picks in by_code.items():
        for p, s in zip_longest(*([pick for pick in picks if pick.family is phase] for phase in (Phase.P, Phase.S))):
            yield _phase_card(writing, code, p, s)
    if by_code:
        yield card((18, "10"), (63, ascii_text(solved.event.name)[:18]))
    else:
        writing.lose("Events without P or S picks are left out", solved.event.name)


def _phase_card(writing: Writing, code: str, p: Pick | None, s: Pick | None) -> str:
    picks = [pick for pick in (p, s) if pick]
    minute_ns = split_minute(min(pick.time_ns for pick in picks), 2)[0]
    time = to_datetime(minute_ns)
    if full_year(time.year % 100) != time.year:
        writing.lose("Years have two digits, and these will read as another century", str(time.year))
    fields = [(1, code), (10, f"{time:%y%m%d%H%M}"), (71, fitted(picks[0].duration_s, 5, 1))]
    for pick, letter, remark, seconds in ((p, "P", 5, 20), (s, "S", 37, 32)):
        if pick:
            if pick.time_ns - minute_ns >= 99.995 * SECOND:
                writing.lose("S times 100 s or more after the card's minute keep one decimal", code)
            text = f"{(pick.onset or ' ')[0].upper()}{letter}{writing.polarity(pick)}{writing.quality(pick)}"
            fields += [(remark, text), (seconds, fitted((pick.time_ns - minute_ns) / SECOND, 5, 2))]
    return card(*fields) if p else card(*fields, (8, "4"), (20, " 0.00"))


def station_fields(site: Site, decimals: int) -> str:
    """Latitude and longitude, in the 17 columns that HYPO71 and SEISAN give them."""
    (north, north_minutes), (east, east_minutes) = (
        degrees_minutes(a, decimals) for a in (site.latitude, site.longitude)
    )
    minutes = [f"{m:5.2f}" if decimals == 2 else f"{round(m * 1000):05d}" for m in (north_minutes, east_minutes)]
    return f"{north:2d}{minutes[0]}{'NS'[site.latitude < 0]}{east:3d}{minutes[1]}{'EW'[site.longitude < 0]}"


def write_network(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """The head of an input deck: stations, model and control card. HYPO71 puts every station on the model's top."""
    writing = Writing(data, progress, 4)
    datum_km = round(max(median(writing.station_depths_km), 0.0), 3) if data.earth.seafloor_km else 0.0
    lines = [card((1, "HEAD"), (26, datum_words(datum_km))), ""] if datum_km else [""]
    for code, station, site in writing.sites():
        height_m = site.elevation_m + 1000 * datum_km
        if not (elevation := implied(height_m, 4)).strip():
            writing.lose("Elevations below −999 m do not fit and are blank", code)
        if abs(height_m) > _NOTABLE_HEIGHT_M:
            writing.lose("HYPO71 ignores these heights above the model's top", f"{code} {height_m:+.0f} m")
        delay = fitted(writing.only_p_delay_s(station, site), 5, 2)
        lines.append(f"  {code:4}{station_fields(site, 2)}{elevation} {delay}")
    lines += ["", *(f"{layer.vp:7.3f}{fitted(layer.top_km, 7, 3)}" for layer in writing.constant_layers(datum_km))]
    trial = fitted(writing.trial_depth_km() - datum_km, 5, 0)
    control = f"{trial} 999.1000.{fitted(writing.vp_vs(), 5, 2)}    4    0    0    0    0    0"
    return datum_problems("HYPO71", datum_km) + writing.write(path, [*lines, "", control])


def write_summary(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """With a four-digit year, as HYPOINVERSE writes it."""
    writing, lines = Writing(data, progress, 99), []
    for solved, origin in writing.located():
        minute_ns, seconds = split_minute(origin.time_ns, 2)
        (north, north_minutes), (east, east_minutes) = (
            degrees_minutes(a, 2) for a in (origin.latitude, origin.longitude)
        )
        covariance = origin.stated_covariance
        errors = (covariance.horizontal_km, covariance.depth_km) if covariance else (None, None)
        magnitude = next((f"{m.type[-1].upper()}{fitted(m.value, 5, 2)}" for m in solved.magnitudes), "")
        lines.append(
            f"{to_datetime(minute_ns):%Y%m%d %H%M}{seconds:6.2f}"
            f"{north:3d}{' S'[origin.latitude < 0]}{north_minutes:5.2f}"
            f"{east:4d}{'EW'[origin.longitude < 0]}{east_minutes:5.2f}{fitted(origin.depth_km, 7, 2)} {magnitude:6}"
            f"{implied(origin.n_picks, 3)}{implied(origin.gap_deg, 4)}{fitted(origin.nearest_km, 5, 1)}"
            f"{fitted(origin.rms_s, 5, 2)}{fitted(errors[0], 5, 1)}{fitted(errors[1], 5, 1)}"
            f"    {ascii_text(solved.event.name):>10}"
        )
    return writing.write(path, lines)
