"""The stations and authors that each event mentions, for the event list's filter.

They are kept apart from the summaries, which are all loaded on opening, and are searched only when a filter asks.
Each is one text of lower-case names with a line break on either side of every name, so that a whole name can be found.
"""

from collections.abc import Iterable
from sqlite3 import Connection

from obspick.domain.solution import SolvedEvent, author_of


def note(connection: Connection, solved: SolvedEvent) -> None:
    event = solved.event
    picks = [pick for pick in event.picks if not pick.pending]
    stations = {f"{pick.network}.{pick.station}" for pick in picks}
    stations.update(f"{motion.network}.{motion.station}" for motion in event.first_motions)
    authors = {pick.author for pick in picks}
    authors.update(map(author_of, solved.origin_entries), map(author_of, solved.magnitude_entries))
    connection.execute(
        "INSERT OR REPLACE INTO mentions VALUES (?, ?, ?)", (event.name, _text(stations), _text(authors))
    )


def _text(names: Iterable[str]) -> str:
    return "\n" + "".join(f"{name.casefold()}\n" for name in sorted(names) if name)


def events_at_station(connection: Connection, network: str, code: str) -> set[str]:
    """Those with a reading there. A missing network matches any, on either side."""
    parts = [f"\n{network}.{code}\n", f"\n.{code}\n"] if network else [f".{code}\n"]
    select = "SELECT name FROM mentions WHERE instr(stations, ?)"
    return {name for part in parts for (name,) in connection.execute(select, (part.casefold(),))}


def events_by_author(connection: Connection, part_of_name: str) -> set[str]:
    """Those with an origin, a magnitude or a pick of theirs."""
    select = "SELECT name FROM mentions WHERE instr(authors, ?)"
    return {name for (name,) in connection.execute(select, (part_of_name.casefold(),))}
