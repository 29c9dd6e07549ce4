"""The choices that a project keeps."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick
from obspick.domain.value import Value


class Method(StrEnum):
    POSTERIOR = "posterior"
    GEIGER = "geiger"


class Likelihood(StrEnum):
    ROBUST = "robust"
    GAUSSIAN = "gaussian"


class RegionKind(StrEnum):
    POSTERIOR = "posterior"
    F_TEST = "f-test"


# Reading error by quality, relative to quality 0: the Galápagos study's 0.75 : 1.25 : 2 : 3.
# Quality 4 is never used in a location, and has a figure only so that it can be drawn.
QUALITY_ERROR_FACTORS = (1.0, 1.25 / 0.75, 2 / 0.75, 3 / 0.75, 4 / 0.75)
UNGRADED_AS_QUALITY = 1


class LocationSettings(Value, frozen=True):
    method: Method = Method.POSTERIOR
    likelihood: Likelihood = Likelihood.ROBUST
    regions: RegionKind = RegionKind.POSTERIOR
    min_depth_km: float | None = None
    """Below sea level. None is the top of the rock."""
    max_depth_km: float | None = None
    """None lets the locator choose."""
    fixed_depth_km: float | None = None
    use_t: bool = False
    use_water_multiples: bool = False
    p_error_s: float = 0.05
    """The error of a quality 0 pick that states none of its own."""
    s_error_s: float = 0.1
    t_error_s: float = 0.5
    w_error_s: float = 0.1
    model_error_s: float = 0.0
    """Added in quadrature to every pick's error."""
    fixed_epicentre: tuple[float, float] | None = None
    """Latitude and longitude."""
    max_distance_km: float | None = None
    """Picks at stations that are further from the epicentre are not used."""
    velocity_error_percent: float = 12.0
    """This and the next four say how wrong an uncalibrated model may be, as standard deviations."""
    vp_vs_error_percent: float = 4.0
    lateral_error_percent: float = 3.0
    """Of a path's mean velocity, differing from station to station."""
    p_delay_error_s: float = 0.15
    s_delay_error_s: float = 0.4
    p_quality_factors: tuple[float, ...] = QUALITY_ERROR_FACTORS[1:UNUSED_QUALITY]
    """The errors of qualities 1 to 3, as multiples of that of quality 0."""
    s_quality_factors: tuple[float, ...] = QUALITY_ERROR_FACTORS[1:UNUSED_QUALITY]

    def quality_factors(self, phase: Phase) -> tuple[float, ...]:
        """For qualities 0 to 4."""
        if phase not in (Phase.P, Phase.S):
            return QUALITY_ERROR_FACTORS
        own = self.p_quality_factors if phase is Phase.P else self.s_quality_factors
        return 1.0, *own, max(QUALITY_ERROR_FACTORS[UNUSED_QUALITY], *own)

    def quality_errors_s(self, phase: Phase) -> list[float]:
        """Of P or S, for qualities 0 to 3."""
        best_s = self.p_error_s if phase is Phase.P else self.s_error_s
        return [best_s * factor for factor in self.quality_factors(phase)[:UNUSED_QUALITY]]

    def with_quality_errors(self, phase: Phase, errors_s: Sequence[float]) -> "LocationSettings":
        """Of P or S, for qualities 0 to 3."""
        best_s = round(errors_s[0], 4)
        factors = tuple(max(round(error_s / best_s, 3), 1.0) for error_s in errors_s[1:])
        return self.replace(**{f"{phase.lower()}_error_s": best_s, f"{phase.lower()}_quality_factors": factors})

    def reading_error_s(self, pick: Pick) -> float:
        """The pick's own uncertainty, or else the default for its phase and quality."""
        if pick.uncertainty_s:
            return pick.uncertainty_s
        best = {Phase.P: self.p_error_s, Phase.T: self.t_error_s, Phase.W: self.w_error_s}
        quality = UNGRADED_AS_QUALITY if pick.quality is None else pick.quality
        phase = pick.family or Phase.S
        return best.get(phase, self.s_error_s) * self.quality_factors(phase)[quality]


