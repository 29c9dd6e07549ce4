"""Amplitudes, spectral fits and magnitudes."""

import math

import msgspec

from obspick.domain.value import Value

DURATION, LOCAL, MOMENT = "Md", "ML", "Mw"
MAGNITUDE_TYPES = (DURATION, LOCAL, MOMENT)
ASSUMED = " (assumed)"
"""Follows the name of a duration relation that nobody has chosen, and so goes wherever the Md's author does."""


def moment_magnitude(moment_nm: float) -> float:
    return (math.log10(moment_nm) - 9.1) / 1.5


def moment_of_nm(mw: float) -> float:
    return float(10 ** (1.5 * mw + 9.1))


class Amplitude(Value, frozen=True):
    """Zero to peak on a Wood-Anderson seismogram of unit gain."""

    station: str
    time_ns: int
    nanometres: float
    network: str = ""
    channel: str = ""
    period_s: float | None = None
    clipped: bool = False
    automatic: bool = False


class SpectralFit(Value, frozen=True):
    """A Brune spectrum under attenuation, for P or S at one station."""

    station_key: str
    phase: str
    level_m_s: float
    corner_hz: float | None
    """None where the spectrum shows no corner."""
    t_star_s: float
    level_error: float = 0.0
    """In powers of ten, as is `corner_error`."""
    corner_error: float = 0.0
    by_hand: bool = False
    excluded: bool = False


class StationMagnitude(Value, frozen=True):
    station_key: str
    value: float | None
    """None for a station that is left out."""
    note: str = ""
    """What was measured, or why nothing was."""
    unused_value: float | None = None
    """What it would be, where it was measured and then left out."""


class Magnitude(Value, frozen=True):
    type: str
    value: float | None
    """None if no station gave one: `stations` says why."""
    spread: float | None = None
    """The standard deviation of the stations' values."""
    stations: tuple[StationMagnitude, ...] = ()
    author: str = msgspec.field(default="", name="source")
    """The relation that was used, or the agency or file of an imported one."""

    @property
    def key(self) -> str:
        return f"{self.author} {self.type} {self.value or 0:.3f}"

    @property
    def is_assumed(self) -> bool:
        return self.type == DURATION and self.author.endswith(ASSUMED)

    @property
    def count(self) -> int:
        return sum(station.value is not None for station in self.stations)


class Uncertain(Value, frozen=True):
    """A positive quantity, known to within a factor (one standard deviation)."""

    value: float
    factor: float


class SourceParameters(Value, frozen=True):
    """What the spectra say. All but the moment need a resolved corner."""

    moment_nm: Uncertain
    corner_hz: Uncertain | None = None
    radius_m: Uncertain | None = None
    slip_m: Uncertain | None = None
    stress_drop_pa: Uncertain | None = None
