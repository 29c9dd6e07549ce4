"""Where rays are wanted, and of which wave."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Site, Station
from obspick.domain.pick import Branch, Phase
from obspick.traveltime.grid_tables import TableKey

WAVES = tuple((phase, branch) for branch in Branch for phase in Phase)
_NUMBERS = {
    # In the rock, a converted wave is the first arrival.
    (phase, branch): WAVES.index((phase, Branch.FIRST if branch is Branch.CONVERTED else branch))
    for phase, branch in WAVES
}
_ON_BRANCH = {branch: np.array([_NUMBERS[phase, branch] for phase, _ in WAVES]) for branch in Branch}
_IS_S = np.array([phase is Phase.S for phase, _ in WAVES])


def wave_number(phase: Phase, branch: Branch = Branch.FIRST) -> int:
    return _NUMBERS[phase, branch]


class Receivers(NamedTuple):
    """A row for each wave at each station."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    """Of the basement, where rays leave the model's rock."""
    water_km: Floats
    """The depth of the station itself."""
    wave: np.ndarray
    """Its place in `WAVES`."""

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[float, float, float, float, int]]) -> "Receivers":
        values = np.fromiter(chain.from_iterable(rows), float)
        latitude, longitude, depth_km, water_km, wave = values.reshape(-1, 5).T.copy()
        return cls(latitude, longitude, depth_km, water_km, wave.astype(np.intp))

    @classmethod
    def at(cls, slots: Iterable[tuple[Station, Site, Phase]]) -> "Receivers":
        """For first arrivals."""
        return cls.from_rows(
            (site.latitude, site.longitude, station.basement_km(site), -site.elevation_m / 1000, wave_number(phase))
            for station, site, phase in slots
        )

    @classmethod
    def of_sites(cls, sites: Floats, is_s: np.ndarray) -> "Receivers":
        """For the first P or S, at rows of latitude, longitude and the basement's depth."""
        latitude, longitude, depth_km = sites.reshape(-1, 3).T.copy()
        return cls(latitude, longitude, depth_km, depth_km, np.where(is_s, wave_number(Phase.S), wave_number(Phase.P)))

    @classmethod
    def joined(cls, parts: Iterable["Receivers"]) -> "Receivers":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: np.ndarray) -> "Receivers":
        return Receivers(*(column[rows] for column in self))

    def of_wave(self, phase: Phase, branch: Branch = Branch.FIRST) -> "Receivers":
        return self._replace(wave=np.full(len(self.wave), wave_number(phase, branch)))

    @property
    def is_named(self) -> np.ndarray:
        """Which rows are of a branch that need not be the first arrival."""
        return _ON_BRANCH[Branch.FIRST][self.wave] != self.wave

    def on_branch(self, branch: Branch) -> "Receivers":
        """Each keeps its phase."""
        return self._replace(wave=_ON_BRANCH[branch][self.wave])

    @property
    def is_s(self) -> np.ndarray:
        return _IS_S[self.wave]

    @property
    def exit_km(self) -> Floats:
        """The depth at which each wave leaves the rock. T comes through the water, and meets no sediment."""
        return np.where(self.are(Phase.T), self.water_km, self.depth_km) if self.has(Phase.T) else self.depth_km

    def are(self, phase: Phase) -> np.ndarray:
        """Which rows are of that phase's first arrival."""
        return self.wave == wave_number(phase)

    def has(self, phase: Phase) -> bool:
        return wave_number(phase) in self.wave.tolist()

    def by_wave(self) -> Iterator[tuple[Phase, Branch, np.ndarray]]:
        for wave in sorted(set(self.wave.tolist())):
            yield *WAVES[wave], (self.wave == wave).nonzero()[0]

    def table_keys(self) -> Iterator[TableKey]:
        return map(TableKey, *(column.tolist() for column in (self.is_s, self.latitude, self.longitude, self.depth_km)))
