"""SeismoStats' values for the catalogs of `tests/seismicity/test_frequency.py`, which keeps them.

Run it from the top folder, in any environment that has SeismoStats: `python -m tests.benchmarks.seismostats_peer`.
"""

import numpy as np
import pandas as pd
from seismostats import analysis

from tests.support.sequences import peer_cascade, peer_magnitudes

KM_PER_DEGREE = 111.195


def main():
    for step in (0.1, 0.2):
        magnitudes = peer_magnitudes(step)
        classic, positive = analysis.ClassicBValueEstimator(), analysis.BPositiveBValueEstimator()
        classic.calculate(magnitudes, 1.4, step)
        positive.calculate(magnitudes, 1.4, step, dmc=0.2)
        print(f"steps of {step}: b", classic.b_value, classic.std, "b-positive", positive.b_value, positive.std)
        print(" maximum curvature", analysis.estimate_mc_maxc(magnitudes, step)[0])
        print(" b stability", analysis.estimate_mc_b_stability(magnitudes, step)[0])
        print(" goodness of fit", analysis.estimate_mc_ks(magnitudes, step, n=2000)[0])
    days, places_km, magnitudes = peer_cascade()
    longitudes, latitudes = places_km.T / KM_PER_DEGREE
    times = pd.to_datetime(days, unit="D")
    catalog = pd.DataFrame({"time": times, "magnitude": magnitudes, "latitude": latitudes, "longitude": longitudes})
    kept = analysis.GardnerKnopoffType1(analysis.GardnerKnopoffWindow())(catalog)
    print("Gardner–Knopoff keeps", kept.sum(), "of", len(kept), "whose rows sum to", np.flatnonzero(kept).sum())


if __name__ == "__main__":
    main()
