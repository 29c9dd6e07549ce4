"""How far a teleseismic source may be from the truth. Each error is half the width of a 95% range."""

from obspick.domain.value import Value

CONFIDENCE = 0.95


class PlaneErrors(Value, frozen=True):
    strike_deg: float
    dip_deg: float
    rake_deg: float
    slip_azimuth_deg: float


class SourceErrors(Value, frozen=True):
    """Of a `SourceModel`'s plane, mean depth and moment. That of a fixed value is zero."""

    plane: PlaneErrors
    auxiliary: PlaneErrors
    rotation_deg: float
    """Of the whole mechanism: Kagan's angle."""
    depth_km: float
    moment_factor: float
    """The moment may be so many times larger or smaller."""
