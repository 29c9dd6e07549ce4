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


class Response(Value, frozen=True):
    """Counts per unit of ground motion or pressure: the overall gain and the analogue poles and zeros."""

    sensitivity: float
    frequency_hz: float
    """Where `sensitivity` holds. The poles and zeros are normalised to 1 there."""
    unit: str
    """One of m, m/s, m/s², Pa."""
    poles: tuple[tuple[float, float], ...] = ()
    """Real and imaginary parts, in rad/s."""
    zeros: tuple[tuple[float, float], ...] = ()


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
