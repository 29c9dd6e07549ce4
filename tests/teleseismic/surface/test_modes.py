"""The modes and their amplitudes, against closed forms and against two outside programs."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import brentq

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.global_model import RADIUS_KM
from obspick.teleseismic.surface.earth import Earth, decay_per_km, prem, stacked
from obspick.teleseismic.surface.modes import modes_of
from obspick.teleseismic.surface.radiation import EQUALISED_KM, amplitudes


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def predicted(earth, wave, plane, depth_km, period_s, azimuths_deg, gain=1.0):
    """For a step of 1 N·m, at one period."""
    band_s = np.array([[period_s]], float)
    depths_km = np.array([depth_km], float)
    return amplitudes(earth, wave, plane.tensor[None], depths_km, azimuths_deg, band_s, gain + 0 * band_s)[0, :, 0]


def test_love_waves_in_one_layer_obey_their_dispersion_equation():
    earth = Earth(stacked([(40, 6, 3.5, 2.7), *[(500, 8, 4.6, 3.3)] * 6]), is_sphere=False)
    omega = 2 * np.pi / 50

    def mismatch(c):
        above, below = np.sqrt(1 / 3.5**2 - 1 / c**2), np.sqrt(1 / c**2 - 1 / 4.6**2)
        return np.tan(omega * 40 * above) - 3.3 * 4.6**2 * below / (2.7 * 3.5**2 * above)

    wavenumber_per_km = 1e3 * modes_of(earth, WaveType.LOVE).wavenumbers(50.0)
    assert omega / wavenumber_per_km == pytest.approx(brentq(mismatch, 3.6, 4.59), rel=1e-3)


@pytest.mark.parametrize(
    ("wave", "period_s", "peak_mm_s", "peaks_deg", "within"),
    [(WaveType.RAYLEIGH, 65, 0.96, [5, 95], 0.04), (WaveType.LOVE, 70, 1.84, [50, 140], 0.08)],
)
def test_el_golfo_has_the_lobes_that_mineos_gives_in_anisotropic_prem(wave, period_s, peak_mm_s, peaks_deg, within):
    gain = np.exp(-EQUALISED_KM * decay_per_km(wave, period_s))
    lobes = 6.5e18 * 1e3 * predicted(prem(), wave, DoubleCouple(140, 85, 183), 10, period_s, np.arange(180.0), gain)
    assert lobes.max() == pytest.approx(peak_mm_s, rel=within)
    assert [lobes[:90].argmax(), 90 + lobes[90:].argmax()] == peaks_deg
    assert lobes[(np.array(peaks_deg) + 45) % 180].max() < 0.04 * lobes.max()


@pytest.mark.parametrize("column", ["land_flat_cps", "ocean_flat_cps", "land_sphere_mineos"])
def test_the_reference_amplitudes_are_reproduced(real_data, column):
    folder, (name, shape, _) = real_data("surface-wave-reference"), column.split("_")
    layers = [
        tuple(map(float, list(row.values())[1:])) for row in rows_of(folder / "models.csv") if row["model"] == name
    ]
    water_km = layers.pop(0)[0] if name == "ocean" else 0
    earth = Earth(stacked(layers), water_km, shape == "sphere")
    # On a plane the wavefront is 2πX long, and on the sphere 2πR.
    spreading = 1 if earth.is_sphere else np.sqrt(RADIUS_KM / EQUALISED_KM)
    patterns = defaultdict(list)
    for row in rows_of(folder / "amplitudes.csv"):
        source = (float(row[key]) for key in ("strike", "dip", "rake", "depth_km", "period_s"))
        patterns[WaveType(row["wave"].title()), *source].append((float(row["azimuth_deg"]), float(row[column])))
    assert len(patterns) == 210
    for (wave, *angles, depth_km, period_s), pairs in patterns.items():
        azimuths_deg, theirs = np.transpose(pairs)
        ours = 1e18 * spreading * predicted(earth, wave, DoubleCouple(*angles), depth_km, period_s, azimuths_deg)
        within = 0.004
        if earth.is_sphere and wave is WaveType.RAYLEIGH:
            within = 0.05 if depth_km <= 25 else 0.21
        assert np.abs(ours - theirs).max() < within * theirs.max(), (wave, angles, depth_km, period_s)
