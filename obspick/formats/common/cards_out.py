"""What the writers of fixed-column and other narrow formats share."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean, median

from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.errors import Problem, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.model import Layer
from obspick.domain.network.station import Site, Station
from obspick.domain.origin import Origin
from obspick.domain.pick import UNUSED_QUALITY, Branch, Phase, Pick, Polarity
from obspick.domain.settings import UNGRADED_AS_QUALITY
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import MINUTE, SECOND, round_time
from obspick.domain.wording import listed
from obspick.formats.common.earth_out import delay_in_rock_s, layer_velocities, sediment_depths_km, structure_losses
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.layering import from_depth, has_gradients, joined_down_to, stepped

# Phase cards hold times no finer.
_NOTABLE_DELAY_S = 0.01
_TRIAL_KM_IN_ROCK = 5.0
MOST_LAYERS = 20
"""What HYPO71 and HYPOINVERSE hold. As many fit on hypoDD's lines."""


def card(*fields: tuple[int, str], width: int = 0) -> str:
    """Each text from its column on, counted from 1."""
    line = ""
    for column, text in sorted(fields):
        line = line.ljust(column - 1) + text
    return line.ljust(width) if width else line.rstrip()


def fitted(value: float | None, width: int, decimals: int) -> str:
    """With as many of the decimals as fit. Blank for None, or if even the whole part does not."""
    texts = () if value is None else (f"{value:z#{width}.{digits}f}" for digits in range(decimals, -1, -1))
    return next((text for text in texts if len(text) == width), " " * width)


def implied(value: float | None, width: int, decimals: int = 0) -> str:
    """Without a decimal point. Blank for None, or if it does not fit."""
    text = "" if value is None else str(round(value * 10**decimals))
    return (text if len(text) <= width else "").rjust(width)


def degrees_minutes(angle: float, decimals: int) -> tuple[int, float]:
    degrees, minutes = divmod(round(abs(angle) * 60, decimals), 60)
    return int(degrees), minutes


def split_minute(time_ns: int, digits: int) -> tuple[int, float]:
    """The start of the minute and the seconds into it, rounded first so that they never read 60."""
    minute, rest_ns = divmod(round_time(time_ns, digits), MINUTE)
    return minute * MINUTE, rest_ns / SECOND


def ascii_text(text: str) -> str:
    return " ".join(text.split()).encode("ascii", "replace").decode()


