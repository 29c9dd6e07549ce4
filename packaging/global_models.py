"""Writes resources/models/ak135.csv and iasp91.csv from the published velocities that ObsPy's TauP carries."""

from pathlib import Path

import numpy as np
import obspy.taup

from obspick.domain.model import layers_through

# No ray within 1,500 km of a source 700 km deep goes lower.
DEEPEST_KM = 1010


def main() -> None:
    for name in ("ak135", "iasp91"):
        rows = np.loadtxt(Path(obspy.taup.__file__).parent / "data" / f"{name}.tvel", skiprows=2)
        depths_km, vp, vs, _ = rows[rows[:, 0] <= DEEPEST_KM].T
        lines = ["top_km,vp,vs,vp_gradient,vs_gradient"]
        for layer in layers_through(depths_km, vp, vs):
            lines.append(f"{layer.top_km:g},{layer.vp:g},{layer.vs:g},{layer.vp_gradient:.6g},{layer.vs_gradient:.6g}")
        (Path(__file__).parents[1] / "resources" / "models" / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
