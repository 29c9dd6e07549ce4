"""What a focal mechanism is found from, and the result."""

import msgspec

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.pick import Onset, Polarity
from obspick.domain.value import Value


class GivenRay(Value, frozen=True):
    """A ray as a file states it, with one standard deviation of each angle."""

    distance_km: float
    azimuth_deg: float
    takeoff_deg: float
    azimuth_error_deg: float = 0.0
    takeoff_error_deg: float = 0.0


class FirstMotion(Value, frozen=True):
    """A P polarity that came without a time. Like a pick's, it is as recorded, before any reversal."""

    station: str
    polarity: Polarity
    network: str = ""
    channel: str = ""
    onset: Onset | None = None
    ray: GivenRay | None = None


class AmplitudeRatio(Value, frozen=True):
    station: str
    p: float
    s: float
    p_noise: float
    s_noise: float
    network: str = ""
    kind: str = "S"
    """S or SV for a measured one. An imported one has its channel code. The station's term goes by this name."""


class Mechanism(Value, frozen=True):
    plane: DoubleCouple
    uncertainty_deg: float | None = None
    """The rotation (Kagan angle) within which the true mechanism lies with a probability of 90%."""
    quality: str = ""
    """A (best) to D."""
    n_polarities: int = 0
    n_misfits: int = 0
    n_ratios: int = 0
    author: str = msgspec.field(default="", name="source")
    """`obspick`, `by hand`, `composite of…`, or the agency or file of an imported one."""

    @property
    def key(self) -> str:
        return f"{self.author} {self.plane.strike:.1f} {self.plane.dip:.1f} {self.plane.rake:.1f}"
