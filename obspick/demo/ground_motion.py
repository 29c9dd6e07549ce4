"""What one earthquake does at one instrument: pulses along exact rays, and scattered waves after them.

Arrays have four rows: velocity up, north and east in m/s, and pressure in Pa.
"""

from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import numpy as np

from obspick.demo.earthquakes import Earthquake
from obspick.demo.network import RATE_HZ
from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.traveltime.rays import Rays, all_arrivals, travel_times, velocity_at

NOISE_M_PER_S = 1.2e-8
"""The RMS of the background above the microseism."""
PASCALS_PER_M_PER_S = 1.5e6

_FFT_SIZE = 4096
_FREQUENCIES_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_DENSITY = 2800.0
_SEAFLOOR_GAIN = 2.0
_Q = {Phase.P: 300.0, Phase.S: 250.0}
_SEDIMENT_T_STAR_S = 0.006
_SEAFLOOR_REFLECTION = 0.4
_PRESSURE = np.array([0, 0, 0, PASCALS_PER_M_PER_S])


@dataclass(frozen=True)
class Path:
    quake: Earthquake
    station: Station
    earth: EarthModel

    @cached_property
    def geometry(self) -> tuple[float, float]:
        """Distance in km and azimuth in degrees."""
        to = self.station.latitude or 0.0, self.station.longitude or 0.0
        distance_km, azimuth_deg, _ = distance_azimuth(self.quake.latitude, self.quake.longitude, *to)
        return float(distance_km), float(azimuth_deg)

    @property
    def _ends(self) -> tuple[float, float, float]:
        return self.geometry[0], self.quake.depth_km, -self.station.elevation_m / 1000

    @cached_property
    def rays(self) -> dict[Phase, Rays]:
        return {phase: all_arrivals(self.earth, phase, *self._ends) for phase in (Phase.P, Phase.S)}

    @cached_property
    def times_s(self) -> dict[Phase, float]:
        """After the origin, with the station's delays."""
        return {
            phase: float(travel_times(self.earth, phase, *self._ends))
            + (self.station.s_delay_s if phase is Phase.S else self.station.p_delay_s)
            for phase in Phase
        }

    def radiation(self, phase: Phase, branch: int = 0) -> tuple[float, float, float]:
        p, sv, sh = self.quake.mechanism.radiation(self.geometry[1], self.rays[phase].takeoff_deg[branch])
        return float(p), float(sv), float(sh)

    def _pulse(self, phase: Phase) -> np.ndarray:
        """The spectrum of a Brune pulse of velocity for unit radiation, starting at time zero."""
        (distance_km, depth_km, seafloor_km), frequencies_hz = self._ends, _FREQUENCIES_HZ
        speed = 1000 * float(velocity_at(self.earth, phase, depth_km))
        range_m = 1000 * np.hypot(distance_km, depth_km - seafloor_km)
        level = _SEAFLOOR_GAIN * self.quake.moment_nm / (4 * np.pi * _DENSITY * speed**3 * range_m)
        corner_hz = (1.4 if phase is Phase.P else 1) * 1800 * (1e5 / self.quake.moment_nm) ** (1 / 3)
        t_star_s = self.rays[phase].time_s[0] / _Q[phase] + _SEDIMENT_T_STAR_S
        # Minimum phase keeps attenuation causal, so that nothing comes before the onset.
        cepstrum = np.fft.irfft(-np.pi * frequencies_hz * t_star_s)
        cepstrum[1 : len(cepstrum) // 2] *= 2
        cepstrum[len(cepstrum) // 2 + 1 :] = 0
        source = 2j * np.pi * frequencies_hz * level / (1 + 1j * frequencies_hz / corner_hz) ** 2
        return source * np.exp(np.fft.rfft(cepstrum)) * np.cos(np.pi * frequencies_hz / RATE_HZ) * RATE_HZ

    @cached_property
    def pulses(self) -> dict[Phase, np.ndarray]:
        return {phase: self._pulse(phase) for phase in _Q}

    @cached_property
    def peaks(self) -> dict[Phase, float]:
        """Peak velocity for unit radiation."""
        return {phase: float(np.abs(np.fft.irfft(pulse)).max()) for phase, pulse in self.pulses.items()}

    def signal_to_noise(self, phase: Phase) -> float:
        p, sv, sh = self.radiation(phase)
        return self.peaks[phase] * (max(abs(p), 0.1) if phase is Phase.P else float(np.hypot(sv, sh))) / NOISE_M_PER_S


def _direction(path: Path, phase: Phase, branch: int) -> Floats:
    p, sv, sh = path.radiation(phase, branch)
    # The slow rock at the top turns rays steeply upwards.
    incidence = np.arcsin(0.6 * np.sin(np.radians(path.rays[phase].incidence_deg[branch])))
    azimuth = np.radians(path.geometry[1])
    up, radial = np.array([1, 0, 0, PASCALS_PER_M_PER_S]), np.array([0, np.cos(azimuth), np.sin(azimuth), 0])
    if phase is Phase.P:
        return p * (np.cos(incidence) * up + np.sin(incidence) * radial)
    transverse = np.array([0, -np.sin(azimuth), np.cos(azimuth), 0])
    return sv * (np.sin(incidence) * (up - 0.7 * _PRESSURE) - np.cos(incidence) * radial) + sh * transverse


def _scattered(path: Path, times_s: Floats) -> Floats:
    """Codas of P and S that sink into the noise when the magnitude says so, and the T phase."""
    random = np.random.default_rng([path.quake.family, crc32(path.station.code.encode())])
    p_s, s_s, t_s = (path.times_s[phase] for phase in (Phase.P, Phase.S, Phase.T))
    start = max(0.16 * path.peaks[Phase.S], 1.5 * NOISE_M_PER_S)
    length_s = max(p_s + path.quake.duration_s - s_s, 1.0)
    early_s = times_s[:_FFT_SIZE]
    since_p, since_t = np.maximum(early_s - p_s, 0), np.maximum(early_s - t_s + 0.3, 0)
    since_s = np.maximum(times_s - s_s, 0)
    p_coda = 0.1 * path.peaks[Phase.P] * -np.expm1(-((since_p / 0.25) ** 2)) * np.exp(-since_p / 1.5)
    s_coda = start * -np.expm1(-((since_s / 0.15) ** 2)) * (NOISE_M_PER_S / start) ** (since_s / length_s) ** 0.45
    s_coda *= np.exp(-2 * np.maximum(since_s / length_s - 1, 0))
    t_phase = 0.12 * path.peaks[Phase.P] * since_t / 0.8 * np.exp(1 - since_t / 0.8)
    motion = np.zeros((4, len(times_s)))
    colour = np.abs(path.pulses[Phase.S]) / (1 + (_FREQUENCIES_HZ / 18) ** 4)
    for envelope, onset_s, shares in (
        (p_coda, p_s, (1, 0.6, 0.6, PASCALS_PER_M_PER_S)),
        (s_coda, s_s, (0.7, 1.3, 1.3, 0.25 * PASCALS_PER_M_PER_S)),
        (t_phase, t_s, (0.4, 0.2, 0.2, PASCALS_PER_M_PER_S)),
    ):
        # Tied to the onset, so that a family's wiggles line up.
        white = random.standard_normal((4, 2 * len(colour))).view(complex)
        wiggles = np.fft.irfft(white * (colour * _delay(onset_s - times_s[0])))
        wiggles *= np.array(shares)[:, None] / wiggles.std()
        motion[:, : len(envelope)] += _lengthened(wiggles, len(envelope), path.quake.time_ns) * envelope
    return motion


def _lengthened(wiggles: Floats, count: int, seed: int) -> Floats:
    """With the same spectrum and new phases, since a coda that came round again would be found as a repeat."""
    random, blocks = np.random.default_rng(seed), [wiggles]
    while len(blocks) * _FFT_SIZE < count:
        turns = random.random((len(wiggles), len(_FREQUENCIES_HZ)))
        blocks.append(np.fft.irfft(np.fft.rfft(wiggles) * np.exp(2j * np.pi * turns)))
    return np.hstack(blocks)[:, :count]


def _delay(seconds: float) -> np.ndarray:
    return np.exp(-2j * np.pi * _FREQUENCIES_HZ * seconds)


def ground_motion(path: Path, first_s: float, count: int) -> Floats:
    """`count` samples, the first at `first_s` after the origin."""
    spectra = np.zeros((4, len(_FREQUENCIES_HZ)), complex)

    def add(direction: Floats, phase: Phase, time_s: float) -> None:
        spectra[:] += direction[:, None] * (path.pulses[phase] * _delay(time_s - first_s))

    for phase, rays in path.rays.items():
        for branch, lag_s in enumerate(rays.time_s - rays.time_s[0]):
            strength = 1.0 if branch == 0 else 0.2 if rays.refracted[branch] else 0.7
            add(strength * _direction(path, phase, branch), phase, path.times_s[phase] + lag_s)
    # The sea surface turns pressure over. The wave then comes down, and the seafloor's echo adds to it.
    downgoing = np.array([1 - _SEAFLOOR_REFLECTION, 0, 0, -(1 + _SEAFLOOR_REFLECTION) * PASCALS_PER_M_PER_S])
    downgoing *= _direction(path, Phase.P, 0)[0]
    bounce_s = path.times_s[Phase.W] - path.times_s[Phase.P]
    for bounce in range(3):
        add((-_SEAFLOOR_REFLECTION) ** bounce * downgoing, Phase.P, path.times_s[Phase.W] + bounce * bounce_s)
    motion = _scattered(path, first_s + np.arange(count) / RATE_HZ)
    motion[:, :_FFT_SIZE] += np.fft.irfft(spectra)[:, :count]
    return motion
