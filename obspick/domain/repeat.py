"""What a template search keeps: how an event repeats its template, and which hours have been searched."""

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Origin
from obspick.domain.value import Basis, Value

TEMPLATE = "template"
"""The key of the origin and of the magnitude that an event takes from its template."""
AT_TEMPLATE, RELATIVE_TO_TEMPLATE = "obspick at its template", "obspick relative"
"""Their authors."""
RELATIVE_MARK = "†"
"""Follows the type of such a magnitude in lists."""
_ASTRAY_KM = 5.0
"""Events that are further apart than this do not look alike."""


class Repeat(Value, frozen=True):
    template_id: str
    template_name: str
    shift_ns: int
    """How much later than the template it came."""
    coefficient: float
    """The weighted mean over the channels."""
    significance: float
    """In standard deviations of that mean in noise."""
    channels: int
    stations: int
    log_amplitude: float
    """log₁₀ of its amplitude over the template's."""
    log_amplitude_error: float
    origin: Origin | None = None
    """The template's place, at its own time."""
    magnitude: Magnitude | None = None
    """Of the template's type. Its `spread` is its whole error."""
    template_magnitude: float | None = None
    lapse: str = ""
    """What has become of the template, if it no longer counts. The repeat then has no origin or magnitude from it."""

    @property
    def text(self) -> str:
        return (
            f"template {self.template_name}: coefficient {self.coefficient:.2f} ({self.significance:.1f}σ) "
            f"on {self.channels} channels of {self.stations} station{'s' * (self.stations > 1)}"
        )

    @property
    def size_text(self) -> str:
        """What its relative magnitude rests on."""
        ratio = f"{10**self.log_amplitude:.2g} times the amplitude of event {self.template_name}"
        if self.lapse:
            return f"It has {ratio}."
        if self.template_magnitude is None:
            return f"It has {ratio}, which has no magnitude."
        if self.magnitude is None:
            return f"It has {ratio}: too unlike in size for a relative magnitude."
        type, ours, theirs = self.magnitude.type, self.magnitude.value, self.template_magnitude
        sizes = f"{type} {ours:z.1f} ± {self.magnitude.spread:.1f}", f"{type} {theirs:z.1f}"
        own_size, template_size = (size.replace("-", "−") for size in sizes)
        return f"{own_size} is from {ratio} ({template_size})."

    def warnings(self, preferred: Origin | None) -> list[str]:
        if self.lapse:
            return [f"Its template, event {self.template_name}, {self.lapse}, and gives it no place or magnitude."]
        if not (preferred and self.origin):
            return []
        places = preferred.latitude, preferred.longitude, self.origin.latitude, self.origin.longitude
        if (apart_km := float(distance_azimuth(*places)[0])) <= _ASTRAY_KM:
            return []
        return [f"Its epicentre is {apart_km:.0f} km from its template, event {self.template_name}: check its picks."]


class SearchedHour(Value, frozen=True):
    basis: Basis = ()
    """Empty while only a part of the hour has been searched."""
    templates: str = ""
    """The key of the set that it was searched with."""
    found_ns: tuple[int, ...] = ()
    """The time of each repeat that was found, so that a later search does not bring back one that was deleted."""
    hidden_by: tuple[tuple[str, str], ...] = ()
    """The name and the state of each event that took a match's arrivals. If one changes, the hour is searched again."""