class DurationRelation(Value, frozen=True):
    """M = a + b log₁₀(duration in s) + c·(epicentral distance in km) + d·(depth in km)."""

    name: str
    a: float
    b: float
    c: float = 0.0
    d: float = 0.0

    @property
    def terms(self) -> tuple[float, float, float, float]:
        return self.a, self.b, self.c, self.d

    @property
    def formula(self) -> str:
        return _formula("Md", {"": self.a, "log T": self.b, "Δ": self.c, "Z": self.d})


class LocalScale(NamedTuple):
    """ML = amplitude·log₁₀(nm) + spreading·log₁₀(R) + attenuation·R + constant, with R in km."""

    amplitude: float
    spreading: float
    attenuation: float
    constant: float

    @property
    def formula(self) -> str:
        return _formula("ML", dict(zip(("log A", "log R", "R", ""), self, strict=True)))


def _formula(type: str, factors: dict[str, float]) -> str:
    terms = (
        name if name and factor == 1 else f"{factor:g} {name}".strip() for name, factor in factors.items() if factor
    )
    return f"{type} = {' + '.join(terms)}".replace("+ -", "− ").replace("= -", "= −")


class Average(StrEnum):
    DURATIONS = "durations"
    MAGNITUDES = "magnitudes"


class MagnitudeSettings(Value, frozen=True):
    relation: str = ""
    """Empty until one is chosen. Md then takes the `stand_in`, and comes after the other types."""
    stand_in: str = "hyndman-rogers"
    own_relations: tuple[DurationRelation, ...] = ()
    average: Average = Average.DURATIONS
    preferred: str = "Md"
    """Where an event has no choice of its own. Failing that type, the first there is of ML, Mw and Md."""
    ml_amplitude: float = 1.0
    """This and the next three make the `LocalScale`. The defaults are IASPEI's."""
    ml_spreading: float = 1.11
    ml_attenuation: float = 0.00189
    ml_constant: float = -2.09
    ml_high_pass_hz: float = 1.0
    """Keeps the microseism out of the amplitudes."""
    density_kg_m3: float = 2700.0
    surface_gain: float = 2.0
    longest_spectrum_s: float = 5.0

    @property
    def local_scale(self) -> LocalScale:
        return LocalScale(self.ml_amplitude, self.ml_spreading, self.ml_attenuation, self.ml_constant)

    def with_scale(self, scale: LocalScale) -> "MagnitudeSettings":
        return self.replace(**{f"ml_{name}": value for name, value in scale._asdict().items()})


class MechanismSettings(Value, frozen=True):
    grid_deg: float = 5.0
    trials: int = 30
    wrong_share: float = 0.1
    """Of the polarities."""
    takeoff_error_deg: float = 3.0
    """What the model may get wrong, where the project has no other models to compare."""
    max_distance_km: float = 120.0
    use_ratios: bool = True


class Filter(Value, frozen=True):
    """A Butterworth filter. With neither corner it passes everything."""

    low_hz: float | None = None
    high_hz: float | None = None
    order: int = 4
    zero_phase: bool = False
    """Runs both ways, which smears energy ahead of an onset."""

    def passes(self, sample_rate_hz: float) -> bool:
        """Whether a record at this rate has anything in the band."""
        return (self.low_hz or 0) < 0.4 * sample_rate_hz

    @property
    def label(self) -> str:
        if self.low_hz and self.high_hz:
            band = f"{self.low_hz:g}–{self.high_hz:g} Hz"
        elif self.low_hz or self.high_hz:
            band = f"above {self.low_hz:g} Hz" if self.low_hz else f"below {self.high_hz:g} Hz"
        else:
            return "No filter"
        return f"{band}, zero phase" if self.zero_phase else band


