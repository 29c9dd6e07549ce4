"""Writes resources/ak135.csv: first P and S in ak135 (Kennett, Engdahl and Buland 1995), by ObsPy's TauP."""

from pathlib import Path

from obspy.taup import TauPyModel

DEPTHS_KM = (0, 10, 20, 35, 77, 120, 165, 210, 310, 410, 510, 660, 700)

if __name__ == "__main__":
    model, lines = TauPyModel("ak135"), ["depth_km,distance_deg,p_s,p_s_per_deg,s_s,s_s_per_deg"]
    for depth_km in DEPTHS_KM:
        for distance_deg in range(0, 101, 2):
            first = (
                model.get_travel_times(depth_km, distance_deg or 0.01, [w, w.lower(), f"{w}diff"])[0] for w in "PS"
            )
            lines.append(
                ",".join([f"{depth_km},{distance_deg}", *(f"{a.time:.2f},{a.ray_param_sec_degree:.3f}" for a in first)])
            )
    (Path(__file__).parents[1] / "resources" / "ak135.csv").write_text("\n".join(lines) + "\n")
