"""Double couples in Aki and Richards' angles. Vectors are north, east, down."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.domain.value import Value


class Axis(NamedTuple):
    azimuth_deg: float
    plunge_deg: float

    @classmethod
    def along(cls, vector: Floats) -> "Axis":
        north, east, down = vector if vector[2] >= 0 else -vector
        return cls(float(np.degrees(np.arctan2(east, north)) % 360), float(np.degrees(np.arcsin(min(down, 1)))))


def ray_vectors(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Unit vectors along the last axis. Take-off angles count from straight down."""
    azimuth, takeoff = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(takeoff_deg))
    return np.stack([np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)], -1)


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """Normals and slips along the last axis, for angles of one shape."""
    angles = np.radians(np.array([strike, dip, rake]))
    (cos_s, cos_d, cos_r), (sin_s, sin_d, sin_r) = np.cos(angles), np.sin(angles)
    slip = [cos_r * cos_s + sin_r * cos_d * sin_s, cos_r * sin_s - sin_r * cos_d * cos_s, -sin_r * sin_d]
    return np.array([-sin_d * sin_s, sin_d * cos_s, -cos_d]).T, np.array(slip).T


class DoubleCouple(Value, frozen=True):
    strike: float
    dip: float
    rake: float

    @classmethod
    def from_vectors(cls, normal: Floats, slip: Floats) -> "DoubleCouple":
        if normal[2] > 0:
            normal, slip = -normal, -slip
        strike = np.arctan2(-normal[0], normal[1])
        along = np.array([np.cos(strike), np.sin(strike), 0])
        rake = np.arctan2(slip @ np.cross(normal, along), slip @ along)
        return cls(
            float(np.degrees(strike) % 360),
            float(np.degrees(np.arccos(min(-normal[2], 1)))),
            float(np.degrees(rake)),
        )

    @classmethod
    def from_tensor(cls, tensor: Floats) -> "DoubleCouple":
        """The nearest one."""
        pressure, _, tension = np.linalg.eigh(tensor)[1].T
        return cls.from_vectors((tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2))

    @property
    def tensor(self) -> Floats:
        """For unit moment."""
        return (half := np.outer(*self.vectors)) + half.T

    @property
    def vectors(self) -> tuple[Floats, Floats]:
        """The fault's upward normal, and the slip of the hanging wall."""
        return fault_vectors(self.strike, self.dip, self.rake)

    @property
    def auxiliary(self) -> "DoubleCouple":
        return DoubleCouple.from_vectors(*self.vectors[::-1])

    @property
    def principal_vectors(self) -> Floats:
        """Rows P, T and B."""
        normal, slip = self.vectors
        return np.array([(normal - slip) / np.sqrt(2), (normal + slip) / np.sqrt(2), np.cross(normal, slip)])

    @property
    def axes(self) -> dict[str, Axis]:
        return dict(zip("PTB", map(Axis.along, self.principal_vectors), strict=True))

    def radiation(self, azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """P, SV and SH, each at most 1."""
        ray = ray_vectors(azimuth_deg, takeoff_deg)
        force = ray @ self.tensor
        sv, sh = ray_vectors(azimuth_deg, np.add(takeoff_deg, 90)), ray_vectors(np.add(azimuth_deg, 90), 90)
        return (force * ray).sum(-1), (force * sv).sum(-1), (force * sh).sum(-1)

    def kagan_angle_deg(self, other: "DoubleCouple") -> float:
        """The least rotation that takes one into the other."""
        p, t, b = (self.principal_vectors * other.principal_vectors).sum(axis=1)
        trace = max(p + t + b, p - t - b, t - p - b, b - p - t)
        return float(np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))))
