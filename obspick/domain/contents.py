"""What a file, or a whole import, holds."""

from collections.abc import Iterable

from obspick.domain.attachments import Attachment
from obspick.domain.errors import Problem
from obspick.domain.event import Event
from obspick.domain.model import VelocityModel
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station
from obspick.domain.settings import DurationRelation, LocalScale
from obspick.domain.value import Value


class MagnitudeConstants(Value, frozen=True):
    """Those that one file gives."""

    file: str
    relation: DurationRelation | None = None
    scale: LocalScale | None = None
    is_implied: bool = False
    """They are only the standard ones of the program that the file was made for."""
    puts_md_first: bool = False
    """As the demo's do. A bulletin's relation was made for someone else's way of timing codas, and ML comes first."""


class Contents(Value, frozen=True):
    stations: tuple[Station, ...] = ()
    models: tuple[VelocityModel, ...] = ()
    events: tuple[Event, ...] = ()
    waveforms: tuple[WaveformFile, ...] = ()
    problems: tuple[Problem, ...] = ()
    attachments: tuple[Attachment, ...] = ()
    formats: tuple[str, ...] = ()
    """What each file was recognised as."""
    event_files: tuple[str, ...] = ()
    """The file that each event came from, where that is known. Events of one file are never taken for each other."""
    constants: tuple[MagnitudeConstants, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable["Contents"]) -> "Contents":
        parts = list(parts)
        return cls(*(tuple(x for part in parts for x in getattr(part, f)) for f in cls.__struct_fields__))
