"""What the metadata say about one channel."""

from enum import StrEnum

from obspick.domain.value import Value


class Role(StrEnum):
    """What a channel is for, whatever its code."""

    VERTICAL = "Z"
    HORIZONTAL_1 = "1"
    HORIZONTAL_2 = "2"
    HYDROPHONE = "H"
    OTHER = "other"
    """Not shown: a time code, a mass position, a spare sensor."""


class DigitalStage(Value, frozen=True):
    """A recorder's filter. Coefficients are little-endian doubles, of rising powers of 1/z."""

    input_rate_hz: float
    numerator: bytes
    denominator: bytes = b""
    advance_s: float = 0.0
    """By how much the recorder moved its time stamps to make up for the filter's delay."""


class ListedStage(Value, frozen=True):
    """A stage that was measured at rising frequencies."""

    frequencies_hz: tuple[float, ...]
    amplitudes: tuple[float, ...]
    phases_deg: tuple[float, ...]


class Response(Value, frozen=True):
    """Counts per unit of ground motion or pressure: the overall gain, and the stages that give it a shape."""

    sensitivity: float
    """Negative if the counts fall as the ground moves in the channel's direction."""
    frequency_hz: float
    """Where `sensitivity` holds. The shape is normalised to 1 there."""
    unit: str
    """One of m, m/s, m/s², Pa."""
    poles: tuple[tuple[float, float], ...] = ()
    """Real and imaginary parts, in rad/s."""
    zeros: tuple[tuple[float, float], ...] = ()
    digital: tuple[DigitalStage, ...] = ()
    listed: tuple[ListedStage, ...] = ()
    shape_sign: int = 1
    """−1 where the stages alone are negative in the pass band, as with one zero in the right half-plane."""
    from_record: bool = False
    """It is only a gain from a waveform's header, which any station file outranks."""

    @property
    def has_shape(self) -> bool:
        return bool(self.poles or self.zeros or self.digital or self.listed)


class Channel(Value, frozen=True):
    """One epoch of a channel."""

    code: str
    location: str = ""
    start_ns: int | None = None
    end_ns: int | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    """−90 is positive up (for a hydrophone: rises with pressure), +90 positive down."""
    sample_rate_hz: float | None = None
    response: Response | None = None
    unoriented: bool = False
    """Its azimuth is stated to be unknown, so not even a code of N or E gives one."""

    def overlaps(self, other: "Channel") -> bool:
        """In time."""
        ends = ((self.end_ns, other.start_ns), (other.end_ns, self.start_ns))
        return all(end_ns is None or start_ns is None or start_ns < end_ns for end_ns, start_ns in ends)


class ChannelOverride(Value, frozen=True):
    """The analyst's word on a channel, which outranks and outlives the metadata."""

    code: str
    location: str = ""
    role: Role | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None


class Reversal(Value, frozen=True):
    """A period in which a sensor moved against the direction that its metadata give."""

    start_ns: int | None = None
    end_ns: int | None = None
    channel: str = ""
    """A channel code, or empty for every channel of the station."""
