"""What a template search keeps: how an event repeats its template, and which hours have been searched."""

from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Origin
from obspick.domain.value import Basis, Value

TEMPLATE = "template"
"""The key of the origin and of the magnitude that an event takes from its template."""
AT_TEMPLATE, RELATIVE_TO_TEMPLATE = "obspick at its template", "obspick relative"
"""Their authors."""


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
        if self.magnitude is None:
            return f"It has {ratio}, which has no magnitude."
        type, ours, theirs = self.magnitude.type, self.magnitude.value, self.template_magnitude
        sizes = f"{type} {ours:z.1f} ± {self.magnitude.spread:.1f}", f"{type} {theirs:z.1f}"
        own_size, template_size = (size.replace("-", "−") for size in sizes)
        return f"{own_size} is from {ratio} ({template_size})."


class SearchedHour(Value, frozen=True):
    basis: Basis = ()
    """Empty while only a part of the hour has been searched."""
    templates: str = ""
    """The key of the set that it was searched with."""
    found_ns: tuple[int, ...] = ()
    """The time of each repeat that was found, so that a later search does not bring back one that was deleted."""
