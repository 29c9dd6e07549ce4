"""Stations, and how loosely named picks and traces find theirs."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.channel import Channel, ChannelOverride, Reversal
from obspick.domain.network.clock import Clock
from obspick.domain.time import within
from obspick.domain.value import Value

TELESEISMIC_KM = 2500.0
MAX_SEDIMENT_KM = 8.0
_MAX_SEDIMENT_VP = 6.0
_SEAFLOOR_M = -500
"""Below any borehole."""


def station_key(network: str, code: str) -> str:
    """`ZX.BRA21`, or the code alone where there is no network."""
    return f"{network}.{code}" if network else code


class Site(Value, frozen=True):
    """Where a station stood for a period."""

    latitude: float
    longitude: float
    elevation_m: float = 0.0
    start_ns: int | None = None
    end_ns: int | None = None


class Period(Value, frozen=True):
    start_ns: int | None = None
    end_ns: int | None = None


class Station(Value, frozen=True):
    code: str
    network: str = ""
    latitude: float | None = None
    """None for a station known only from its records or picks."""
    longitude: float | None = None
    elevation_m: float = 0.0
    """Of the sensor: negative on the seafloor."""
    p_delay_s: float = 0.0
    """Positive where arrivals come late."""
    s_delay_s: float = 0.0
    clock: Clock = Clock()
    channels: tuple[Channel, ...] = ()
    overrides: tuple[ChannelOverride, ...] = ()
    reversals: tuple[Reversal, ...] = ()
    other_sites: tuple[Site, ...] = ()
    """Periods in which it stood somewhere else."""
    aliases: tuple[str, ...] = ()
    """Other codes, or network.code keys, that picks and records call it by."""
    duration_factor: float = 1.0
    """How much longer its codas are than the network's."""
    ratio_terms: tuple[tuple[str, float], ...] = ()
    """By kind of ratio: the observed ln(P/S) less that of the radiation pattern."""
    ml_correction: float = 0.0
    """Added to its ML."""
    off_periods: tuple[Period, ...] = ()
    """When nothing that was read at it is used."""
    sediment_km: float | None = None
    """Between it and the model's rock. None if that is not known, which is taken as none at all."""
    sediment_vp: float = 1.75
    sediment_vs: float = 0.35
    """The defaults are those of a few hundred metres of deep-sea ooze."""

    @property
    def key(self) -> str:
        return station_key(self.network, self.code)

    def site(self, time_ns: int | None = None) -> Site | None:
        """Where it stood at that time, or None if it has no coordinates."""
        if time_ns is not None:
            for site in self.other_sites:
                if within(time_ns, site.start_ns, site.end_ns):
                    return site
        if self.latitude is None or self.longitude is None:
            return None
        return Site(self.latitude, self.longitude, self.elevation_m)

    def basement_km(self, site: Site) -> float:
        """The depth at which rays leave the model's rock for it."""
        return -site.elevation_m / 1000 + (self.sediment_km or 0.0)

    def delay_s(self, is_s: bool, is_converted: bool = False) -> float:
        """What it adds to the time of a P or an S at the basement. Waves cross the sediment vertically.

        A converted wave crosses it as the other kind.
        """
        own_s = self.s_delay_s if is_s else self.p_delay_s
        velocity = self.sediment_vp if is_s == is_converted else self.sediment_vs
        return float(own_s + self.sediment_km / velocity if self.sediment_km else own_s)

    @property
    def lag_s_per_km(self) -> float:
        """By how much S falls behind P in its sediment."""
        return 1 / self.sediment_vs - 1 / self.sediment_vp

    @property
    def sediment_defect(self) -> str:
        """Why its sediment cannot be, if it cannot."""
        if self.sediment_km is not None and not 0 <= self.sediment_km <= MAX_SEDIMENT_KM:
            return f"the sediment is {self.sediment_km:g} km thick, but must be 0 to {MAX_SEDIMENT_KM:g} km"
        if not 0 < self.sediment_vs < self.sediment_vp <= _MAX_SEDIMENT_VP:
            speeds = f"Vp {self.sediment_vp:g} and Vs {self.sediment_vs:g}"
            return f"the sediment has {speeds}, but needs 0 < Vs < Vp ≤ {_MAX_SEDIMENT_VP:g} km/s"
        return ""

    def is_off(self, time_ns: int) -> bool:
        return any(within(time_ns, period.start_ns, period.end_ns) for period in self.off_periods)

    def is_reversed(self, channel: str, time_ns: int) -> bool:
        return any(
            reversal.channel in ("", channel) and within(time_ns, reversal.start_ns, reversal.end_ns)
            for reversal in self.reversals
        )


class StationList:
    """An immutable set of stations with forgiving look-up."""

    def __init__(self, stations: Iterable[Station] = ()) -> None:
        self._by_key = {station.key: station for station in stations}
        self._numbers = {key: number for number, key in enumerate(self._by_key)}
        self._by_code: dict[str, list[Station]] = {}
        self._keys: dict[tuple[str, str], str] = {}
        self._by_alias: dict[str, Station] = {}
        for station in self:
            self._by_code.setdefault(station.code.casefold(), []).append(station)
            self._by_alias.update((alias.casefold(), station) for alias in station.aliases)

    def __iter__(self) -> Iterator[Station]:
        return iter(self._by_key.values())

    def __len__(self) -> int:
        return len(self._by_key)

    def __getitem__(self, key: str) -> Station:
        return self._by_key[key]

    def get(self, key: str) -> Station | None:
        return self._by_key.get(key)

    @cached_property
    def distant(self) -> frozenset[str]:
        """The keys of land stations that are a teleseismic distance from every one on the seafloor."""
        placed = [
            (s.key, site.latitude, site.longitude, s.elevation_m < _SEAFLOOR_M) for s in self if (site := s.site())
        ]
        wet = np.array([row[1:3] for row in placed if row[3]]).reshape(-1, 2)[:, :, None]
        dry = [row for row in placed if not row[3]]
        if not (len(wet) and dry):
            return frozenset()
        apart_km = distance_azimuth(wet[:, 0], wet[:, 1], [row[1] for row in dry], [row[2] for row in dry])[0].min(
            axis=0
        )
        return frozenset(row[0] for row, km in zip(dry, apart_km, strict=True) if km > TELESEISMIC_KM)

    def number_of(self, key: str) -> int:
        return self._numbers[key]

    def candidates(self, network: str, code: str) -> list[Station]:
        """The stations that a name may mean. A missing network matches any, and case counts only in a tie."""
        key = station_key(network, code)
        named = self._by_alias.get(key.casefold()) or self._by_key.get(key)
        if named := named or self._by_alias.get(code.casefold()):
            return [named]
        found = [
            station
            for station in self._by_code.get(code.casefold(), ())
            if not network or station.network.casefold() in ("", network.casefold())
        ]
        if not found and not network and (joined := self._by_key.get(station_key(code[:2], code[2:]))):
            return [joined]  # hypoDD files run network and station together.
        return [station for station in found if station.code == code] or found

    def find(self, network: str, code: str) -> Station | None:
        """The station that a name means: None if there is none, or several in different places."""
        found = self.candidates(network, code)
        placed = [station for station in found if station.site()] or found
        return placed[0] if len({station.site() for station in placed}) == 1 else None

    def key_of(self, network: str, code: str) -> str:
        """The key under which a pick or trace is shown, whether or not its station is known."""
        if (network, code) not in self._keys:
            station = self.find(network, code)
            self._keys[network, code] = station.key if station else station_key(network, code)
        return self._keys[network, code]
