"""Events that the analyst edited and left before they had been measured on their records.

Their names are stored, so that the work is finished by the window, or else by the next export, however soon that comes.
"""

import json
from contextlib import suppress

from obspick.domain.errors import ObspickError
from obspick.project.store import Store

_BOOKMARK = "unfinished events"


def unfinished_events(store: Store) -> list[str]:
    return list(json.loads(store.bookmark(_BOOKMARK) or "[]"))


def note_unfinished(store: Store, name: str) -> None:
    # A store that has gone must not keep the window from closing.
    with suppress(ObspickError), store.database.lock:
        store.set_bookmark(_BOOKMARK, json.dumps([*unfinished_events(store), name]))


def note_finished(store: Store, name: str) -> None:
    """One mention of it, since it may have been edited and left again meanwhile."""
    with store.database.lock:
        if name in (names := unfinished_events(store)):
            names.remove(name)
            store.set_bookmark(_BOOKMARK, json.dumps(names))
