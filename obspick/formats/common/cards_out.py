"""What the writers of fixed-column and other narrow formats share."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean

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

# Phase cards hold times no finer.
_NOTABLE_DELAY_S = 0.01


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

    def __init__(self, data: ExportData, progress: Progress, code_width: int) -> None:
        self.data = data
        self._progress = progress
        self._losses: dict[str, Counter[str]] = {}
        names = {(p.network, p.station) for solved in data.events for p in solved.event.picks}
        names |= {(m.network, m.station) for solved in data.events for m in solved.event.first_motions}
        names |= {(a.network, a.station) for s in data.events for a in (*s.event.amplitudes, *s.solution.amplitudes)}
        keys = {data.stations.key_of(*name): name[1] for name in sorted(names)}
        self.stations = [station for station in data.stations if station.key in keys or not keys]
        self._codes = _unique_codes(keys | {station.key: station.code for station in self.stations}, code_width)
        for key, code in self._codes.items():
            if code != key.rpartition(".")[2]:
                self.lose("These stations are renamed to fit", f"{key} as {code}")

    def lose(self, what: str, where: str) -> None:
        self._losses.setdefault(what, Counter())[where] += 1

    def code(self, network: str, station: str) -> str:
        return self._codes.get(self.data.stations.key_of(network, station), station)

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
        if self._names_are_numbers:
            return int(solved.event.name)
        self.lose("Event ids are integers here, so events are numbered", f"{solved.event.name} as {ordinal}")
        return ordinal

    @cached_property
    def _names_are_numbers(self) -> bool:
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
        if pick.switched_off:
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
            if site := station.site(self.data.events[0].time_ns if self.data.events else None):
                yield self._codes[station.key], station, site
            else:
                self.lose("Stations without coordinates are left out", station.key)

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

    def only_p_delay_s(self, station: Station, site: Site) -> float:
        """For a program with constant layers, which takes the S delay to be Vp/Vs times as large."""
        p_delay_s, s_delay_s = (self.delay_s(station, site, is_s, self._steps) for is_s in (False, True))
        if abs(s_delay_s - p_delay_s * fmean(self._ratios)) > _NOTABLE_DELAY_S:
            what = "It holds no S delays, and these are not Vp/Vs times the P delay"
            self.lose(what, f"{station.key} {s_delay_s:+.2f} s")
        return p_delay_s

    def constant_layers(self) -> list[Layer]:
        """From sea level down, for locators that know neither gradients nor water."""
        if any(layer.vp_gradient or layer.vs_gradient for layer in self.level_layers()):
            self.lose("Gradients become constant layers of their mean velocity", self.data.model.name)
        steps = self._steps
        if steps[0].top_km > 0:
            self.lose("The top rock layer is carried up to sea level, in place of the water", self.data.model.name)
        first = max((i for i, layer in enumerate(steps) if layer.top_km <= 0), default=0)
        return [steps[first].replace(top_km=0.0), *steps[first + 1 :]]

    @cached_property
    def _steps(self) -> list[Layer]:
        layers, steps = self.data.earth.layers, []
        for layer, below in zip(layers, [*layers[1:], None], strict=True):
            half_km = (below.top_km - layer.top_km) / 2 if below else 0.0
            steps.append(
                Layer(
                    layer.top_km, layer.vp + layer.vp_gradient * half_km, (layer.vs or 0) + layer.vs_gradient * half_km
                )
            )
        return steps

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


def _unique_codes(wanted: dict[str, str], width: int) -> dict[str, str]:
    codes: dict[str, str] = {}
    taken: set[str] = set()
    for key, code in sorted(wanted.items(), key=lambda item: (len(item[1]) > width, item[0])):
        code = ascii_text(code).replace(" ", "_")
        # The end of a code usually holds the number that tells stations apart.
        short = code if len(code) <= width else code[0] + code[1 - width :]
        spellings = (f"{short[: width - len(str(n))]}{n}" if n else short for n in range(10**width))
        codes[key] = next(spelling for spelling in spellings if spelling not in taken)
        taken.add(codes[key])
    return codes
