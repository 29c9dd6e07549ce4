"""Pointing the workspace's views at what `obspick figure` asks for."""

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.time import DAY, MINUTE
from obspick.gui.continuous.spectrogram import LONGEST_NS
from obspick.gui.continuous.workspace import ContinuousWorkspace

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
    elif role is None or (channel.role or Role.OTHER) is not role:
        own = ", ".join(each.channel for each in viewpoint.channels if each.station == channel.station)
        raise ObspickError(f"This figure is of one channel, which --channel chooses; {channel.station} has {own}.")
    start_ns, end_ns = ends_ns
    if start_ns is not None and end_ns is not None and end_ns <= start_ns:
        raise ObspickError("--to must be after --from.")
    if name == workspace.noise.name:
        first_ns, last_ns = int(channel.runs_ns[0, 0]), int(channel.runs_ns[-1, 1])
        if ends_ns != (None, None):
            workspace.noise.start_with((first_ns if start_ns is None else start_ns, end_ns or last_ns))
    elif start_ns is not None and name == workspace.day_plot.name:
        viewpoint.look_between(start_ns // DAY * DAY, start_ns // DAY * DAY + _USUAL_NS)
    elif start_ns is not None:
        viewpoint.look_between(start_ns, end_ns or start_ns + _USUAL_NS)
    elif end_ns is not None:
        viewpoint.look_between(end_ns - _USUAL_NS, end_ns)
    elif event and (summary := bench.summary(event)):
        viewpoint.look_between(summary.time_ns + _AROUND_EVENT_NS[0], summary.time_ns + _AROUND_EVENT_NS[1])
    else:
        viewpoint.show_records_of_channel()
    if name == workspace.spectrogram.name and viewpoint.window_ns[1] - viewpoint.window_ns[0] > LONGEST_NS:
        raise ObspickError(f"A spectrogram shows up to {LONGEST_NS // DAY} days; the figure noise shows more.")
