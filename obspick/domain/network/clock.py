"""The relation between an instrument's clock and true time."""

from bisect import bisect

from obspick.domain.time import DAY, SECOND
from obspick.domain.value import Value


class ClockSync(Value, frozen=True):
    """One comparison of the instrument's clock with UTC."""

    instrument_ns: int
    true_ns: int


class Clock(Value, frozen=True):
    """Linear between sync points and beyond the outer two, plus a steady drift, plus leap seconds."""

    syncs: tuple[ClockSync, ...] = ()
    drift_s_per_day: float = 0.0
    """Positive for a clock that gains. It adds to what the sync points say."""
    drift_start_ns: int | None = None
    """When the steady drift was zero. Without it the drift cannot be applied."""
    leap_seconds_ns: tuple[int, ...] = ()
    """The midnights before which UTC inserted a second that the instrument knew nothing of.

    Sync points are plain readings of both clocks, so one taken after a leap second includes it.
    """
    records_corrected: bool | None = None
    """The analyst's word on records whose headers do not tell. If they came corrected, this clock is not applied."""

    @property
    def corrects(self) -> bool:
        drifts = self.drift_s_per_day != 0 and self.drift_start_ns is not None
        return not self.records_corrected and (drifts or bool(self.syncs or self.leap_seconds_ns))

    @property
    def mean_drift_s_per_day(self) -> float:
        """The whole drift, from the sync points and the steady term."""
        knots = self._knots()
        if len(knots) < 2:
            return self.drift_s_per_day
        (first, first_lead), (last, last_lead) = knots[0], knots[-1]
        return self.drift_s_per_day + (last_lead - first_lead) / (last - first) * DAY / SECOND

    def to_instrument(self, true_ns: int) -> int:
        """What the instrument's clock read at a true time."""
        if self.records_corrected:
            return true_ns
        return true_ns + self._smooth_lead(true_ns) + self._leaps(true_ns)

    def to_true(self, instrument_ns: int) -> int:
        """The true time of a clock reading."""
        if self.records_corrected:
            return instrument_ns
        true_ns = instrument_ns
        # Drift rates are tiny, so each pass gains about four digits.
        for _ in range(4):
            true_ns = instrument_ns - self._smooth_lead(true_ns) - self._leaps(true_ns)
        return true_ns

    def _leaps(self, true_ns: int) -> int:
        return SECOND * sum(leap <= true_ns for leap in self.leap_seconds_ns)

    def _knots(self) -> list[tuple[int, int]]:
        leads = {s.true_ns: s.instrument_ns - s.true_ns - self._leaps(s.true_ns) for s in self.syncs}
        return sorted(leads.items())

    def _smooth_lead(self, true_ns: int) -> int:
        lead = 0
        if self.drift_start_ns is not None:
            lead = round(self.drift_s_per_day * (true_ns - self.drift_start_ns) * SECOND / DAY)
        knots = self._knots()
        if len(knots) < 2:
            return lead + (knots[0][1] if knots else 0)
        after = min(max(bisect(knots, (true_ns,)), 1), len(knots) - 1)
        (start, start_lead), (end, end_lead) = knots[after - 1], knots[after]
        return lead + start_lead + (end_lead - start_lead) * (true_ns - start) // (end - start)
