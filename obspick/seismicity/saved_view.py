"""The Catalog as the user arranged it, kept by name."""

import msgspec

from obspick.domain.saved_view import PageState
from obspick.domain.value import Value
from obspick.seismicity.limits import Limits


class SavedView(Value, frozen=True):
    name: str = ""
    page: str = "map"
    """The one that was in front."""
    limits: Limits = Limits()
    pages: dict[str, PageState] = msgspec.field(default_factory=dict)
    """Of every page, since one may use another's line."""
    toolbar: PageState = msgspec.field(default_factory=dict)
