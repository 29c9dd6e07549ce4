"""Random synthetic earthquakes in Earths that the inversion is not told of.

The structures are written out here, and owe nothing to the draws from which errors are estimated.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec.structs import astuple

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import no_progress
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceLayer, SourceModel, SourceSettings, Structure, Subevent
from obspick.teleseismic.errors.spread import angle_differences_deg
from obspick.teleseismic.global_model import free_surface, ray
from obspick.teleseismic.instruments import STEP_S, simulated
from obspick.teleseismic.preparation import TIMES_S, BodyWave, screened, window_s
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.synthetics import Synthesiser
from obspick.teleseismic.two_pass import invert_waves


def structure(name, water_km, *layers):
    return Structure(name, water_km, tuple(SourceLayer(*layer) for layer in layers))


OCEANIC = (
    STRUCTURES["transform"],
    structure("mature", 4.3, (0.3, 1.9, 0.5, 1.8), (2.1, 5.0, 2.7, 2.5), (5, 6.8, 3.8, 2.95), (0, 7.95, 4.5, 3.3)),
    structure("serpentinised", 3.9, (1.5, 4.5, 2.4, 2.4), (3, 6.9, 3.8, 2.9), (0, 7.8, 4.4, 3.25)),
    structure("hot", 2.2, (3, 5.2, 2.8, 2.6), (7, 6.9, 3.85, 2.95), (0, 7.6, 4.25, 3.25)),
    structure("fast ridge", 2.7, (0.5, 3.0, 1.4, 2.2), (1.5, 5.6, 3.1, 2.7), (4, 6.8, 3.7, 2.9), (0, 7.8, 4.35, 3.3)),
)
CONTINENTAL = (
    structure("shield", 0, (15, 6.1, 3.55, 2.75), (27, 6.8, 3.85, 2.95), (0, 8.2, 4.7, 3.38)),
    structure("mountains", 0, (28, 5.9, 3.35, 2.7), (27, 6.5, 3.7, 2.9), (0, 8.0, 4.5, 3.3)),
    structure("rift", 0, (2, 3.8, 2.1, 2.3), (13, 6.0, 3.45, 2.7), (12, 6.6, 3.75, 2.9), (0, 7.8, 4.35, 3.28)),
)
_FREQUENCIES_HZ = np.fft.rfftfreq(1024, STEP_S)


class Case(NamedTuple):
    waves: list
    origin: Origin
    assumed: Structure
    truth: SourceModel


def _source(random, depth_km, water_km):
    rake = random.choice([0, 180, 90, -90]) + random.normal(0, 20)
    is_strike_slip = abs(np.cos(np.radians(rake))) > 0.7
    dip = random.uniform(65, 90) if is_strike_slip else random.uniform(25, 70)
    moments_nm = tuple((1e18 * random.uniform(0.2, 1, 3)).tolist())
    plane = DoubleCouple(float(random.uniform(0, 360)), float(dip), float(rake))
    return SourceModel((Subevent(plane, float(depth_km), float(random.uniform(0.8, 2.5)), moments_nm),), water_km)


def _rays(random, earth, depth_km, count):
    """Most stations are on three continents."""
    continents_deg = random.uniform(0, 360, 3)
    for number in range(count):
        azimuth_deg = random.normal(random.choice(continents_deg), 20) if number % 4 else random.uniform(0, 360)
        distance_deg = random.uniform(32, 88)
        for phase in "PS":
            slowness, spreading = ray(phase, distance_deg, depth_km, earth.layers[-1])
            gain = spreading * free_surface(phase, slowness)
            yield BodyWave(f"XX.S{number}", phase, distance_deg, azimuth_deg % 360, slowness, gain)


def _receivers(random, maker, count):
    """Each wave's own gain, delay, and echoes from the crust under its station."""
    echoes = random.normal(0, 0.12, (count, 4, 1)) * maker.delay(random.uniform(2, 25, (count, 4)))
    return random.lognormal(0, 0.2, (count, 1)) * maker.delay(random.normal(0, 1.2, count)) * (1 + echoes.sum(axis=1))


def distant_earthquake(seed, stations=None):
    """Three in five are oceanic, one is in a continent's crust and one is in a slab."""
    random = np.random.default_rng(seed)
    kind = seed % 5
    earths, assumed = (OCEANIC, STRUCTURES["ridge"]) if kind < 3 else (CONTINENTAL, STRUCTURES["continental"])
    earth = earths[random.integers(len(earths))]
    depth_km = random.uniform(*{3: (5, 25), 4: (60, 150)}.get(kind, (2, 14)))
    truth = _source(random, depth_km, earth.water_km)
    origin = Origin(0, 0, 0, float(depth_km + random.normal(0, 5)) if kind == 4 else 10.0)

    count = stations or int(random.integers(10, 26))
    ray_seed = random.integers(2**32)
    true_rays, rays = (list(_rays(np.random.default_rng(ray_seed), e, depth_km, count)) for e in (earth, assumed))
    p_t_star_s = random.uniform(0.6, 1.4)
    settings = SourceSettings(p_t_star_s=p_t_star_s, sh_t_star_s=p_t_star_s * random.uniform(3.5, 4.5))
    maker = Synthesiser(true_rays, earth, settings, _FREQUENCIES_HZ)
    instrument = simulated(settings, _FREQUENCIES_HZ)
    spectra = maker.spectra(truth) * _receivers(random, maker, len(rays)) * instrument * maker.delay(-TIMES_S[0])
    signals = np.fft.irfft(spectra / STEP_S)[:, : len(TIMES_S)]

    microseisms = instrument / (1 + (_FREQUENCIES_HZ / 0.15) ** 4)
    noises = np.fft.irfft(np.fft.rfft(random.normal(size=(len(rays), 1024))) * microseisms)[:, : len(TIMES_S)]
    noise_m = random.uniform(0.01, 0.08) * np.median(np.abs(signals[::2]).max(axis=1))
    noises_m = noise_m * np.tile([1, 2.5], count) * random.lognormal(0, 0.3, len(rays))
    records = signals + noises / noises.std() * noises_m[:, None]
    waves = [replace(w, samples=r, noise_m=float(n)) for w, r, n in zip(rays, records, noises_m, strict=True)]
    return Case(screened(waves, window_s(SourceSettings(), origin)), origin, assumed, truth)


QUANTITIES = ("strike", "dip", "rake", "slip azimuth", "rotation", "depth", "moment")


def misses_and_errors(study, plane, depth_km, moment_nm):
    """How far the study is from this source, and how far it says that it may be, for each of QUANTITIES."""
    model, errors = study.model, study.errors
    misses = (
        *angle_differences_deg(model.plane, plane),
        model.plane.kagan_angle_deg(plane),
        model.mean("depth_km") - depth_km,
        np.log(model.moment_nm / moment_nm),
    )
    stated = (*astuple(errors.plane), errors.rotation_deg, errors.depth_km, np.log(errors.moment_factor))
    return np.abs(misses), np.array(stated)


def inverted_in_the_wrong_earth(seed, stations=None):
    """With default settings. Gives what `misses_and_errors` does."""
    waves, origin, assumed, truth = distant_earthquake(seed, stations)
    given = SourceModel((Subevent(DoubleCouple(0, 45, -90), 10, 2.0, (1e18,)),), assumed.water_km)
    study = invert_waves(waves, origin, assumed, SourceSettings(), given, no_progress)
    return misses_and_errors(study, truth.plane, truth.mean("depth_km"), truth.moment_nm)
