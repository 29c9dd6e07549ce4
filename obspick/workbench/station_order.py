"""The order in which an event's stations are stepped through, and where each one's signal starts."""

from collections.abc import Mapping
from operator import is_
from weakref import WeakKeyDictionary

from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.pick import Branch, Phase, Pick
from obspick.location.locate import is_warm
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_last_arrivals: WeakKeyDictionary[Session, tuple[tuple, Mapping[str, int | None]]] = WeakKeyDictionary()
"""With what they were found from. Every view asks for them, some more than once."""


def first_picks(session: Session, station: str) -> list[Pick]:
    """Its picks, without the branches of P and S that come after the first arrival."""
    own = session.picks_by_station().get(station, [])
    if all(pick.branch is Branch.FIRST for pick in own):
        return own
    arrivals = session.analysis.arrivals if session.analysis else {}
    first = first_arrival_picks(own, arrivals, session.bench.context.stations)
    return [pick for pick in own if pick.branch is Branch.FIRST or pick in first]


def first_arrivals_ns(session: Session) -> Mapping[str, int | None]:
    """For each station with records or picks: its P pick, or else the best guess that is not hidden."""
    sources = session.records, session.picks_by_station(), session.analysis, session.display
    last = _last_arrivals.get(session)
    if last is None or not all(map(is_, last[0], sources)):
        last = _last_arrivals[session] = sources, _first_arrivals_ns(session)
    return last[1]


def _first_arrivals_ns(session: Session) -> dict[str, int | None]:
    records, picks, predictions = session.records, session.picks_by_station(), session.visible_predictions

    def first_arrival(key: str) -> int | None:
        own = picks.get(key, [])
        if picked := [pick.time_ns for pick in first_picks(session, key) if pick.family is Phase.P]:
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
    is_known = {*predicted, *session.picks_by_station()} if session.analysis is None or predicted else set(arrivals)

    def rank(key: str) -> tuple:
        # Beside picks and predictions, a rough onset may well be noise.
        return arrivals[key] is None, key not in is_known, predicted.get(key, arrivals[key] or 0), key

    return sorted(arrivals, key=rank)


def select_first_station(session: Session) -> None:
    """Once an event has loaded, start at its earliest station with a record, unless the analyst has chosen one."""
    is_location_near = session.analysis is None and is_warm() and not session.awaits_tables
    if session.has_chosen_station or not session.records or is_location_near:
        return
    if order := stations_by_arrival(session):
        session.select(next((key for key in order if key in session.records.raw), order[0]))
        session.has_chosen_station = session.analysis is not None


class StationStepper:
    """The stations still to come follow the latest location. Those behind stay, so none is skipped or repeated."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._passed: list[str] = []
        """Up to and with the station that was last stepped to, or picked on."""
        session.listeners.append(self._hear)

    def _hear(self, topics: Topic) -> None:
        session = self._session
        if Topic.EVENT in topics or not session.has_chosen_station:
            self._passed = []
        if session.has_chosen_station and session.records and self._passed[-1:] != [session.station]:
            order = stations_by_arrival(session)
            self._passed = order[: order.index(session.station) + 1] if session.station in order else []

    def step(self, direction: int) -> None:
        session = self._session
        fresh = stations_by_arrival(session)
        if not fresh:
            return
        passed = [key for key in self._passed if key in fresh]
        if passed[-1:] != [session.station]:
            passed = fresh[: fresh.index(session.station) + 1] if session.station in fresh else []
        to_come = [key for key in fresh if key not in passed]
        if direction > 0:
            self._passed = [*passed, to_come[0]] if to_come else fresh[:1]
        else:
            self._passed = passed[:-1] or fresh
        session.select(self._passed[-1])
