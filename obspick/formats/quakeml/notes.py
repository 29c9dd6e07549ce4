"""What the QuakeML reader and writer agree on.

Values that QuakeML has no place for travel as JSON in a comment. Unlike elements in a namespace of
our own, comments pass both of its schemas and survive other programs.
"""

from typing import Annotated, TypeVar

import msgspec

from obspick.domain.earth.model_errors import ErrorCause
from obspick.domain.event import Status
from obspick.domain.origin import Covariance
from obspick.domain.value import Value

ID_PREFIX = "smi:local/obspick"
NOTE_PREFIX = "obspick:"
KM_PER_DEGREE = 111.19492664455873
# In the order of the fields of `Ellipsoid`.
ELLIPSOID_TAGS = (
    *("semiMajorAxisLength", "semiIntermediateAxisLength", "semiMinorAxisLength"),
    *("majorAxisAzimuth", "majorAxisPlunge", "majorAxisRotation"),
)


class EventNotes(Value, frozen=True):
    name: str | None = None
    status: Status = Status.OPEN
    type: str | None = None
    time: str | None = None
    """Only for an event with neither picks nor an origin."""
    id: Annotated[str, msgspec.Meta(max_length=64)] = ""
    flags_beside: str | None = None
    """While the origin of this id is the preferred one, the picks' own use flags outrank its arrivals."""


class PickNotes(Value, frozen=True):
    id: str | None = None
    quality: Annotated[int, msgspec.Meta(ge=0, le=4)] | None = None
    excluded: bool = False
    default_uncertainty: bool = False
    """The uncertainty written is the project's default, not the pick's own."""
    codes: tuple[str, str, str, str] | None = None
    """Network, station, location and channel, where QuakeML's eight letters are too few."""
    edited: bool = False
    """Someone else's pick that was changed, so its phase outranks that of their arrival."""
    method: str = ""
    confidence: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None


class OriginNotes(Value, frozen=True):
    errors_are_total: bool = False
    """Whether the origin's uncertainties hold the model's errors as well as the picks'."""
    picks_covariance_km2: Covariance | None = None
    picks_time_error_s: float | None = None
    error_shares: tuple[tuple[ErrorCause, float], ...] = ()
    """The dominant cause comes first."""
    advice: str = ""
    """For people: it is not read back."""
    standard_axes: bool = False
    """Without it, obspick wrote the ellipsoid's minor and intermediate axes swapped."""


class ArrivalNotes(Value, frozen=True):
    outlier_probability: float | None = None


N = TypeVar("N", bound=Value)


def encode_notes(notes: Value) -> str:
    """The comment's text, or nothing if all is at its default."""
    text = msgspec.json.encode(notes).decode()
    return "" if text == "{}" else NOTE_PREFIX + text


def decode_notes(comments: list[str], kind: type[N]) -> N:
    for comment in comments:
        if comment.startswith(NOTE_PREFIX + "{"):
            try:
                return msgspec.json.decode(comment.removeprefix(NOTE_PREFIX), type=kind)
            except msgspec.DecodeError as error:
                raise ValueError(f"its obspick comment is damaged ({error})") from None
    return kind()