DEFAULT_FILTERS = (Filter(2), Filter(2, 20), Filter(5, 40), Filter(1, 8), Filter(10), Filter())


class DetectionSettings(Value, frozen=True):
    roles: tuple[Role, ...] = (Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2, Role.HYDROPHONE)
    low_hz: float = 4.0
    high_hz: float = 20.0
    short_s: float = 0.5
    long_s: float = 8.0
    threshold: float = 5.0
    """Of the power in the short window over that in the long one."""
    least_stations: int = 3

    @property
    def band(self) -> Filter:
        return Filter(self.low_hz, self.high_hz)


ONSETS, TEMPLATES = "onsets", "templates"


class PickingSettings(Value, frozen=True):
    pickers: tuple[str, ...] = (ONSETS, TEMPLATES)
    """Any other name is that of a learned model."""
    confident: float = 0.9
    """From this confidence on, an automatic pick is accepted in bulk and left out of the review queue."""

    @property
    def learned(self) -> tuple[str, ...]:
        return tuple(name for name in self.pickers if name not in (ONSETS, TEMPLATES))


_WINDOW_RANGE_S = (0.5, 20.0)
_LEAST_CYCLES = 10
"""Bandwidth times window length. With fewer, any two signals look alike."""


class SearchSettings(Value, frozen=True):
    """Of the template search."""

    low_hz: float = 3.0
    high_hz: float = 20.0
    window_s: float = 2.0
    """The length of a template at each P and S."""
    false_per_year: float = 0.1
    """How often noise alone may match one template. It sets the threshold."""
    least_stations: int = 2
    most_stations: int = 12
    """A template keeps its clearest."""

    @property
    def band(self) -> Filter:
        return Filter(self.low_hz, self.high_hz)

    def check(self) -> None:
        """Raise `ObspickError` if no search could be run with them."""
        shortest_s, longest_s = _WINDOW_RANGE_S
        if not 0 < self.low_hz < self.high_hz:
            raise ObspickError("The template search's band needs a low corner above 0 Hz and below the high one.")
        if not shortest_s <= self.window_s <= longest_s:
            raise ObspickError(f"A template's window is from {shortest_s:g} to {longest_s:g} s long.")
        if (self.high_hz - self.low_hz) * self.window_s < _LEAST_CYCLES:
            raise ObspickError(f"A template's bandwidth in Hz times its window in s must be at least {_LEAST_CYCLES}.")
        if not 0 < self.false_per_year <= 1000:
            raise ObspickError("The false events a year for each template must be above 0, and at most 1,000.")
        if not 1 <= self.least_stations <= self.most_stations:
            raise ObspickError("A template needs at least one station, and no more than the most that it may keep.")


class SwarmSettings(Value, frozen=True):
    within_km: float = 2.0
    within_hours: float = 6.0
    low_hz: float = 3.0
    high_hz: float = 20.0
    p_window_s: float = 0.3
    p_shift_s: float = 0.1
    s_window_s: float = 0.6
    s_shift_s: float = 0.25
    least_coefficient: float = 0.7
    least_similarity: float = 0.8

    @property
    def band(self) -> Filter:
        return Filter(self.low_hz, self.high_hz)


class Settings(Value, frozen=True):
    location: LocationSettings = LocationSettings()
    magnitude: MagnitudeSettings = MagnitudeSettings()
    mechanism: MechanismSettings = MechanismSettings()
    detection: DetectionSettings = DetectionSettings()
    swarms: SwarmSettings = SwarmSettings()
    filters: tuple[Filter, ...] = DEFAULT_FILTERS
    author: str = ""
    """Written on new picks. Empty takes the login name."""
    before_s: float = 20.0
    """How much record is loaded before an event's first pick."""
    after_s: float = 100.0
    """And after its last."""
    dismissed_problems: tuple[str, ...] = ()
    """The digests of those that the user knows to be no fault."""
    picking: PickingSettings = PickingSettings()
    search: SearchSettings = SearchSettings()
