"""The kinds of thing that a project holds, and their stored form."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import msgspec

from obspick.domain.attachments import Attachment
from obspick.domain.contents import ColumnMapping
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.errors import ObspickError, Problem
from obspick.domain.event import Event
from obspick.domain.merging.conflict import Conflict
from obspick.domain.model import VelocityModel
from obspick.domain.network.recording import ScannedHour, WaveformFile
from obspick.domain.network.station import Station
from obspick.domain.preference import Choice
from obspick.domain.repeat import SearchedHour
from obspick.domain.settings import Settings
from obspick.domain.solution import Solution
from obspick.domain.swarm import Relocation, Swarm
from obspick.domain.value import to_json
from obspick.seismicity.saved_view import SavedView

T = TypeVar("T")


@dataclass(frozen=True)
class Kind(Generic[T]):
    name: str
    type: type[T]

    def decode(self, key: str, body: str) -> T:
        try:
            return msgspec.json.decode(body, type=self.type)
        except msgspec.DecodeError as error:
            raise ObspickError(f"The {self.name} {key} holds a value that is not valid: {error}.") from None

    def encode(self, key: str, value: T) -> str:
        body = to_json(value).decode()
        self.decode(key, body)  # Nothing is stored that could not be read back, such as a NaN.
        return body


EVENT = Kind("event", Event)
STATION = Kind("station", Station)
MODEL = Kind("model", VelocityModel)
OTHER_MODELS = Kind("list of other models", tuple[VelocityModel, ...])
FITTED_ERRORS = Kind("fitted errors", FittedErrors)
SETTINGS = Kind("settings", Settings)
WAVEFORM = Kind("waveform file", WaveformFile)
PROBLEM = Kind("problem", Problem)
IMPORTED_FILE = Kind("source", str)
"""By path, the size and date that a file had when it was imported."""
SCANNED = Kind("scanned hour", ScannedHour)
"""By its start."""
SEARCHED = Kind("searched hour", SearchedHour)
"""By its start."""
TEMPLATE_SET = Kind("set of templates", tuple[str, ...])
"""Their digests, by a digest of them all. Many searched hours share one."""
SWARM = Kind("swarm", Swarm)
RELOCATION = Kind("relocation", Relocation)
"""By the name of its swarm."""
ATTACHMENT: Kind[Attachment] = Kind("attachment", Attachment)  # type: ignore[arg-type]
"""Its key is its type and name."""
MAPPING = Kind("column mapping", ColumnMapping)
"""By a digest of the header that it is for."""
OTHER_NAME = Kind("other name of an event", str)
"""By an origin's id, the name that a catalog gave its event."""
VIEW = Kind("saved view", SavedView)
CONFLICTS = Kind("list of conflicts", tuple[Conflict, ...])
"""By the kind and key of the item that they are about. An event holds its own."""
MERGED_REQUESTS = Kind("list of merged requests", tuple[Choice, ...])
"""By an event's id. Writing one sets its `REQUESTS`, in a way that is undone with the merge."""
SOLUTION = Kind("solution", Solution)
REQUESTS = Kind("list of requests", tuple[Choice, ...])
"""It and `SOLUTION` are no items: they have tables of their own, and are not undone."""
KINDS: dict[str, Kind[Any]] = {kind.name: kind for kind in list(vars().values()) if isinstance(kind, Kind)}

CURRENT = "current"
"""The key of the settings, and of the model in use."""

Writes = dict[tuple[Kind[Any], str], Any]
"""New values by kind and key. None deletes."""


def attachment_key(attachment: Attachment) -> tuple[Kind[Attachment], str]:
    return ATTACHMENT, f"{type(attachment).__name__} {attachment.name}"
