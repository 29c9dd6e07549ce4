"""What a session tells its views about."""

from enum import Flag, auto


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
