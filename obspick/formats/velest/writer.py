"""Writing VELEST's phases (CNV), stations, model and control file."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.geodesy import centre_of
from obspick.domain.model import Layer
from obspick.domain.origin import Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, round_time, to_datetime
from obspick.formats.common.cards_out import Writing, ascii_text, fitted, split_minute
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.common.fixed_columns import full_year
from obspick.formats.velest.reader import NAME_MARK

_CODE_WIDTH = 4
_STATIONS, _MODEL, _CONTROL = ".sta", ".mod", ".cmn"
_PICKS_ON_A_LINE = 6
_STATION_FORMAT = "(a4,f7.4,a1,1x,f8.4,a1,1x,i5,1x,i1,1x,i3,1x,f5.2,2x,f5.2)"
_CLEARANCE_KM = 0.1
_OPTIONAL_OUTPUTS = 8


def _place(latitude: float, longitude: float) -> str:
    return f"{abs(latitude):7.4f}{'NS'[latitude < 0]} {abs(longitude):8.4f}{'EW'[longitude < 0]}"


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, _CODE_WIDTH)
    lines = [line for pair in writing.located() for line in _event(writing, *pair)]
    return writing.write(path, [*lines, "9999"])


def _event(writing: Writing, solved: SolvedEvent, origin: Origin) -> Iterator[str]:
    name, fields = solved.event.name, []
    for pick in writing.body_waves(solved):
        station = writing.data.stations.find(pick.network, pick.station)
        travel = fitted((pick.time_ns - round_time(origin.time_ns, 2)) / SECOND, 6, 2)
        if writing.data.file_name and not (station and station.site(pick.time_ns)):
            writing.lose("VELEST stops at a station without coordinates, so its picks are left out", pick.station)
        elif not travel.strip():
            writing.lose("Picks that are days from their origin are left out", name)
        else:
            fields.append(f"{writing.code_of(pick):4}{pick.family}{writing.quality(pick)}{travel}")
    if not fields:
        writing.lose("Events without P or S picks are left out", name)
        return
    minute_ns, seconds = split_minute(origin.time_ns, 2)
    time = to_datetime(minute_ns)
    if full_year(time.year % 100) != time.year:
        writing.lose("Years have two digits, and these will read as another century", str(time.year))
    if origin.depth_km is None:
        writing.lose("An unknown depth is written as the median of the others", name)
    depth_km = writing.trial_depth_km() if origin.depth_km is None else origin.depth_km
    magnitude = next((magnitude.value for magnitude in solved.magnitudes), 0)
    yield (
        f"{time:%y%m%d %H%M} {seconds:5.2f} {_place(origin.latitude, origin.longitude)} {depth_km:7.2f}"
        f"  {magnitude:5.2f}{'':20}{NAME_MARK} {ascii_text(name)}"
    )
    yield from ("".join(fields[at : at + _PICKS_ON_A_LINE]) for at in range(0, len(fields), _PICKS_ON_A_LINE))
    yield ""


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """VELEST holds the P delay of the station with the highest number, so that is the one with the most picks."""
    writing, lines = Writing(data, progress, _CODE_WIDTH), [_STATION_FORMAT]
    counts = Counter(writing.code_of(pick) for solved in data.events for pick in solved.event.picks)
    sites = list(writing.sites())
    numbers = {code: n for n, code in enumerate(sorted((row[0] for row in sites), key=counts.__getitem__), 1)}
    for code, station, site in sites:
        delays = "  ".join(fitted(delay_s, 5, 2) for delay_s in writing.delays_s(station, site))
        place = _place(site.latitude, site.longitude)
        lines.append(f"{code:4}{place} {round(site.elevation_m):5d} 1 {min(numbers[code], 999):3d} {delays}")
    return writing.write(path, [*lines, ""])


def _layers(writing: Writing) -> list[Layer]:
    """Below sea level. VELEST's rays need every station to be in the first layer."""
    top_km = round(min(*writing.station_depths_km, 0.0) - _CLEARANCE_KM, 2)
    layers = [layer.replace(top_km=layer.top_km + top_km) for layer in writing.constant_layers(top_km)]
    floor_km = max(*writing.station_depths_km, 0.0) + _CLEARANCE_KM / 10
    upper = [layer for layer in layers if layer.top_km < floor_km]
    if len(upper) == 1:
        return layers
    what = f"Stations must be in the first layer, so those above {floor_km:.2f} km are joined in"
    writing.lose(what, writing.data.model.name)
    lower = layers[len(upper) :]
    first = upper[-1] if lower else upper[0]
    return [first.replace(top_km=top_km), *(lower or [upper[-1].replace(top_km=floor_km)])]


def write_model(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, _CODE_WIDTH)
    layers, lines = _layers(writing), [f" {ascii_text(data.model.name)[:39]}"]
    for wave in "PS":
        lines.append(f"{len(layers):3d}        {wave}: velocity, depth below sea level, damping")
        lines += [f"{fitted(r.vs if wave == 'S' else r.vp, 5, 3)}     {r.top_km:z7.2f}    1.000" for r in layers]
    return writing.write(path, lines)


def write_control(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """A joint inversion for hypocentres, velocities and delays, which starts from obspick's."""
    writing, name = Writing(data, progress, _CODE_WIDTH), data.file_name
    sites = [site for _, _, site in writing.sites()]
    latitude, longitude = centre_of([s.latitude for s in sites], [s.longitude for s in sites]) if sites else (0, 0)
    count = sum(any(_event(writing, *pair)) for pair in writing.located())
    shallowest_km = min(data.earth.top_km, *writing.station_depths_km)
    writing.note_fixed_depths()
    lines = [
        "* VELEST reads this file under the name velest.cmn",
        name[:80],
        "* olat olon (west is positive) icoordsystem zshift itrial ztrial ised",
        f"{latitude:.4f} {-longitude:z.4f} 0 0.0 0 0.0 0",
        "* neqs nshot rotate",
        f"{count} 0 0.0",
        "* isingle iresolcalc",
        "0 0",
        "* dmax itopo zmin veladj zadj lowveloclay",
        f"1000.0 0 {shallowest_km:z.2f} 0.2 5.0 1",
        "* nsp swtfac vpvs nmod",
        "2 0.5 1.73 2",
        "* othet xythet zthet vthet stathet",
        "0.01 0.01 0.01 1.0 0.1",
        "* nsinv nshcor nshfix iuseelev iusestacorr",
        "1 0 0 1 1",
        "* iturbo icnvout istaout ismpout",
        "1 1 1 0",
        "* irayout idrvout ialeout idspout irflout irfrout iresout",
        "0 0 0 0 0 0 0",
        "* delmin ittmax invertratio",
        "0.01 9 3",
        "* In: model, stations, five files that are not needed, earthquakes, shots (none)",
        *(name + _MODEL, name + _STATIONS, *[""] * 5, name, ""),
        "* Out: printout, single events (none), hypocentres, stations, and files that are not asked for",
        *(f"{name}.out", "", f"{name}.final.cnv", f"{name}.final.sta", *[""] * _OPTIONAL_OUTPUTS),
    ]
    return writing.write(path, lines)


COMPANIONS: dict[str, Writer] = {_STATIONS: write_stations, _MODEL: write_model, _CONTROL: write_control}
