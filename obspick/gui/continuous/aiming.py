"""Pointing the workspace's views at what `obspick figure` asks for."""

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.time import DAY, MINUTE
from obspick.gui.continuous.spectrogram import LONGEST_NS
from obspick.gui.continuous.workspace import ContinuousWorkspace
from obspick.workbench.continuous.scanning import span_text
from obspick.workbench.solution.records import Window

_USUAL_NS = 10 * MINUTE
_AROUND_EVENT_NS = (-MINUTE // 2, 3 * MINUTE // 2)


def aim(
    workspace: ContinuousWorkspace,
    name: str,
    station: str | None,
    role: Role | None,
    event: str | None,
    ends_ns: tuple[int | None, int | None],
) -> None:
    """With no `role`, the traces show all channels."""
    if name == workspace.found.name:
        if station or event or ends_ns != (None, None):
            raise ObspickError("The list of what was found is always of the whole project.")
        return
    viewpoint, bench = workspace.viewpoint, workspace.session.bench
    viewpoint.choose_station(station or viewpoint.chosen().station, role or Role.VERTICAL)
    channel = viewpoint.chosen()
    if name == workspace.traces.name:
        workspace.show_role(role)
        workspace.detector.preview.setChecked(False)
    elif role is None or (channel.role or Role.OTHER) is not role:
        own = ", ".join(each.channel for each in viewpoint.channels if each.station == channel.station)
        raise ObspickError(f"This figure is of one channel, which --channel chooses; {channel.station} has {own}.")
    summary = bench.summary(event) if event else None
    if name == workspace.noise.name:
        start_ns, end_ns = ends_ns
        window_ns = start_ns or int(channel.runs_ns[0, 0]), end_ns or int(channel.runs_ns[-1, 1])
        if ends_ns != (None, None):
            workspace.noise.start_with(window_ns)
    else:
        viewpoint.show_records_of_channel()
        window_ns = _window_ns(ends_ns, summary.time_ns if summary else None) or viewpoint.window_ns
    if None not in ends_ns and window_ns[1] <= window_ns[0]:
        raise ObspickError("--to must be after --from.")
    if name == workspace.day_plot.name:
        day_ns = (summary.time_ns if summary and ends_ns == (None, None) else window_ns[0]) // DAY * DAY
        window_ns = day_ns, day_ns + DAY
    if name == workspace.spectrogram.name and window_ns[1] - window_ns[0] > LONGEST_NS:
        raise ObspickError(f"A spectrogram shows up to {LONGEST_NS // DAY} days; the figure noise shows more.")
    if name != workspace.traces.name and not channel.has_records(window_ns):
        own_ns = int(channel.runs_ns[0, 0]), int(channel.runs_ns[-1, 1])
        raise ObspickError(f"{channel.id.label} has no records at that time; they run {span_text(own_ns)}.")
    viewpoint.look_between(*window_ns)


def _window_ns(ends_ns: tuple[int | None, int | None], event_ns: int | None) -> Window | None:
    start_ns, end_ns = ends_ns
    if start_ns is not None:
        return start_ns, start_ns + _USUAL_NS if end_ns is None else end_ns
    if end_ns is not None:
        return end_ns - _USUAL_NS, end_ns
    return None if event_ns is None else (event_ns + _AROUND_EVENT_NS[0], event_ns + _AROUND_EVENT_NS[1])
