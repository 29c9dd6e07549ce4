"""The few figures per event that a list of a hundred thousand can afford to load."""

from obspick.domain.event import SolvedEvent, Status
from obspick.domain.value import Value


class EventSummary(Value, frozen=True, array_like=True, gc=False):
    name: str
    time_ns: int
    status: Status
    type: str
    comment: str
    n_picks: int
    n_outliers: int
    solved_in: str
    """The context digest of its solution, or empty if the event has changed since."""
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    rms_s: float | None = None
    gap_deg: float | None = None
    magnitude: float | None = None

    @classmethod
    def of(cls, solved: SolvedEvent) -> "EventSummary":
        event, solution, origin = solved.event, solved.solution, solved.origin
        summary = cls(
            name=event.name,
            time_ns=solved.time_ns,
            status=event.status,
            type=event.type,
            comment=event.comment,
            n_picks=len(event.picks),
            n_outliers=sum(a.is_outlier and a.used for a in origin.arrivals) if origin else 0,
            solved_in=solution.context_digest
            if solution.event_digest and solution.event_digest == event.digest
            else "",
        )
        if magnitudes := solved.magnitudes:
            summary = summary.replace(magnitude=magnitudes[0].value)
        if origin is None:
            return summary
        return summary.replace(
            latitude=origin.latitude,
            longitude=origin.longitude,
            depth_km=origin.depth_km,
            rms_s=origin.rms_s,
            gap_deg=origin.gap_deg,
        )
