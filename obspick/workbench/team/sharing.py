"""Whom events are assigned to, and sharing them out."""

from collections.abc import Iterable, Sequence

from obspick.domain.errors import ObspickError

ME, NOBODY = "me", "nobody"
"""The filter's words for the analyst's own events and for unassigned ones, so they are nobody's name."""


def analysts_in(text: str) -> list[str]:
    """The names that commas part, each once whatever its case."""
    names: dict[str, str] = {}
    for part in text.split(","):
        if name := " ".join(part.split()):
            names.setdefault(name.casefold(), name)
    return list(names.values())


def assignment_text(analysts: Iterable[str]) -> str:
    """As `Event.assigned_to` holds them."""
    return ", ".join(analysts)


def shared_out(count: int, analysts: Sequence[str], in_blocks: bool = False, twice_percent: float = 0) -> list[str]:
    """The assignments of so many events in time order: dealt in turn, or as one run of them for each analyst.

    The events that go to two people are spread evenly in time, and over the pairs of analysts.
    """
    if not 0 <= twice_percent <= 100:
        raise ObspickError("The share that is picked twice is from 0 to 100%.")
    if twice_percent and len(analysts) < 2:
        raise ObspickError("Picking twice takes two analysts or more.")
    if not analysts:
        return [""] * count
    n_twice = min(max(round(count * twice_percent / 100), bool(twice_percent)), count)
    twice = {int((number + 0.5) * count / n_twice) for number in range(n_twice)}
    loads, n_seconds = [0] * len(analysts), [0] * len(analysts)
    assignments = []
    for at in range(count):
        # In turn, a second reading counts as one's turn, so that the loads stay even.
        first = at * len(analysts) // count if in_blocks else loads.index(min(loads))
        chosen = [first]
        if at in twice:
            chosen.append((first + 1 + n_seconds[first] % (len(analysts) - 1)) % len(analysts))
            n_seconds[first] += 1
        for number in chosen:
            loads[number] += 1
        assignments.append(assignment_text(analysts[number] for number in chosen))
    return assignments