class Writing:
    """One export in progress: it fits codes and weights to the format, and keeps account of what is lost."""

    def __init__(self, data: ExportData, progress: Progress, code_width: int, least_width: int = 1) -> None:
        self.data = data
        self._progress = progress
        self._losses: dict[str, Counter[str]] = {}
        names = {(p.network, p.station) for solved in data.events for p in solved.event.picks}
        names |= {(m.network, m.station) for solved in data.events for m in solved.event.first_motions}
        names |= {(a.network, a.station) for s in data.events for a in (*s.event.amplitudes, *s.solution.amplitudes)}
        keys = {data.stations.key_of(*name): name[1] for name in sorted(names)}
        self.stations = [station for station in data.stations if station.key in keys or not keys]
        self._sites = self._occupied_sites()
        codes = keys | {station.key: station.code for station in self.stations}
        wanted = {(key, 0): code for key, code in codes.items()}
        for key, sites in self._sites.items():
            wanted |= {(key, at): f"{codes[key]}_{at + 1}" for at in range(1, len(sites))}
        self._codes = _unique_codes({key: code.ljust(least_width, "_") for key, code in wanted.items()}, code_width)
        for (key, at), code in self._codes.items():
            if at:
                self.lose("A station has one place here, so its other sites get codes of their own", f"{key} as {code}")
            elif code != key.rpartition(".")[2]:
                self.lose("These stations are renamed to fit", f"{key} as {code}")

    def _occupied_sites(self) -> dict[str, list[Site]]:
        """Of the stations that moved: where they stood when something was read at them, in that order."""
        stations = self.data.stations
        moved = {station.key for station in self.stations if station.other_sites}
        sites: dict[str, list[Site]] = {}
        for solved in self.data.events if moved else ():
            readings = [(pick.network, pick.station, pick.time_ns) for pick in solved.event.picks]
            readings += [(m.network, m.station, solved.time_ns) for m in solved.event.first_motions]
            for network, code, time_ns in readings:
                key = stations.key_of(network, code)
                if key in moved and (site := _place(stations[key], time_ns)) and site not in sites.get(key, ()):
                    sites.setdefault(key, []).append(site)
        return sites

    def lose(self, what: str, where: str) -> None:
        self._losses.setdefault(what, Counter())[where] += 1

    def code(self, network: str, station: str, time_ns: int) -> str:
        key = self.data.stations.key_of(network, station)
        sites = self._sites.get(key, [])
        site = _place(self.data.stations[key], time_ns) if sites else None
        return self._codes.get((key, sites.index(site) if site in sites else 0), station)

    def code_of(self, pick: Pick) -> str:
        return self.code(pick.network, pick.station, pick.time_ns)

    def is_unused(self, pick: Pick) -> bool:
        if pick.switched_off:
            return True
        station = self.data.stations.get(self.data.stations.key_of(pick.network, pick.station))
        if station and station.is_off(pick.time_ns):
            self.lose("Picks get no weight while their station is switched off", station.key)
            return True
        return False

    def events(self) -> Iterator[SolvedEvent]:
        return self.data.each_event(self._progress)

    def located(self) -> Iterator[tuple[SolvedEvent, Origin]]:
        for solved in self.events():
            if origin := solved.origin:
                yield solved, origin
            else:
                self.lose("Events without a location are left out", solved.event.name)

    def numbered(self, solved: SolvedEvent, ordinal: int) -> int:
        """For formats whose event ids are integers: the names if all are such, or else a count from 1."""
        if self.names_are_numbers:
            return int(solved.event.name)
        self.lose("Event ids are integers here, so events are numbered", f"{solved.event.name} as {ordinal}")
        return ordinal

    @cached_property
    def names_are_numbers(self) -> bool:
        return all(re.fullmatch(r"0|[1-9][0-9]{0,8}", solved.event.name) for solved in self.data.events)

    def body_waves(self, solved: SolvedEvent) -> list[Pick]:
        """The first arrivals: a program that knows only P and S would fit any other branch as one."""
        firsts = first_arrival_picks(solved.event.picks, solved.arrivals, self.data.stations)
        kept = {pick.id for pick in firsts}
        for pick in solved.event.picks:
            if pick.family not in (Phase.P, Phase.S):
                self.lose("Picks of phases other than P and S are left out", pick.phase)
            elif pick.branch is Branch.CONVERTED:
                self.lose("Converted waves would pass for P or S, and are left out", pick.phase)
            elif pick.id not in kept:
                self.lose("Only one first P and S fit, so later branches and second names are left out", pick.phase)
            elif pick.standard_phase != pick.family:
                self.lose("These first arrivals are written as plain P or S", pick.phase)
        return firsts

    def quality(self, pick: Pick) -> int:
        """An ungraded pick gets the quality whose default error is nearest its own."""
        if self.is_unused(pick):
            return UNUSED_QUALITY
        if pick.quality is not None or not pick.uncertainty_s:
            return UNGRADED_AS_QUALITY if pick.quality is None else pick.quality
        error_of, own_s = self.data.settings.location.reading_error_s, pick.uncertainty_s
        return min(
            range(UNUSED_QUALITY), key=lambda q: abs(error_of(pick.replace(quality=q, uncertainty_s=None)) - own_s)
        )

    def polarity(self, pick: Pick, up: str = "U", none: str = " ") -> str:
        return {Polarity.UP: up, Polarity.DOWN: "D", None: none}[self.data.polarity(pick)]

    def sites(self) -> Iterator[tuple[str, Station, Site]]:
        for station in self.stations:
            time_ns = self.data.events[0].time_ns if self.data.events else None
            if sites := self._sites.get(station.key) or list(filter(None, [station.site(time_ns)])):
                yield from ((self._codes[station.key, at], station, site) for at, site in enumerate(sites))
            else:
                self.lose("Stations without coordinates are left out", station.key)

    @cached_property
    def station_depths_km(self) -> list[float]:
        """Below sea level. Sea level itself stands in where there are no stations."""
        return [-site.elevation_m / 1000 for _, _, site in self.sites()] or [0.0]

    @cached_property
    def event_depths_km(self) -> list[float]:
        origins = (solved.origin for solved in self.data.events)
        return [origin.depth_km for origin in origins if origin and origin.depth_km is not None]

    def note_fixed_depths(self) -> None:
        for solved in self.data.events:
            if solved.origin and solved.origin.depth_fixed:
                self.lose("The control file does not hold these events' depths fixed", solved.event.name)

    def trial_depth_km(self) -> float:
        """For a locator that iterates. From above the stations it would find each event's mirror image."""
        self.note_fixed_depths()
        floor_km = max(self.data.earth.top_km, median(self.station_depths_km))
        return max(median(self.event_depths_km or [floor_km + _TRIAL_KM_IN_ROCK]), floor_km + 1)

    def level_layers(self) -> tuple[Layer, ...]:
        """The model's rock, for a program that knows neither relief nor 3-D structure."""
        earth, name = self.data.earth, self.data.model.name
        if earth.is_draped:
            self.lose(f"Layers cannot be draped here, and lie level with their top at {earth.top_km:.3g} km", name)
        for loss in structure_losses(earth):
            self.lose(loss, name)
        return earth.layers

    def delay_s(self, station: Station, site: Site, is_s: bool, layers: Sequence[Layer]) -> float:
        """With what its sediment adds to the time through these layers."""
        rock = layer_velocities(layers, sediment_depths_km(station, site), is_s)
        return self.delay_in_s(station, is_s, rock)

    def delay_in_s(self, station: Station, is_s: bool, rock_velocities: Floats) -> float:
        if station.sediment_km:
            self.lose("Sediments become delays: the time in them, less that in the rock in their place", station.key)
        return delay_in_rock_s(station, is_s, rock_velocities)

    def delays_s(self, station: Station, site: Site) -> tuple[float, float]:
        """Of P and S, in the model's layers."""
        layers = self.data.earth.layers
        return self.delay_s(station, site, False, layers), self.delay_s(station, site, True, layers)

    def only_p_delay_s(self, station: Station, site: Site) -> float:
        """For a program with constant layers, which takes the S delay to be Vp/Vs times as large."""
        p_delay_s, s_delay_s = self.delays_s(station, site)
        if abs(s_delay_s - p_delay_s * fmean(self._ratios)) > _NOTABLE_DELAY_S:
            what = "It holds no S delays, and these are not Vp/Vs times the P delay"
            self.lose(what, f"{station.key} {s_delay_s:+.2f} s")
        return p_delay_s

    def constant_layers(self, datum_km: float = 0.0, most: int = MOST_LAYERS) -> list[Layer]:
        """For locators that know neither gradients nor water. Depths count from the datum, which is below sea level."""
        rock, name = self.level_layers(), self.data.model.name
        steps = from_depth(stepped(rock), datum_km)
        layers = joined_down_to(steps, most)
        if has_gradients(rock):
            self.lose(f"Gradients become constant layers, {len(layers)} in all, of the same vertical time", name)
        elif len(layers) < len(steps):
            self.lose(f"The model is simplified from {len(steps)} layers to {len(layers)}, to fit the program", name)
        if rock[0].top_km > datum_km >= 0:
            level = "the datum" if datum_km else "sea level"
            self.lose(f"The top rock layer is carried up to {level}, in place of the water", name)
        if rock[1:] and rock[1].top_km <= datum_km:
            self.lose(f"Layers above the model's top, {datum_km:.3g} km below sea level, are left out", name)
        return [layer.replace(top_km=layer.top_km - datum_km) for layer in layers]

    @cached_property
    def _ratios(self) -> list[float]:
        return [layer.vp / (layer.vs or layer.vp) for layer in self.data.earth.layers]

    def vp_vs(self) -> float:
        if max(self._ratios) - min(self._ratios) > 0.005:
            self.lose("One Vp/Vs, the mean, stands for all layers", self.data.model.name)
        return fmean(self._ratios)

    def write(self, path: Path, lines: Iterable[str]) -> list[Problem]:
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(f"{line}\n" for line in lines)
        return self.problems()

    def problems(self) -> list[Problem]:
        return [Problem(f"{what}: {listed(where, 12)}.") for what, where in self._losses.items()]


def _place(station: Station, time_ns: int) -> Site | None:
    """Without its period, so that a return to the same place is the same site."""
    site = station.site(time_ns)
    return site and Site(site.latitude, site.longitude, site.elevation_m)


def _unique_codes(wanted: dict[tuple[str, int], str], width: int) -> dict[tuple[str, int], str]:
    """By station key and the number of its site."""
    codes: dict[tuple[str, int], str] = {}
    taken: set[str] = set()
    for key, code in sorted(wanted.items(), key=lambda item: (item[0][1], len(item[1]) > width, item[0])):
        code = ascii_text(code).replace(" ", "_")
        # The end of a code usually holds the number that tells stations apart.
        short = code if len(code) <= width else code[0] + code[1 - width :]
        spellings = (f"{short[: width - len(str(n))]}{n}" if n else short for n in range(10**width))
        codes[key] = next(spelling for spelling in spellings if spelling not in taken)
        taken.add(codes[key])
    return codes
