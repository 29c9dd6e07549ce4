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


IGNORED = "ignore"
"""The meaning of a column that is not to be read."""


class ColumnMapping(Value, frozen=True):
    """What the user has said of a table's columns. Those that it does not name are understood as usual."""

    meanings: tuple[tuple[str, str], ...] = ()
    """A heading, or a column's number from 1, and what it holds."""
    kind: str = ""
    """Such as `picks`. Empty for whichever fits."""
    time_zone: str = ""
    """Of times that state none."""
    header: tuple[str, ...] = ()
    """The headings of the tables that it is for. Without them, it is for any that has a heading that it names."""


class TableReading(Value, frozen=True):
    """How one table was understood."""

    file: str
    kind: str
    """Empty if it was not understood."""
    headings: tuple[str, ...]
    meanings: tuple[str, ...]
    samples: tuple[str, ...]
    mapping: ColumnMapping | None = None
    """The user's, if one was followed."""
    has_header: bool = True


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
    tables: tuple[TableReading, ...] = ()
    other_names: tuple[tuple[str, str], ...] = ()
    """An event's name in a catalog, and another by which a table of picks may refer to it."""
    travel_times: tuple[Event, ...] = ()
    """Events whose picks count from an origin time that another file gives."""

    @classmethod
    def joined(cls, parts: Iterable["Contents"]) -> "Contents":
        parts = list(parts)
        return cls(*(tuple(x for part in parts for x in getattr(part, f)) for f in cls.__struct_fields__))
