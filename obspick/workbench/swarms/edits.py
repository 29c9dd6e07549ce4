"""Finding, making and describing swarms, and passing what is read on a stack to its members."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from obspick.domain.comparing.sameness import are_rivals, pick_in
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.geodesy import centre_of
from obspick.domain.pick import Pick, Polarity, new_pick_id
from obspick.domain.swarm import Relocation, Swarm
from obspick.domain.time import SECOND, display_time, now_ns, to_ns
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import RELOCATION, SWARM
from obspick.seismicity.frequency import MOMENT_RELATIONS, moment_from_magnitude_nm
from obspick.swarms.alignment import Alignment
from obspick.swarms.geometry import LEAST_IN_A_FAMILY, busiest_span_s, close_in_space_and_time, groups_of
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.picking import author_name, moved
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.solution.staleness import changed_for_relocation
from obspick.workbench.swarms.correlating import Correlator, Members, members_of


def named_swarms(known: Mapping[str, Swarm], groups: Sequence[Sequence[str]], word: str) -> list[Swarm]:
    """For groups of event ids: the known swarm that each is, or else a new one."""
    by_events = {frozenset(swarm.events): swarm for swarm in known.values()}
    free = (name for number in count(1) if (name := f"{word} {number}") not in known)
    return [by_events.get(frozenset(group)) or Swarm(next(free), tuple(group)) for group in groups]


def _store(bench: Workbench, groups: Sequence[Sequence[str]], word: str) -> list[str]:
    """Groups of event ids. Returns their swarms' names."""

    def plan() -> Edit:
        swarms = named_swarms(dict(bench.store.items(SWARM)), groups, word)
        return Edit(Step(f"Make {counted(len(swarms), word)}"), {(SWARM, swarm.name): swarm for swarm in swarms})

    return [name for _, name in bench.edit(plan).writes]


def dissolve_swarm(bench: Workbench, name: str) -> None:
    bench.write(Step(f"Dissolve {name}"), {(SWARM, name): None, (RELOCATION, name): None})


def make_swarm(bench: Workbench, names: Sequence[str]) -> list[str]:
    if len(names) < 2:
        raise ObspickError("Select two or more events first: in Pick's list, or with a lasso in Catalog.")
    return _store(bench, [bench.ids_of(names)], "selection")


def swarm_groups(bench: Workbench, by_waveform: bool, progress: Progress) -> list[list[str]]:
    """Of event ids."""
    solve_stale(bench, progress=progress)
    members, settings = members_of(bench, bench.event_names(), progress), bench.context.settings.swarms
    if len(members.events) < 2:
        return []
    if by_waveform:
        correlator = Correlator.of(bench, members, progress)
        alike = correlator.pairs[correlator.similarity(progress) >= settings.least_similarity]
        groups = groups_of(len(members.events), alike, LEAST_IN_A_FAMILY)
    else:
        groups = close_in_space_and_time(members.origins, settings)
    return [[members.events[number].event.id for number in group] for group in groups]


def find_swarms(bench: Workbench, by_waveform: bool, progress: Progress = no_progress) -> list[str]:
    """Their names. Those that are there already are not made again."""
    groups = swarm_groups(bench, by_waveform, progress)
    return _store(bench, groups, "family" if by_waveform else "swarm") if groups else []


def stored_relocations(bench: Workbench) -> dict[str, Relocation]:
    """By swarm. Ask through `bench.remembered`, since a large one takes a while to read."""
    return dict(bench.store.items(RELOCATION))


def outdated_relocations(bench: Workbench) -> dict[str, list[str]]:
    """By swarm, what has changed since. Ask through `bench.remembered`."""
    changes = {name: changed_for_relocation(bench, each) for name, each in bench.remembered(stored_relocations).items()}
    return {name: changed for name, changed in changes.items() if changed}


def swarm_rows(bench: Workbench) -> list[dict[str, Any]]:
    """Scripts may read the columns by their place, so new ones come last."""
    rows, relocations = [], bench.remembered(stored_relocations)
    for name, swarm in bench.store.items(SWARM):
        names = bench.names_of(swarm.events)
        row: dict[str, Any] = {"name": name, "events": len(names)}
        if located := [s for s in map(bench.summary, names) if s and s.depth_km is not None]:
            times_s, *place, rms_s, sizes = np.array(
                [(s.time_ns / SECOND, s.latitude, s.longitude, s.depth_km, s.rms_s, s.magnitude) for s in located],
                float,
            ).T
            moments_nm = np.nan_to_num(moment_from_magnitude_nm(sizes, next(iter(MOMENT_RELATIONS))))
            result = None if name in bench.remembered(outdated_relocations) else relocations.get(name)
            misfit = next(iter(result.misfits), None) if result else None
            row |= {
                "onset": display_time(to_ns(times_s.min()), 0)[:16],
                "⅔ in, h": busiest_span_s(times_s) / 3600,
                "relocated": len(result.origins) if result else None,
                "RMS, s": misfit.rms_s if misfit else float(np.median(rms_s)),
            }
            row |= dict(zip(("latitude", "longitude"), centre_of(place[0], place[1]), strict=True)) | {
                "depth, km": float(place[2].mean())
            }
            row |= {"largest, N·m": float(moments_nm.max()) or None, "total, N·m": float(moments_nm.sum()) or None}
            row["unresolved"] = len(result.unresolved) if result else None
            row["rejected, %"] = round(100 * misfit.rejected / misfit.count) if misfit else None
        rows.append(row)
    return sorted(rows, key=lambda row: row.get("onset", ""))


def most_relocated(rows: Sequence[Mapping[str, Any]]) -> str | None:
    """Of `swarm_rows`, the one with most to show, or else the first."""
    return max(rows, key=lambda row: row.get("relocated") or 0)["name"] if rows else None


def pass_to_members(
    bench: Workbench, members: Members, alignment: Alignment, offset_s: float | None, up: bool | None = None
) -> int:
    """Pick every aligned trace so long after its adjusted time, or give its pick the stack's first motion."""
    stations, author = bench.context.stations, author_name(bench.context.settings)
    rows = {members.names[alignment.gather.events[at]]: at for at in np.flatnonzero(alignment.members).tolist()}

    def change(event: Event) -> Event:
        at = rows[event.name]
        found = alignment.gather.cuts[at]
        station, channel = stations[found.station], found.channels[found.roles.index(alignment.gather.roles[0])]
        new = Pick(new_pick_id(), station.code, found.phase, alignment.time_ns(at), station.network, channel=channel)
        named = (other for other in event.picks if are_rivals(new, other, stations))
        pick = pick_in(event, (station.key, found.phase), stations) or next(named, new)
        if offset_s is not None:
            pick = moved(pick, alignment.time_ns(at) + to_ns(offset_s))
        else:
            is_up = up == (alignment.signs[at] > 0)
            pick = pick.replace(channel=channel, polarity=Polarity.UP if is_up else Polarity.DOWN)
            pick = pick.replace(polarity=pick.ground_polarity(station))
        return event.with_pick(pick.replace(author=author, entered_ns=now_ns()))

    what = "polarity" if offset_s is None else "pick"
    bench.edit_events(Step(f"Pass the stack's {what} to {counted(len(rows), 'event')}"), rows, change)
    return len(rows)
