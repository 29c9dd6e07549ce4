"""What a session tells its views about."""

from enum import Flag, auto

from obspick.project.items import ATTACHMENT, PROBLEM, RELOCATION, SCANNED, SWARM, VIEW, WAVEFORM
from obspick.project.store import Change
from obspick.workbench.bench import CONTEXT_KINDS


class Topic(Flag):
    EVENT = auto()
    """Another event was opened, or none is."""
    PICKS = auto()
    """The open event was edited."""
    SELECTION = auto()
    RECORDS = auto()
    ANALYSIS = auto()
    MECHANISM = auto()
    MEASUREMENTS = auto()
    """What is measured on the records: see `Session.measured`."""
    DISPLAY = auto()
    CATALOG = auto()
    """Event summaries changed: see `Session.last_change`."""
    CHOICE = auto()
    """See `Session.chosen_events`."""
    REVEAL = auto()
    """The open event is to be seen on its traces."""
    NEIGHBOURS = auto()
    """Other events were edited."""
    RESULTS = auto()
    """Swarms or relocations changed."""
    FINDS = auto()
    """What scans have noted of the hours changed."""
    VIEWS = auto()
    """The Catalog's saved views changed."""
    BUSY = auto()
    """See `Session.activity`."""
    PROJECT = auto()
    """Stations, model, settings or files changed."""


def changes_context(change: Change) -> bool:
    return change.touches(*CONTEXT_KINDS, ATTACHMENT)  # Bathymetry is among the attachments.


def topics_of(change: Change, open_name: str | None) -> Topic:
    """All but those of the open event itself."""
    topics = Topic.CATALOG if change.summaries else Topic(0)
    if changes_context(change):
        topics |= Topic.NEIGHBOURS | Topic.PROJECT
    if change.edited - {open_name}:
        topics |= Topic.NEIGHBOURS
    if change.touches(WAVEFORM, PROBLEM):
        topics |= Topic.PROJECT
    if change.touches(SWARM, RELOCATION):
        topics |= Topic.RESULTS
    if change.touches(SCANNED):
        topics |= Topic.FINDS
    if change.touches(VIEW):
        topics |= Topic.VIEWS
    return topics
