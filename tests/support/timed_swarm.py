"""Synthetic swarms as times alone: picks, rough origins and correlation delays, with the faults of real ones.

Velocity rises linearly with depth, so the true times have a closed form that owes nothing to obspick's rays.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase
from obspick.domain.time import MINUTE, to_datetime
from obspick.swarms.observations import Delays, Observations
from tests.support.network import FRAME, PICKED_NS, SEAFLOOR_KM

VP, GRADIENT, VP_VS = 4.5, 0.25, 1.75
MODEL = VelocityModel(
    "gradient",
    (Layer(0, VP, VP / VP_VS, GRADIENT, GRADIENT / VP_VS), Layer(30, 12.0, 12.0 / VP_VS)),
    hangs_from_seafloor=True,
)
PICK_ERRORS_S = np.array([0.02, 0.05])
TRACE_ERRORS_S = np.array([0.001, 0.002])
"""For P and for S."""


@dataclass
class Recipe:
    events: int = 40
    stations: int = 6
    array_km: float = 6.0
    """The radius of the ring of stations."""
    faults: int = 1
    length_km: float = 1.0
    neighbours: int = 15
    """That each event is correlated with."""
    correlated_share: float = 0.8
    """Of the traces."""
    split_slots: int = 0
    """At so many, a third of the events are picked on a later wave, and false delays join them to the rest."""
    is_model_wrong: bool = False
    """By one draw of 6% in velocity, 3% in Vp/Vs and 3% from path to path."""


class TimedSwarm:
    def __init__(self, seed, recipe):
        self.recipe, self._random = recipe, np.random.default_rng(seed)
        random, slots = self._random, 2 * recipe.stations
        turns = 2 * np.pi * (np.arange(recipe.stations) + random.uniform(-0.3, 0.3, recipe.stations)) / recipe.stations
        radii_km = recipe.array_km * random.permutation(np.linspace(0.3, 1.2, recipe.stations))
        self.stations_km = np.column_stack([radii_km * np.sin(turns), radii_km * np.cos(turns)])
        self.stations = [
            Station(f"S{number:02d}", "XX", *map(float, FRAME.to_degrees(*km)), -1000 * SEAFLOOR_KM)
            for number, km in enumerate(self.stations_km)
        ]
        self.fault = random.integers(recipe.faults, size=recipe.events)
        self.places_km = self._on_faults()
        is_s = np.arange(slots) % 2
        wrong = random.normal(0, 0.06) + random.normal(0, 0.03) * is_s + random.normal(0, 0.03, slots)
        true_s = self._model_times_s(self.places_km) * (1 + wrong * recipe.is_model_wrong)

        self.is_later = np.zeros(true_s.shape, bool)
        split = random.choice(slots, recipe.split_slots, replace=False)
        self.is_later[:, split] = random.random((recipe.events, len(split))) < 1 / 3
        true_s += self.is_later * random.uniform(0.15, 0.4, slots)
        self.errors_s = np.tile(PICK_ERRORS_S[is_s], (recipe.events, 1))
        self.picked_s = true_s + self.errors_s * random.standard_t(5, true_s.shape)
        self._traces_s = true_s + TRACE_ERRORS_S[is_s] * random.standard_t(5, true_s.shape)
        self._locate()
        self.delays = self._delays()

    def _on_faults(self):
        random, recipe = self._random, self.recipe
        reach_km = 0.4 * recipe.array_km
        centres_km = random.uniform([-reach_km, -reach_km, 5], [reach_km, reach_km, 8], (recipe.faults, 3))
        strikes, dips = random.uniform([0, 0.7], [2 * np.pi, 1.5], (recipe.faults, 2)).T
        along = np.column_stack([np.sin(strikes), np.cos(strikes), 0 * dips])
        down = np.column_stack([np.cos(strikes) * np.cos(dips), -np.sin(strikes) * np.cos(dips), np.sin(dips)])
        first, second = random.uniform(-0.5, 0.5, (2, recipe.events, 1)) * recipe.length_km
        return centres_km[self.fault] + first * along[self.fault] + 0.6 * second * down[self.fault]

    def _model_times_s(self, places_km):
        """By event and slot, P and S in turn."""
        below_km = places_km[:, 2:] - SEAFLOOR_KM
        squares = ((places_km[:, None, :2] - self.stations_km) ** 2).sum(axis=2) + below_km**2
        p_s = np.arccosh(1 + GRADIENT**2 * squares / (2 * VP * (VP + GRADIENT * below_km))) / GRADIENT
        return (p_s[..., None] * [1, VP_VS]).reshape(len(places_km), -1)

    def _locate(self):
        """By least squares, linear about the truth. All times then count from these origins."""
        model_s = self._model_times_s(self.places_km)
        slopes = [(self._model_times_s(self.places_km + 1e-3 * axis) - model_s) / 1e-3 for axis in np.eye(3)]
        design = np.stack([*slopes, np.ones_like(model_s)], axis=2) / self.errors_s[..., None]
        inverses = np.linalg.inv(design.transpose(0, 2, 1) @ design + np.diag([0.25, 0.25, 0.25, 0]))
        misses = ((self.picked_s - model_s) / self.errors_s)[..., None]
        moves = inverses @ design.transpose(0, 2, 1) @ misses
        scatter = ((misses - design @ moves) ** 2).sum(axis=(1, 2)) / (model_s.shape[1] - 4)
        self.covariances = inverses[:, :3, :3] * np.maximum(scatter, 1)[:, None, None]
        self.starts_km = self.places_km + moves[:, :3, 0]
        self.starts_km[:, 2] = np.maximum(self.starts_km[:, 2], SEAFLOOR_KM + 0.2)
        self.picked_s -= moves[:, 3]
        self._traces_s -= moves[:, 3]

    def _delays(self):
        """One in fifty is a cycle out."""
        random, count = self._random, self.recipe.events
        _, nearest = KDTree(self.places_km).query(self.places_km, min(self.recipe.neighbours + 1, count))
        pairs = np.column_stack([np.arange(count).repeat(nearest.shape[1] - 1), nearest[:, 1:].ravel()])
        pairs = np.unique(np.sort(pairs), axis=0)
        is_clear = random.random(self._traces_s.shape) < self.recipe.correlated_share
        first, second = pairs.T
        is_same_wave = self.is_later[first] == self.is_later[second]
        is_joined = is_same_wave | (random.random(is_same_wave.shape) < 0.1)
        row, slot = np.nonzero(is_clear[first] & is_clear[second] & is_joined)
        delays_s = self._traces_s[first[row], slot] - self._traces_s[second[row], slot]
        delays_s += random.normal(0, 3e-4, len(row)) + random.choice([0, -0.08, 0.08], len(row), p=[0.98, 0.01, 0.01])
        return Delays(pairs[row], slot, delays_s, np.ones(len(row)))

    def origins(self):
        places = np.column_stack([*FRAME.to_degrees(*self.starts_km[:, :2].T), self.starts_km[:, 2]]).tolist()
        return [
            Origin(PICKED_NS + 10 * MINUTE * number, *place, Covariance.from_matrix(covariance))
            for number, (place, covariance) in enumerate(zip(places, self.covariances, strict=True))
        ]

    def observations(self):
        slots = [(station, phase) for station in self.stations for phase in (Phase.P, Phase.S)]
        earth = MODEL.placed(StationList(self.stations), None)
        return Observations(self.origins(), slots, self.picked_s, self.errors_s, self.delays, earth)

    def misses_km(self, events, places_km, groups):
        """Of these events, at these places in the network's frame, less the median of each group."""
        misses_km = places_km - self.places_km[events]
        for group in np.unique(groups):
            misses_km[groups == group] -= np.median(misses_km[groups == group], axis=0)
        return misses_km

    def write(self, folder):
        """As stations and a model in CSV, and hypoDD's phases and delays. Events are named from 1."""
        stations = [f"XX,{s.code},{s.latitude},{s.longitude},{-1000 * SEAFLOOR_KM}" for s in self.stations]
        model = [
            f"{SEAFLOOR_KM + layer.top_km},{layer.vp},{layer.vs},{layer.vp_gradient},{layer.vs_gradient}"
            for layer in MODEL.layers
        ]
        texts = {
            "stations.csv": ["network,station,latitude,longitude,elevation_m", *stations],
            "model.csv": ["top_km,vp,vs,vp_gradient,vs_gradient", "0,1.5,0,0,0", *model],
            "events.pha": self._phase_lines(),
            "dt.cc": self._delay_lines(),
        }
        for name, lines in texts.items():
            with (folder / name).open("w", encoding="ascii") as file:
                file.writelines(f"{line}\n" for line in lines)
        return [folder / name for name in texts]

    def _phase_lines(self):
        for number, origin in enumerate(self.origins()):
            place = f"{origin.latitude:.6f} {origin.longitude:.6f} {origin.depth_km:.3f}"
            errors = f"{origin.covariance.horizontal_km:.2f} {origin.covariance.depth_km:.2f}"
            yield f"# {to_datetime(origin.time_ns):%Y %m %d %H %M} 0.00 {place} 1.0 {errors} 0.03 {number + 1}"
            for slot, time_s in enumerate(self.picked_s[number].tolist()):
                yield f"S{slot // 2:02d} {time_s:.3f} {(1.0, 0.5)[slot % 2]} {'PS'[slot % 2]}"

    def _delay_lines(self):
        last = None
        for pair, slot, delay_s in zip(*(column.tolist() for column in self.delays[:3]), strict=True):
            if pair != last:
                yield f"# {pair[0] + 1} {pair[1] + 1} 0.0"
                last = pair
            yield f"S{slot // 2:02d} {delay_s:.5f} 1.0 {'PS'[slot % 2]}"
