"""A large earthquake's source, as teleseismic body waves give it. Depths here are below the seafloor."""

import bisect
import math
from enum import StrEnum

import msgspec
import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import MOMENT, Magnitude, moment_magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.source.errors import SourceErrors
from obspick.domain.time import to_ns
from obspick.domain.value import Basis, Value, digest_of

INVERTED, BY_HAND = "obspick teleseismic", "teleseismic, by hand"


class SourceLayer(Value, frozen=True):
    thickness_km: float
    """That of the last layer, the half-space, is not used."""
    vp: float
    vs: float
    density: float
    """In g/cm³."""


class Structure(Value, frozen=True):
    name: str
    water_km: float
    layers: tuple[SourceLayer, ...]

    @property
    def tops_km(self) -> list[float]:
        return np.cumsum([0, *(layer.thickness_km for layer in self.layers[:-1])]).tolist()

    def index_at(self, depth_km: float) -> int:
        return max(bisect.bisect_right(self.tops_km, depth_km) - 1, 0)


class Units(StrEnum):
    AUTOMATIC = "automatic"
    COUNTS = "counts"
    DISPLACEMENT = "displacement"


class Instrument(StrEnum):
    WWSSN_15 = "wwssn-15-100"
    WWSSN_30 = "wwssn-30-100"
    BAND_PASS = "band-pass"


class TraceChoice(Value, frozen=True):
    """The analyst's word on one trace."""

    station: str
    phase: str
    use: bool | None = None
    weight: float = 1.0
    length_s: float | None = None


class StationGain(Value, frozen=True):
    """How many times too large a station's records are. Negative where they are reversed."""

    station: str
    vertical: float = 1.0
    horizontal: float = 1.0


class SourceSettings(Value, frozen=True):
    """What is None is chosen from the hypocentre or the records."""

    structure: Structure | None = None
    units: Units = Units.AUTOMATIC
    instrument: Instrument = Instrument.WWSSN_15
    shortest_s: float = 5.0
    longest_s: float = 100.0
    p_t_star_s: float = 1.0
    sh_t_star_s: float = 4.0
    length_s: float | None = None
    element_s: float | None = None
    """Half the base of each triangle in the time function."""
    elements: int | None = None
    fixed: frozenset[str] = frozenset({"water"})
    """Names of values, such as `depth`. Those of an added subevent begin with its number, as in `2.depth`."""
    second_subevent: bool = False
    """Asks for two subevents where `subevents` does not. A fixed moment is then that of both together."""
    rupture: bool = False
    choices: tuple[TraceChoice, ...] = ()
    transform_km: float | None = None
    half_rate_mm_per_year: float | None = None
    along_transform_km: float | None = None
    plate_age_ma: float | None = None
    """This and the transform are only ever the analyst's."""
    fault_plane: DoubleCouple | None = None
    """Of a solution's two nodal planes, the one nearer to this is the fault."""
    subevents: int = 1
    gains: tuple[StationGain, ...] = ()

    def with_surroundings_of(self, other: "SourceSettings") -> "SourceSettings":
        """With its plate and its fault plane, on which no inversion depends."""
        names = ("transform_km", "half_rate_mm_per_year", "along_transform_km", "plate_age_ma", "fault_plane")
        return self.replace(**{name: getattr(other, name) for name in names})

    @property
    def digest(self) -> str:
        """Of what an inversion depends on. The transform is only drawn."""
        nowhere = SourceSettings(transform_km=0, half_rate_mm_per_year=0, along_transform_km=0)
        plain = self.with_surroundings_of(nowhere).replace(fixed=frozenset())
        return digest_of((plain, sorted(self.fixed)))

    @property
    def subevent_count(self) -> int:
        return max(self.subevents, 2 if self.second_subevent else 1)

    def gain(self, station: str, vertical: bool) -> float:
        """What a station's vertical or horizontal records must be divided by. `station` is its key."""
        for gain in self.gains:
            if gain.station == station:
                return gain.vertical if vertical else gain.horizontal
        return 1.0

    def with_gain(self, station: str, vertical: bool, factor: float) -> "SourceSettings":
        gains = {gain.station: gain for gain in self.gains}
        old = gains.get(station, StationGain(station))
        gains[station] = old.replace(vertical=factor) if vertical else old.replace(horizontal=factor)
        return self.replace(gains=tuple(gain for key, gain in sorted(gains.items()) if gain != StationGain(key)))

    def choice(self, station: str, phase: str) -> TraceChoice:
        return next((c for c in self.choices if (c.station, c.phase) == (station, phase)), TraceChoice(station, phase))


class Subevent(Value, frozen=True):
    plane: DoubleCouple
    depth_km: float
    element_s: float
    moments_nm: tuple[float, ...]
    """Of overlapping triangles, each starting `element_s` after the last."""
    delay_s: float = 0.0
    """Of its start after that of the main subevent. Negative for a precursor."""
    east_km: float = 0.0
    north_km: float = 0.0
    on_strike: bool = False
    """It lies along the main subevent's strike."""
    same_mechanism: bool = False
    """As the main subevent."""

    @property
    def moment_nm(self) -> float:
        return sum(self.moments_nm)

    @property
    def time_function(self) -> tuple[np.ndarray, np.ndarray]:
        """Its corners: times, and moment rates in N·m/s."""
        return self.delay_s + self.element_s * np.arange(len(self.moments_nm) + 2), np.pad(
            self.moments_nm, 1
        ) / self.element_s

    @property
    def centroid_s(self) -> float:
        times_s, rates = self.time_function
        return float(times_s @ rates / (rates.sum() or 1))

    @property
    def duration_s(self) -> float:
        """The base of the one triangle that is as widely spread."""
        times_s, rates = self.time_function
        return math.sqrt(24 * (times_s - self.centroid_s) ** 2 @ rates / (rates.sum() or 1) + 4 * self.element_s**2)


