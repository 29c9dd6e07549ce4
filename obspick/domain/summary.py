"""The few figures per event that a list of a hundred thousand can afford to load."""

from obspick.domain.event import Status
from obspick.domain.repeat import RELATIVE_MARK, RELATIVE_TO_TEMPLATE
from obspick.domain.solution import SolvedEvent, author_of
from obspick.domain.value import Value


class EventSummary(Value, frozen=True, array_like=True, gc=False):
    name: str
    time_ns: int
    status: Status
    type: str
    comment: str
    n_picks: int
    """Without suggestions that wait to be accepted."""
    n_outliers: int
    solved_in: str | None
    """Its solution's stamp. Empty if the event has changed since, and None if there is nothing to solve."""
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    rms_s: float | None = None
    gap_deg: float | None = None
    magnitude: float | None = None
    magnitude_type: str = ""
    magnitude_author: str = ""
    origin_author: str = ""
    id: str = ""
    n_automatic: int = 0
    """Automatic picks that have not been accepted, whether they wait or are in the location."""
    found_by: str = ""
    repeats: str = ""
    """The template that it matches, in words."""
    n_conflicts: int = 0
    assigned_to: str = ""

    @property
    def magnitude_label(self) -> str:
        """The type, marked if the magnitude is relative to a template's."""
        return self.magnitude_type + RELATIVE_MARK * self.magnitude_author.startswith(RELATIVE_TO_TEMPLATE)

    @classmethod
    def of(cls, solved: SolvedEvent) -> "EventSummary":
        event, origin = solved.event, solved.origin
        summary = cls(
            name=event.name,
            time_ns=origin.time_ns if origin else event.first_pick_ns,
            status=event.status,
            type=event.type,
            comment=event.comment,
            n_picks=sum(not pick.pending for pick in event.picks),
            n_outliers=sum(arrival.is_outlier and arrival.used for arrival in solved.arrivals.values()),
            solved_in=_solved_in(solved),
            id=event.id,
            n_conflicts=len(event.conflicts),
            assigned_to=event.assigned_to,
            found_by=event.found_by,
            repeats=event.repeat.text if event.repeat else "",
            n_automatic=sum(pick.automatic or pick.pending for pick in event.picks),
        )
        for entry in solved.magnitude_entries[:1]:
            best, author = entry.value, author_of(entry)
            summary = summary.replace(magnitude=best.value, magnitude_type=best.type, magnitude_author=author)
        if origin is None:
            return summary
        return summary.replace(
            latitude=origin.latitude,
            longitude=origin.longitude,
            depth_km=origin.depth_km,
            rms_s=origin.rms_s,
            gap_deg=origin.gap_deg,
            origin_author=solved.origin_author,
        )


def _solved_in(solved: SolvedEvent) -> str | None:
    event = solved.event
    if solved.solution.event_digest:
        return solved.solution.stamp if solved.has_own_solution else ""
    return "" if event.picks or event.amplitudes or event.source_study else None
