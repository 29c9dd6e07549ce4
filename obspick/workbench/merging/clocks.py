"""Keeping picks on their samples where one copy corrected a station's clock while the other went on picking."""

import msgspec

from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.project.changes.ledger import Act
from obspick.project.changes.log import Content, PartEdit, id_from
from obspick.project.items import EVENT, STATION
from obspick.workbench.edits.stations import clocks_differ, following_clock
from obspick.workbench.merging.union import Side, Union

_FOLLOWING = Act(2, "", "", 0, "Move picks with a clock that another copy corrected")


def follow_clocks(union: Union, merged: StationList) -> int:
    """Each pick whose time comes from just one copy is moved from that copy's clock. Returns how many were."""
    moved = 0
    for side, other in ((union.ours, union.theirs), (union.theirs, union.ours)):
        before = StationList(station for _, station in side.store.items(STATION))
        if not clocks_differ(before, merged):
            continue
        unshared = {subject for change, subject in side.changes.items() if change not in other.changes}
        for kind, event_id in sorted(unshared):
            if kind == EVENT.name and (event := side.event(event_id)):
                for holder in (event_id, *sorted(union.moved_to[event_id])):
                    moved += _follow(union, holder, side, other, event, before, merged)
    return moved


def _follow(
    union: Union, holder: str, side: Side, other: Side, event: Event, before: StationList, merged: StationList
) -> int:
    """`holder` is the event, or one that its picks may have gone to."""
    state = union.state(EVENT.name, holder)
    read_here = {(pick.id, pick.time_ns) for pick in event.picks}
    for subject in {event.id, *(row.subject for row in state.log.rows)}:
        if theirs := other.event(subject):
            read_here -= {(pick.id, pick.time_ns) for pick in theirs.picks}
    readings = [each for reading in state.readings.values() for each in reading.everything] if state.exists else []
    moved = 0
    for reading in readings:
        # A version that waits for a choice is moved too, or choosing it would put the pick off its sample.
        versions = [(reading.shown, reading.value), *(([head], head.edit.value) for head in reading.others)]
        for heads, value in versions:
            if value is None or (value["id"], value["time_ns"]) not in read_here:
                continue
            pick = msgspec.convert(value, Pick)
            own_authors = ("obspick", pick.author) if pick.entered_ns else ("obspick",)
            time_ns = following_clock(side.store, pick, before, merged, own_authors).time_ns
            if time_ns != pick.time_ns:
                ids = tuple(head.row.id for head in heads)
                content = Content(parts={reading.part: PartEdit(value | {"time_ns": time_ns}, ids, ("time_ns",))})
                row = heads[0].row._replace(
                    id=id_from(heads[0].row.subject, content), act=_FOLLOWING.id, rank=heads[0].row.rank + 1
                )
                union.add(_FOLLOWING, row, content)
                moved += 1
    return moved
