"""First arrivals at the top of flat constant-velocity layers. It shares no code with obspick's ray tracer."""

import numpy as np


def first_arrival_s(tops_km, speeds, depth_km, distances_km):
    """The earliest of the direct wave and the head waves. The speeds must rise with depth."""
    tops_km, speeds = np.asarray(tops_km), np.asarray(speeds)
    thickness_km = np.diff(tops_km, append=np.inf)
    above_source_km = np.clip(depth_km - tops_km, 0, thickness_km)
    crossed = above_source_km > 0
    times_s = _direct_s(above_source_km[crossed], speeds[crossed], distances_km)
    for refractor in np.flatnonzero(~crossed):
        # Down from the source to the refractor, and up through every layer above it.
        legs_km = (2 * thickness_km - above_source_km)[:refractor]
        critical = np.arcsin(speeds[:refractor] / speeds[refractor])
        head_s = distances_km / speeds[refractor] + legs_km @ (np.cos(critical) / speeds[:refractor])
        exists = distances_km >= legs_km @ np.tan(critical)
        times_s = np.where(exists, np.minimum(times_s, head_s), times_s)
    return times_s


def _direct_s(legs_km, speeds, distances_km):
    """Shoots rays upwards, bisecting on the ray parameter p. Then T = p x + Σ h cos(i) / v."""
    low = np.zeros(len(distances_km))
    high = low + 1 / speeds.max()
    for _ in range(40):
        slowness = (low + high) / 2
        angles = np.arcsin(np.outer(slowness, speeds))
        falls_short = np.tan(angles) @ legs_km < distances_km
        low = np.where(falls_short, slowness, low)
        high = np.where(falls_short, high, slowness)
    return slowness * distances_km + np.cos(angles) @ (legs_km / speeds)
