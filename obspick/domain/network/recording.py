"""Where waveforms are on disk, without their samples."""

from obspick.domain.value import Basis, Value


class Span(Value, frozen=True):
    """A stretch of one channel in a file, in the times and codes that the file states."""

    network: str
    station: str
    location: str
    channel: str
    start_ns: int
    end_ns: int
    sample_rate_hz: float
    clock_corrected: bool = False
    """Its miniSEED headers say so, and the station's clock must not be applied again."""


class WaveformFile(Value, frozen=True):
    path: str
    """Absolute."""
    format: str
    """ObsPy's name for it, such as MSEED or SAC."""
    size_bytes: int
    spans: tuple[Span, ...]
    fingerprint: str = ""
    """Of its bytes when it was added. Files that were added in format 1 have none."""
    modified_ns: int = 0

    @property
    def start_ns(self) -> int:
        return min(span.start_ns for span in self.spans)

    @property
    def end_ns(self) -> int:
        return max(span.end_ns for span in self.spans)


class ScannedHour(Value, frozen=True):
    basis: Basis
    """Empty while only a part of the hour has been scanned."""
    found_ns: tuple[int, ...] = ()
    """The first pick of each event that was found, so that a later scan does not bring back one that was deleted."""
    known: tuple[str, ...] = ()
    """The ids of the events that were found and were there already."""
    weak_ns: tuple[int, ...] = ()
    """When signals came that could not be located, and so made no event."""
    dismissed_ns: tuple[int, ...] = ()
    """Those of them that the analyst has dealt with."""