class SourceModel(Value, frozen=True):
    subevents: tuple[Subevent, ...]
    """The main one first, whichever comes first in time."""
    water_km: float
    rupture_azimuth_deg: float | None = None
    """Of the first subevent, if it runs one way."""
    timed_on: int = 0
    """The index of the subevent whose start the origin time and the picks mark."""

    @property
    def tensor_nm(self) -> np.ndarray:
        """North, east, down."""
        return np.sum([each.moment_nm * each.plane.tensor for each in self.subevents], axis=0)

    @property
    def moment_nm(self) -> float:
        return float(np.ptp(np.linalg.eigvalsh(self.tensor_nm)) / 2)

    @property
    def plane(self) -> DoubleCouple:
        return DoubleCouple.from_tensor(self.tensor_nm) if self.subevents[1:] else self.subevents[0].plane

    @property
    def spherical_tensor_nm(self) -> dict[str, float]:
        """As catalogs give it: up, south, east."""
        (nn, ne, nd), (_, ee, ed), (_, _, dd) = self.tensor_nm.tolist()
        return {"Mrr": dd, "Mtt": nn, "Mpp": ee, "Mrt": nd, "Mrp": -ed, "Mtp": -ne}

    @property
    def duration_s(self) -> float:
        """Of all subevents together, as `Subevent.duration_s` defines it."""
        spreads = [
            s.moment_nm * (s.duration_s**2 + 24 * (s.centroid_s - self.mean("centroid_s")) ** 2) for s in self.subevents
        ]
        return math.sqrt(sum(spreads) / (sum(s.moment_nm for s in self.subevents) or 1))

    def mean(self, name: str) -> float:
        """Of the subevents, by moment."""
        return float(
            np.average([getattr(s, name) for s in self.subevents], weights=[s.moment_nm + 1 for s in self.subevents])
        )

    @property
    def below_sea_level_km(self) -> float:
        return self.water_km + self.mean("depth_km")

    @property
    def centroid_s(self) -> float:
        """After the origin time."""
        return self.mean("centroid_s") - self.subevents[self.timed_on].delay_s

    def with_first(self, **changes: object) -> "SourceModel":
        return self.with_subevent(0, **changes)

    def with_subevent(self, index: int, **changes: object) -> "SourceModel":
        subevents = list(self.subevents)
        subevents[index] = subevents[index].replace(**changes)
        return self.replace(subevents=tuple(subevents))


class DepthTrial(Value, frozen=True):
    subevent: Subevent
    misfit: float
    chance: float
    """That the best depth fits the traces better only by luck."""


class SubeventTest(Value, frozen=True):
    """What adding one subevent did to the fit."""

    misfit_before: float
    misfit_after: float
    chance: float
    """That it fits so much better only by luck."""


class SourceStudy(Value, frozen=True):
    settings: SourceSettings = SourceSettings()
    model: SourceModel | None = None
    misfit: float = 1.0
    """The share of the weighted data's variance that is left."""
    defects: tuple[tuple[str, str, str], ...] = msgspec.field(default=(), name="flaws")
    """Station, phase, and what the fit showed to be wrong with it."""
    trust: tuple[tuple[str, str, float], ...] = ()
    """Station, phase, and a factor on its weight: less where no model fits it."""
    depths: tuple[DepthTrial, ...] = ()
    ruptures: tuple[tuple[float | None, float], ...] = ()
    """Azimuths that were tried, with None for a point, and their misfits."""
    uncertainty_deg: float | None = None
    errors: SourceErrors | None = None
    author: str = msgspec.field(default=BY_HAND, name="source")
    basis: Basis = ()
    """What it was inverted from. A model set by hand has none, and is never outdated."""
    warnings: tuple[str, ...] = ()
    """Why an inversion's result may not be trusted. They go wherever it goes."""
    subevent_tests: tuple[SubeventTest, ...] = ()
    """One for each subevent but the main one."""
    name: str = ""
    """Of one that is kept beside the current one."""
    set_from: "SourceStudy | None" = None
    """Of a model set by hand: the model and errors of the inversion that it started from."""

    @property
    def inversion(self) -> "SourceStudy | None":
        """The model and errors of the inversion that this is, or that it was set from."""
        if self.author != INVERTED:
            return self.set_from
        return SourceStudy(model=self.model, uncertainty_deg=self.uncertainty_deg, errors=self.errors, author=INVERTED)

    @property
    def mechanisms(self) -> list[Mechanism]:
        return [Mechanism(self.model.plane, self.uncertainty_deg, author=self.author)] if self.model else []

    def gave(self, mechanism: Mechanism) -> bool:
        return (
            self.model is not None and mechanism.plane == self.model.plane and mechanism.author.startswith(self.author)
        )

    def centroid(self, hypocentre: Origin) -> Origin:
        """Body waves that are free to shift say nothing of its epicentre."""
        assert self.model
        time_ns = hypocentre.time_ns + to_ns(self.model.centroid_s)
        return Origin(
            time_ns, hypocentre.latitude, hypocentre.longitude, self.model.below_sea_level_km, author=self.author
        )

    @property
    def magnitudes(self) -> list[Magnitude]:
        moment_nm = self.model.moment_nm if self.model else 0
        return [Magnitude(MOMENT, moment_magnitude(moment_nm), author=self.author)] if moment_nm else []
