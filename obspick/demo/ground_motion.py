"""What one earthquake does at one instrument: pulses along exact rays, and scattered waves after them.

The pulses and the coda of a wave share the energy that the source sent. A coda that was simply added to a whole pulse
would give the records more moment than the earthquake has.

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

NOISE_M_PER_S = 3e-9
"""The RMS of the background above the microseism."""
PASCALS_PER_M_PER_S = 1.5e6

_FFT_SIZE = 4096
_FREQUENCIES_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_ANTI_ALIAS = 1 / np.sqrt(1 + (_FREQUENCIES_HZ / (0.42 * RATE_HZ)) ** 40)
"""The recorder's filter. Responses leave it out, so it must be flat over the band in which spectra are measured."""
_DENSITY = 2700.0
_SEAFLOOR_GAIN = 2.0
_Q = {Phase.P: 450.0, Phase.S: 400.0}
_SEDIMENT_T_STAR_S = 0.006
_SEAFLOOR_REFLECTION = 0.4
_SCATTERED_SHARE = {Phase.P: 0.45, Phase.S: 0.65}
"""Of a wave's energy, that which comes as its coda."""
_MEAN_SQUARE_RADIATION = {Phase.P: 4 / 15, Phase.S: 2 / 5}
"""Over the focal sphere. Scattered waves left the source in all directions."""
_CODA_MOTION = {
    Phase.P: np.array([1, 0.6, 0.6, PASCALS_PER_M_PER_S]),
    Phase.S: np.array([0.7, 1.3, 1.3, 0.25 * PASCALS_PER_M_PER_S]),
    Phase.T: np.array([0.4, 0.2, 0.2, PASCALS_PER_M_PER_S]),
}
_LEAST_CODA_M_PER_S = 1.5 * NOISE_M_PER_S
_CONVERTED = 0.6
"""The amplitude of Ps, as a share of P's."""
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
        """Rays through the rock end under the sediment."""
        basement_km = -self.station.elevation_m / 1000 + (self.station.sediment_km or 0.0)
        return self.geometry[0], self.quake.depth_km, basement_km

    @cached_property
    def rays(self) -> dict[Phase, Rays]:
        return {phase: all_arrivals(self.earth, phase, *self._ends) for phase in (Phase.P, Phase.S)}

    @cached_property
    def times_s(self) -> dict[Phase, float]:
        """After the origin, with the station's sediment and delays."""
        times_s = {
            phase: float(travel_times(self.earth, phase, *self._ends)) + self.station.delay_s(phase is Phase.S)
            for phase in (Phase.P, Phase.S)
        }
        to_seafloor = *self._ends[:2], -self.station.elevation_m / 1000
        p_s, w_s, t_s = (float(travel_times(self.earth, phase, *to_seafloor)) for phase in (Phase.P, Phase.W, Phase.T))
        return times_s | {Phase.W: times_s[Phase.P] + w_s - p_s, Phase.T: t_s + self.station.p_delay_s}

    @property
    def ps_lag_s(self) -> float:
        """How long after P the S comes that it sets off under the sediment."""
        return (self.station.sediment_km or 0.0) * self.station.lag_s_per_km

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
        cepstrum = np.fft.irfft(-np.pi * frequencies_hz * t_star_s + np.log(_ANTI_ALIAS))
        cepstrum[1 : len(cepstrum) // 2] *= 2
        cepstrum[len(cepstrum) // 2 + 1 :] = 0
        source = 2j * np.pi * frequencies_hz * level / (1 + 1j * frequencies_hz / corner_hz) ** 2
        return source * np.exp(np.fft.rfft(cepstrum)) * RATE_HZ

    @cached_property
    def pulses(self) -> dict[Phase, np.ndarray]:
        """What scattering leaves of each."""
        return {phase: self._pulse(phase) * np.sqrt(1 - share) for phase, share in _SCATTERED_SHARE.items()}

    def coda_energy(self, phase: Phase) -> float:
        """As the sum of the squares of its samples, on the three components."""
        whole = float(np.sum(np.fft.irfft(self.pulses[phase]) ** 2)) / (1 - _SCATTERED_SHARE[phase])
        return whole * _SCATTERED_SHARE[phase] * _MEAN_SQUARE_RADIATION[phase]

    @cached_property
    def peaks(self) -> dict[Phase, float]:
        """Peak velocity for unit radiation."""
        return {phase: float(np.abs(np.fft.irfft(pulse)).max()) for phase, pulse in self.pulses.items()}

    def signal_to_noise(self, phase: Phase) -> float:
        p, sv, sh = self.radiation(phase)
        return self.peaks[phase] * (max(abs(p), 0.1) if phase is Phase.P else float(np.hypot(sv, sh))) / NOISE_M_PER_S


def _radial(path: Path) -> Floats:
    azimuth = np.radians(path.geometry[1])
    return np.array([0, np.cos(azimuth), np.sin(azimuth), 0])


def _direction(path: Path, phase: Phase, branch: int) -> Floats:
    p, sv, sh = path.radiation(phase, branch)
    # The slow rock at the top turns rays steeply upwards.
    incidence = np.arcsin(0.6 * np.sin(np.radians(path.rays[phase].incidence_deg[branch])))
    azimuth = np.radians(path.geometry[1])
    up, radial = np.array([1, 0, 0, PASCALS_PER_M_PER_S]), _radial(path)
    if phase is Phase.P:
        return p * (np.cos(incidence) * up + np.sin(incidence) * radial)
    transverse = np.array([0, -np.sin(azimuth), np.cos(azimuth), 0])
    return sv * (np.sin(incidence) * (up - 0.7 * _PRESSURE) - np.cos(incidence) * radial) + sh * transverse


def _scale_for(path: Path, phase: Phase, shape: Floats) -> float:
    """What an envelope of this shape is multiplied by to hold the coda's energy."""
    return float(np.sqrt(path.coda_energy(phase) / np.sum(shape**2) / np.sum(_CODA_MOTION[phase][:3] ** 2)))


def _p_coda(path: Path, times_s: Floats) -> Floats:
    def shape(since_s: Floats) -> Floats:
        return -np.expm1(-((since_s / 0.25) ** 2)) * np.exp(-since_s / 1.5)

    scale = _scale_for(path, Phase.P, shape(np.arange(_FFT_SIZE) / RATE_HZ))
    return scale * shape(np.maximum(times_s - path.times_s[Phase.P], 0))


def _s_coda(path: Path, times_s: Floats) -> Floats:
    """It sinks into the noise when the magnitude says so."""
    length_s = max(path.times_s[Phase.P] + path.quake.duration_s - path.times_s[Phase.S], 1.0)

    def shape(since_s: Floats, start: float) -> Floats:
        decay = (NOISE_M_PER_S / start) ** (since_s / length_s) ** 0.45
        return -np.expm1(-((since_s / 0.15) ** 2)) * decay * np.exp(-2 * np.maximum(since_s / length_s - 1, 0))

    # The higher it starts the faster it decays, so its start is found in a few rounds.
    start, whole_s = _LEAST_CODA_M_PER_S, np.arange(0, length_s, 1 / RATE_HZ)
    for _ in range(5):
        start = max(_scale_for(path, Phase.S, shape(whole_s, start)), _LEAST_CODA_M_PER_S)
    return start * shape(np.maximum(times_s - path.times_s[Phase.S], 0), start)


def _scattered(path: Path, times_s: Floats) -> Floats:
    """The codas of P and S, and the T phase."""
    random = np.random.default_rng([path.quake.family, crc32(path.station.code.encode())])
    early_s = times_s[:_FFT_SIZE]
    since_t = np.maximum(early_s - path.times_s[Phase.T] + 0.3, 0)
    envelopes = {
        Phase.P: _p_coda(path, early_s),
        Phase.S: _s_coda(path, times_s),
        Phase.T: 0.08 * path.peaks[Phase.P] * since_t / 0.8 * np.exp(1 - since_t / 0.8),
    }
    motion = np.zeros((4, len(times_s)))
    for phase, envelope in envelopes.items():
        colour = np.abs(path.pulses[Phase.P]) if phase is Phase.P else np.abs(path.pulses[Phase.S])
        # Tied to the onset, so that a family's wiggles line up.
        white = random.standard_normal((4, 2 * len(colour))).view(complex)
        wiggles = np.fft.irfft(white * (colour * _delay(path.times_s[phase] - times_s[0])))
        wiggles *= _CODA_MOTION[phase][:, None] / wiggles.std()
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
        strengths = np.array([1.0, *np.where(rays.refracted[1:], 0.2, 0.7)])
        converted = _CONVERTED if phase is Phase.P and path.ps_lag_s else 0.0
        share = 1 / np.hypot(np.linalg.norm(strengths), converted)
        for branch, lag_s in enumerate(rays.time_s - rays.time_s[0]):
            add(share * strengths[branch] * _direction(path, phase, branch), phase, path.times_s[phase] + lag_s)
        if converted:
            ps = share * converted * path.radiation(phase)[0] * _radial(path)
            add(ps, phase, path.times_s[phase] + path.ps_lag_s)
    # The sea surface turns pressure over. The wave then comes down, and the seafloor's echo adds to it.
    downgoing = np.array([1 - _SEAFLOOR_REFLECTION, 0, 0, -(1 + _SEAFLOOR_REFLECTION) * PASCALS_PER_M_PER_S])
    downgoing *= _direction(path, Phase.P, 0)[0]
    bounce_s = path.times_s[Phase.W] - path.times_s[Phase.P]
    for bounce in range(3):
        add((-_SEAFLOOR_REFLECTION) ** bounce * downgoing, Phase.P, path.times_s[Phase.W] + bounce * bounce_s)
    motion = _scattered(path, first_s + np.arange(count) / RATE_HZ)
    motion[:, :_FFT_SIZE] += np.fft.irfft(spectra)[:, :count]
    return motion
