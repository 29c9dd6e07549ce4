"""The order in which an event's stations are stepped through, and where each one's signal starts."""

from obspick.domain.pick import Phase
from obspick.workbench.session import Session, Topic


def first_arrivals_ns(session: Session) -> dict[str, int | None]:
    """For each station with records or picks: its P pick, or else the best guess that is not hidden."""
    records, picks, predictions = session.records, session.picks_by_station(), session.visible_predictions

    def first_arrival(key: str) -> int | None:
        own = picks.get(key, [])
        if picked := [pick.time_ns for pick in own if pick.family is Phase.P]:
            return picked[0]
        onset_ns = records.onsets_ns.get(key) if records else None
        if key in predictions and (p := predictions[key].phases.get(Phase.P)):
            # A wide prediction is a worse guide than a visible onset inside it.
            inside = onset_ns is not None and abs(onset_ns - p.time_ns) < p.half_width_s * 1e9
            return onset_ns if inside else p.time_ns
        return onset_ns if onset_ns is not None or not own else own[0].time_ns

    return {key: first_arrival(key) for key in (*picks, *(records.raw if records else ()))}


def stations_by_arrival(session: Session) -> list[str]:
    arrivals = first_arrivals_ns(session)
    predicted = {k: p.phases[Phase.P].time_ns for k, p in session.visible_predictions.items() if Phase.P in p.phases}
    return sorted(arrivals, key=lambda key: (arrivals[key] is None, predicted.get(key, arrivals[key] or 0), key))


def select_first_station(session: Session) -> None:
    """Once an event has loaded, start at its earliest station with a record, unless one is chosen already."""
    if not session.station and session.records and (order := stations_by_arrival(session)):
        session.select(next((key for key in order if key in session.records.raw), order[0]))


class StationStepper:
    """Keeps its order through a pass, so that a moving hypocentre neither skips nor repeats a station."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._order: list[str] = []
        session.listeners.append(self._hear)

    def _hear(self, topics: Topic) -> None:
        if Topic.EVENT in topics:
            self._order = []
        elif not self._order and self._session.records and self._session.station:
            self._order = stations_by_arrival(self._session)

    def step(self, direction: int) -> None:
        session = self._session
        fresh = stations_by_arrival(session)
        if set(fresh) != set(self._order):
            self._order = fresh
        if not fresh:
            return
        index = self._order.index(session.station) + direction if session.station in fresh else 0
        if not 0 <= index < len(fresh):
            self._order = fresh
        session.select(self._order[index % len(fresh)])
