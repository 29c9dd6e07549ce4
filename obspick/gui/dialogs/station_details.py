"""One station's channels, reversals, clock and periods switched off."""

from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtWidgets import QHBoxLayout, QTabWidget, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import ChannelOverride, Reversal, Role
from obspick.domain.network.clock import ClockSync
from obspick.domain.network.station import Period, Station
from obspick.domain.value import Value
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import Field, choice, instant, number, several
from obspick.gui.dialogs.forms import ValueForm, ValueTable, stacked
from obspick.gui.dialogs.station_off import PERIOD_FIELDS, checked_periods
from obspick.waveforms.roles import ChannelUse, describe_channels

_ROLES = {
    "vertical": Role.VERTICAL,
    "horizontal 1": Role.HORIZONTAL_1,
    "horizontal 2": Role.HORIZONTAL_2,
    "hydrophone": Role.HYDROPHONE,
    "not shown": Role.OTHER,
}
_MOST_DRIFT_S_PER_DAY = 100


class _ChannelRow(Value, frozen=True):
    location: str
    code: str
    role: Role
    azimuth_deg: float | None
    dip_deg: float | None
    drawn: str


_CHANNEL_FIELDS = (
    Field("location", "Location"),
    Field("code", "Channel"),
    choice("role", "Role", _ROLES),
    number("azimuth_deg", "Azimuth, °", 0, 360, "Clockwise from north", "as the metadata say"),
    number("dip_deg", "Dip, °", -90, 90, "−90 is positive up, or with pressure; +90 down", "as the metadata say"),
    Field("drawn", "Drawn"),
)
_REVERSAL_FIELDS = (
    *PERIOD_FIELDS,
    Field("channel", "Channel (empty: all)"),
)
_SYNC_FIELDS = (instant("instrument_ns", "The instrument read"), instant("true_ns", "True time"))
_CLOCK_FIELDS = (
    number("drift_s_per_day", "Further drift, s/day", tip="Positive for a clock that gains"),
    instant("drift_start_ns", "Counted from", empty="not applied"),
    several(instant("leap_seconds_ns", "Leap seconds", "The midnight after each, like 2017-01-01")),
    choice(
        "records_corrected",
        "The records came",
        {"as their headers say": None, "corrected": True, "uncorrected": False},
        "Records whose headers show a correction are never corrected again",
    ),
)


class StationDetails(QTabWidget):
    def __init__(self, time_ns: int) -> None:
        """Channels are shown as they were at this time."""
        super().__init__()
        self._time_ns = time_ns
        self._station = Station("")
        self.channels: ValueTable[_ChannelRow] = ValueTable(_CHANNEL_FIELDS, ())
        self.reversals: ValueTable[Reversal] = ValueTable(_REVERSAL_FIELDS, (), Reversal)
        self.off_periods: ValueTable[Period] = ValueTable(PERIOD_FIELDS, (), Period)
        self.syncs: ValueTable[ClockSync] = ValueTable(_SYNC_FIELDS, (), self._new_sync)
        self.clock = ValueForm(_CLOCK_FIELDS, self._station.clock)
        self.drift = plain_label(wrap=True)
        clock_page = QWidget()
        layout = QHBoxLayout(clock_page)
        layout.addWidget(self.syncs, stretch=3)
        layout.addWidget(stacked(self.clock, self.drift), stretch=2)
        self.addTab(stacked(self.channels), "Channels")
        self.addTab(stacked(self.reversals), "Polarity reversals")
        self.addTab(clock_page, "Clock")
        self.addTab(stacked(self.off_periods), "Switched off")
        self.syncs.edited.connect(self._show_drift)
        self.clock.edited.connect(self._show_drift)

    def show_station(self, station: Station, recorded: Mapping[tuple[str, str], float]) -> None:
        self._station = station
        rates = recorded or {
            (channel.location, channel.code): channel.sample_rate_hz or 0.0 for channel in station.channels
        }
        uses = describe_channels(station, [(*key, rate) for key, rate in rates.items()], self._time_ns)
        self.channels.set_values(
            [_ChannelRow(u.location, u.code, u.role, u.azimuth_deg, u.dip_deg, _drawn(u)) for u in uses]
        )
        self.channels.lock_columns("location", "code", "drawn")
        self.reversals.set_values(station.reversals)
        self.off_periods.set_values(station.off_periods)
        self.syncs.set_values(station.clock.syncs)
        self.clock.set_value(station.clock)
        self._show_drift()

    def station(self) -> Station:
        overrides = {(override.location, override.code): override for override in self._station.overrides}
        for old, new in zip(self.channels.rows, self.channels.values(), strict=True):
            if changes := {f: getattr(new, f) for f in old.__struct_fields__ if getattr(new, f) != getattr(old, f)}:
                key = (old.location, old.code)
                overrides[key] = overrides.get(key, ChannelOverride(old.code, old.location)).replace(**changes)
        reversals, clock = self.reversals.values(), self.clock.value().replace(syncs=self.syncs.values())
        if any(r.start_ns is not None and r.end_ns is not None and r.end_ns <= r.start_ns for r in reversals):
            raise ObspickError(f"A reversal of {self._station.key} ends before it starts.")
        if abs(clock.mean_drift_s_per_day) > _MOST_DRIFT_S_PER_DAY:
            raise ObspickError(f"The clock of {self._station.key} would drift by minutes a day: check its dates.")
        off_periods = checked_periods(self.off_periods.values(), self._station.key)
        return self._station.replace(
            overrides=tuple(overrides.values()), reversals=reversals, clock=clock, off_periods=off_periods
        )

    def _new_sync(self) -> ClockSync:
        return ClockSync(self._time_ns, self._time_ns)

    def _show_drift(self) -> None:
        with suppress(ObspickError):  # Half typed; OK will say what is wrong.
            clock = self.station().clock
            effect = "It is not applied." if clock.records_corrected else "Picks stay on their samples."
            self.drift.setText(f"In all the clock gains {clock.mean_drift_s_per_day:+.4f} s a day. {effect}")


def _drawn(use: ChannelUse) -> str:
    if use.role is Role.OTHER:
        return ""
    return "flipped" if use.flipped else "as recorded" if use.polarity_known else "polarity unknown"
