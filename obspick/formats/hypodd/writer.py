"""Writing hypoDD's phases, stations and model, and the control files of ph2dt and hypoDD."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from obspick.domain.errors import Problem, Progress
from obspick.domain.origin import Origin
from obspick.domain.pick import QUALITY_WEIGHTS
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, round_time, to_datetime
from obspick.formats.common.cards_out import Writing, split_minute
from obspick.formats.common.control_files import datum_problems, datum_words
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.hypodd.phases import FIRST_DEPTH, MODEL, STATIONS

_CODE_WIDTH = 7
_PAIRING, _RELOCATING = ".ph2dt.inp", ".hypoDD.inp"
_LONGEST_PH2DT_NAME = 30
_MOST_LINKS_ASKED = 8


def _datum_km(writing: Writing) -> float:
    """hypoDD lifts lower stations to its datum, and takes higher events for air quakes.

    So it is at the deepest station, unless events lie above that. Phases on their own stay below sea level.
    """
    if not writing.data.file_name or not writing.data.earth.seafloor_km:
        return 0.0
    stations_km = writing.station_depths_km
    shallowest_km = min(writing.event_depths_km, default=max(stations_km))
    return round(max(min(max(stations_km), max(median(stations_km), shallowest_km)), 0.0), 3)


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, _CODE_WIDTH)
    datum_km = _datum_km(writing)
    events = (_event(writing, *pair, n, datum_km) for n, pair in enumerate(writing.located(), 1))
    return datum_problems("hypoDD", datum_km) + writing.write(path, (line for lines in events for line in lines))


def event_line(writing: Writing, solved: SolvedEvent, origin: Origin, ordinal: int, datum_km: float = 0.0) -> str:
    """As GrowClust has it too."""
    minute_ns, seconds = split_minute(origin.time_ns, 3)
    covariance = origin.stated_covariance
    errors = (covariance.horizontal_km, covariance.depth_km) if covariance else (0, 0)
    magnitude = next((magnitude.value for magnitude in solved.magnitudes), 0)
    if origin.depth_km is None:
        writing.lose("An unknown depth is written as 0", solved.event.name)
    depth_km = 0.0 if origin.depth_km is None else origin.depth_km - datum_km
    return (
        f"{to_datetime(minute_ns):%Y %m %d %H %M} {seconds:6.3f} {origin.latitude:10.6f} {origin.longitude:11.6f} "
        f"{depth_km:z7.3f} {magnitude:5.2f} {errors[0]:5.2f} {errors[1]:5.2f} {origin.rms_s or 0:5.2f} "
        f"{writing.numbered(solved, ordinal):10d}"
    )


def _event(writing: Writing, solved: SolvedEvent, origin: Origin, ordinal: int, datum_km: float) -> Iterator[str]:
    if origin.depth_km is not None and round(origin.depth_km - datum_km, 3) < 0:
        writing.lose("These events lie above the datum, where hypoDD takes them for air quakes", solved.event.name)
    yield f"# {event_line(writing, solved, origin, ordinal, datum_km)}"
    for pick in writing.body_waves(solved):
        travel_s = (pick.time_ns - round_time(origin.time_ns, 3)) / SECOND
        yield f"{writing.code_of(pick):7} {travel_s:9.3f} {QUALITY_WEIGHTS[writing.quality(pick)]:6.3f} {pick.family}"


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, lines = Writing(data, progress, _CODE_WIDTH), []
    datum_km = _datum_km(writing)
    for code, station, site in writing.sites():
        if station.p_delay_s or station.s_delay_s or station.sediment_km:
            writing.lose("It holds no delays or sediments, which cancel in double differences", station.key)
        if (height_m := round(site.elevation_m + 1000 * datum_km)) < 0:
            writing.lose("hypoDD lifts these stations to its datum", f"{code} by {-height_m} m")
        lines.append(f"{code:7} {site.latitude:10.6f} {site.longitude:11.6f} {height_m:6d}")
    return writing.write(path, lines)


def _datum_comments(writing: Writing, datum_km: float) -> list[str]:
    first = [f"{FIRST_DEPTH}{depth_km - datum_km:z.3f} km." for depth_km in writing.event_depths_km[:1]]
    return [f"* {datum_words(datum_km)}. Depths and elevations count from it.", *first]


def write_model(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """The block to put in a control file of hypoDD 1, which has one Vp/Vs."""
    writing = Writing(data, progress, _CODE_WIDTH)
    datum_km = _datum_km(writing)
    layers = writing.constant_layers(datum_km)
    lines = [
        *_datum_comments(writing, datum_km),
        "* NLAY RATIO",
        f"{len(layers)} {writing.vp_vs():.4f}",
        "* TOP",
        " ".join(f"{layer.top_km:.3f}" for layer in layers),
        "* VEL",
        " ".join(f"{layer.vp:.4f}" for layer in layers),
    ]
    return writing.write(path, lines)


def _least_links(data: ExportData) -> int:
    """A small network cannot give the customary eight."""
    counts = [len(solved.event.picks) for solved in data.events if solved.origin]
    return max(min(_MOST_LINKS_ASKED, int(median(counts or [0])) - 2), 4)


def write_pairing(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing, name, links = Writing(data, progress, _CODE_WIDTH), data.file_name, _least_links(data)
    if len(name + _PAIRING) > _LONGEST_PH2DT_NAME:
        writing.lose(f"ph2dt takes a name of {_LONGEST_PH2DT_NAME} letters at most, so rename", name + _PAIRING)
    lines = [
        f"* Run: ph2dt {name}{_PAIRING}",
        name + STATIONS,
        name,
        "* MINWGHT MAXDIST MAXSEP MAXNGH MINLNK MINOBS MAXOBS",
        f"0.01 500 15 10 {links} {links} 100",
    ]
    return writing.write(path, lines)


def write_relocating(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """For hypoDD 2, on the catalog times that ph2dt makes."""
    writing, name = Writing(data, progress, _CODE_WIDTH), data.file_name
    datum_km = _datum_km(writing)
    layers = writing.constant_layers(datum_km)
    lines = [
        "hypoDD_2",
        f"* Run, after ph2dt: hypoDD {name}{_RELOCATING}",
        *_datum_comments(writing, datum_km),
        "* In: correlation times (none), catalog times, events, stations",
        *("", "dt.ct", "event.sel", name + STATIONS),
        "* Out: first and last locations, residuals by station and by pair, take-off angles (none)",
        *(f"{name}.loc", f"{name}.reloc", f"{name}.stares", f"{name}.res", ""),
        "* IDAT IPHA DIST",
        "2 3 500",
        "* OBSCC OBSCT MINDS MAXDS MAXGAP",
        f"0 {_least_links(data)} -999 -999 -999",
        "* ISTART ISOLV IAQ NSET",
        "2 2 0 2",
        "* NITER WTCCP WTCCS WRCC WDCC WTCTP WTCTS WRCT WDCT DAMP",
        "5 -9 -9 -9 -9 1.0 0.5 -9 -9 40",
        "5 -9 -9 -9 -9 1.0 0.5 6 -9 40",
        "* IMOD",
        "1",
        "* TOP, VEL and RATIO of each layer",
        " ".join(f"{layer.top_km:.3f}" for layer in layers),
        " ".join(f"{layer.vp:.4f}" for layer in layers),
        " ".join(f"{layer.vp / (layer.vs or layer.vp):.4f}" for layer in layers),
        "* CID",
        "0",
    ]
    return writing.write(path, lines)


COMPANIONS: dict[str, Writer] = {
    STATIONS: write_stations,
    _RELOCATING: write_relocating,
    _PAIRING: write_pairing,
    MODEL: write_model,
}
