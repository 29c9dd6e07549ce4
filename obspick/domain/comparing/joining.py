"""Two accounts of one earthquake as one event, with the work of both."""

from collections import defaultdict
from typing import Any

from obspick.domain.comparing.sameness import Slot, are_rivals, is_same_pick, picks_by_wave, slot_of, wave_of
from obspick.domain.event import UNDATED, Event
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Branch, Pick, new_pick_id
from obspick.domain.preference import OWN, OWN_AGENCY
from obspick.domain.settings import LocationSettings
from obspick.domain.value import Value
from obspick.domain.wording import counted, listed

_ACCUMULATED = ("amplitudes", "imported_magnitudes", "first_motions", "ratios", "waveform_names", "left_out_magnitudes")
_READINGS = {
    "polarity": "polarity",
    "quality": "quality",
    "uncertainty_s": "uncertainty",
    "onset": "onset",
    "duration_s": "duration",
}
"""The fields of a pick that somebody reads, and their words."""
_ROUNDING_S = {"uncertainty_s": 0.005, "duration_s": 0.5}
"""What formats with few digits lose."""
_MOST_AGREEING = 2 / 3
"""Where more of two authors' picks of an event are the same, one set is taken for an edited copy of the other."""
_UNSTATED = Event("", 0)


def joined(old: Event, new: Event, stations: StationList, newcomer: str) -> tuple[Event, list[str]]:
    """What only one of them says is taken. Where they differ the old one stands, and a remark says how.

    `newcomer` is what the remarks call the new one.
    """
    is_revision = _is_revision(old, new)
    picks, new_ids, remarks = _joined_picks(old, new, stations, newcomer, is_revision)
    labels = {}
    for name in ("status", "type"):
        ours, theirs, unstated = (getattr(each, name) for each in (old, new, _UNSTATED))
        labels[name] = theirs if ours == unstated else ours
        if theirs not in (unstated, labels[name]):
            remarks.append(f"Its {name} stays {ours}, though {newcomer} has {theirs}.")
    studies = [study for e in (old, new) for study in (e.source_study, *e.other_studies) if study]
    studies = sorted(dict.fromkeys(studies), key=lambda study: study.model is None)
    chosen = old.chosen_mechanism or new.chosen_mechanism
    also_chosen = () if new.chosen_mechanism in (None, chosen) else (new.chosen_mechanism,)
    event = old.replace(
        picks=picks,
        time_ns=new.time_ns if old.time_ns == UNDATED else old.time_ns,
        comment=old.comment if new.comment in old.comment else "; ".join(filter(None, (old.comment, new.comment))),
        imported_origins=_joined_origins(old, [_relinked(origin, new_ids) for origin in new.imported_origins]),
        window_ns=old.window_ns or new.window_ns,
        quakeml=old.quakeml or new.quakeml,
        assigned_to=old.assigned_to or new.assigned_to,
        found_by=old.found_by or new.found_by,
        repeat=old.repeat or new.repeat,
        # Of two fits of one spectrum, the last is used.
        spectral_fits=(*(fit for fit in new.spectral_fits if fit not in old.spectral_fits), *old.spectral_fits),
        chosen_mechanism=chosen,
        imported_mechanisms=_union(old.imported_mechanisms, (*also_chosen, *new.imported_mechanisms)),
        source_study=studies[0] if studies else None,
        other_studies=tuple(studies[1:]),
        surface_study=new.surface_study if old.surface_study == _UNSTATED.surface_study else old.surface_study,
        choices=old.choices or new.choices,
        locating=new.locating if old.locating == _UNSTATED.locating else old.locating,
        kept_origins=_union(old.kept_origins, tuple(_relinked(origin, new_ids) for origin in new.kept_origins)),
        **labels,
        **{name: _union(getattr(old, name), getattr(new, name)) for name in _ACCUMULATED},
    )
    if is_revision and _place(new.imported_origins[0]) != _place(old.imported_origins[0]):
        event = _preferring_results_of(new, event)
        remarks.append(f"Its origin is superseded in {newcomer}, whose preferred origin is taken.")
    return event, remarks


def ids_when_joined(old: Event, new: Event, stations: StationList) -> dict[str, str]:
    """The ids that the new one's picks have in the joined event, by those that they had."""
    return _joined_picks(old, new, stations, "", _is_revision(old, new))[1]


def _is_revision(old: Event, new: Event) -> bool:
    """Whether the new one knows the old one's origin and says which picks count, and no analyst has had a say."""
    if old.choices or not (old.imported_origins and new.imported_origins):
        return False
    preferred = new.imported_origins[0]
    if not preferred.arrivals or preferred.author.startswith(OWN) or preferred.author == OWN_AGENCY:
        return False
    return _place(old.imported_origins[0]) in map(_place, new.imported_origins)


def _preferring_results_of(new: Event, event: Event) -> Event:
    origins = sorted(event.imported_origins, key=lambda origin: _place(origin) != _place(new.imported_origins[0]))
    return event.replace(
        imported_origins=tuple(origins),
        imported_magnitudes=_union(new.imported_magnitudes, event.imported_magnitudes),
        imported_mechanisms=_union(new.imported_mechanisms, event.imported_mechanisms),
        quakeml=new.quakeml or event.quakeml,
    )


def _joined_picks(
    old: Event, new: Event, stations: StationList, newcomer: str, is_revision: bool
) -> tuple[tuple[Pick, ...], dict[str, str], list[str]]:
    """The picks, the ids that the new ones now have, and remarks."""
    new_by_wave = picks_by_wave(new.picks, stations)
    old_picks = _flagged_like(old.picks, new_by_wave, stations) if is_revision else old.picks
    picks = {pick.id: pick for pick in old_picks}
    by_wave = picks_by_wave(old_picks, stations)
    new_slots = {slot_of(pick, stations) for pick in new.picks}
    second_readers = _second_readers(new.picks, by_wave, stations)
    new_ids, conflicts, filled, switched_off = {}, [], [], []
    for pick in new.picks:
        # An old pick whose name the new event has too is matched with that, and with no other branch.
        candidates = [
            other
            for other in by_wave[wave_of(pick, stations)]
            if other.standard_phase == pick.standard_phase or slot_of(other, stations) not in new_slots
        ]
        label = f"{pick.station} {pick.phase}"
        neighbours = [other for other in candidates if are_rivals(pick, other, stations)]
        if is_revision:
            neighbours = [other for other in neighbours if not other.switched_off]
        twins = [other for other in candidates if is_same_pick(pick, other, stations)]
        if twins := [other for other in twins if (pick.author, other.author) not in second_readers]:
            twin = picks[min(twins, key=lambda other: _unlikeness(pick, other)).id]
            # A spare copy of a reading says nothing against the one that is used.
            is_spare = pick.excluded and any(not copy.excluded for copy in _copies(pick, new_by_wave, stations))
            picks[twin.id], differences = _filled_in(twin, pick.replace(excluded=False) if is_spare else pick)
            new_ids[pick.id] = twin.id
            conflicts += [f"{label} {difference}" for difference in differences]
            filled += [label] if picks[twin.id] != twin else []
            continue
        new_ids[pick.id] = new_pick_id() if pick.id in picks else pick.id
        if neighbours and not pick.switched_off:
            switched_off.append(label)
            if pick.automatic or not all(other.automatic for other in neighbours):
                pick = pick.replace(excluded=True)
            else:  # A person's pick comes before a program's.
                picks |= {other.id: picks[other.id].replace(excluded=True) for other in neighbours}
        picks[new_ids[pick.id]] = pick.replace(id=new_ids[pick.id])
    remarks = []
    if reflagged := [f"{p.station} {p.phase}" for p, was in zip(old_picks, old.picks, strict=True) if p != was]:
        remarks.append(f"Picks are switched on or off as the origin in {newcomer} uses them: {listed(reflagged)}.")
    if filled:
        remarks.append(f"What {counted(len(filled), 'pick')} lacked is filled in from {newcomer}: {listed(filled)}.")
    if conflicts:
        remarks.append(f"Its picks stay as they were where {newcomer} conflicts with them: {'; '.join(conflicts)}.")
    if switched_off:
        remarks.append(
            f"Picks differ in time from {newcomer}; both are kept, one switched off: {listed(switched_off)}."
        )
    return tuple(picks.values()), new_ids, remarks


def _second_readers(
    new: tuple[Pick, ...], old_by_wave: defaultdict[Slot, list[Pick]], stations: StationList
) -> set[tuple[str, str]]:
    """The new and old authors who each read the event for themselves, as their many differences show.

    Their picks stay two even where they agree. Were those made one, the two would seem to agree less than they do.
    """
    agreements = defaultdict(list)
    for pick in new:
        rivals = [other for other in old_by_wave[wave_of(pick, stations)] if are_rivals(pick, other, stations)]
        # A pick that its own author already has here is one that comes a second time.
        if not any(other.author == pick.author for other in rivals):
            for other in rivals:
                if pick.author and other.author and not (pick.automatic or other.automatic):
                    agreements[pick.author, other.author].append(is_same_pick(pick, other, stations))
    return {authors for authors, same in agreements.items() if sum(same) <= _MOST_AGREEING * len(same)}


def _copies(pick: Pick, by_wave: defaultdict[Slot, list[Pick]], stations: StationList) -> list[Pick]:
    return [other for other in by_wave[wave_of(pick, stations)] if is_same_pick(pick, other, stations)]


def _flagged_like(
    picks: tuple[Pick, ...], new_by_wave: defaultdict[Slot, list[Pick]], stations: StationList
) -> tuple[Pick, ...]:
    """With the use flags that the new picks give them. Picks from elsewhere stay as they are, and keep their slots."""
    copies = {pick.id: _copies(pick, new_by_wave, stations) for pick in picks}
    from_elsewhere = [pick for pick in picks if not copies[pick.id] and not pick.switched_off]
    claimed: set[str] = set()
    flagged = {}
    # Of several copies, the one that is switched on stays so.
    for pick in sorted(picks, key=lambda pick: pick.switched_off):
        used = (copy for copy in copies[pick.id] if not copy.switched_off and copy.id not in claimed)
        twin = min(used, key=lambda copy: _unlikeness(pick, copy), default=None)
        if twin:
            claimed.add(twin.id)
            if not pick.pending and not any(are_rivals(pick, other, stations) for other in from_elsewhere):
                flagged[pick.id] = pick.replace(excluded=False)
        elif copies[pick.id] and not pick.switched_off:
            flagged[pick.id] = pick.replace(excluded=True)
    return tuple(flagged.get(pick.id, pick) for pick in picks)


def _unlikeness(pick: Pick, other: Pick) -> tuple[bool, ...]:
    is_renamed = other.standard_phase != pick.standard_phase
    is_anothers = other.author != pick.author
    return is_renamed, is_anothers, other.excluded != pick.excluded, other.id != pick.id, other.channel != pick.channel


def _filled_in(pick: Pick, other: Pick) -> tuple[Pick, list[str]]:
    """With what only the other states, and the words for what both state differently."""
    changes: dict[str, Any] = {}
    differences = []
    # A plain P says nothing against Pg: many formats hold no other name.
    if other.branch is not Branch.FIRST and other.standard_phase != pick.standard_phase:
        differences.append(f"named {pick.phase}, not {other.phase}")
    for name, word in _READINGS.items():
        ours, theirs = getattr(pick, name), getattr(other, name)
        if theirs is None or ours == theirs:
            continue
        # An uncertainty outranks a quality, and would undo the grading.
        is_regraded = name == "uncertainty_s" and pick.quality is not None and other.quality != pick.quality
        if is_regraded and ours is None and abs(theirs - LocationSettings().reading_error_s(pick)) <= _ROUNDING_S[name]:
            continue  # The same grade, from a format that holds only errors.
        if ours is None and not is_regraded:
            changes[name] = theirs
        elif ours is None:
            differences.append(f"quality {pick.quality}, not an uncertainty of {theirs:g} s")
        elif name not in _ROUNDING_S or abs(ours - theirs) > _ROUNDING_S[name]:
            differences.append(f"{word} {ours}, not {theirs}")
    if other.excluded and not pick.switched_off:
        differences.append("used, not left out")
    if not pick.channel and other.channel:
        changes |= {"channel": other.channel, "location": pick.location or other.location}
    return pick.replace(**changes), differences


def _joined_origins(old: Event, new: list[Origin]) -> tuple[Origin, ...]:
    origins = list(old.imported_origins)
    for origin in new:
        at = next((at for at, other in enumerate(old.imported_origins) if _place(other) == _place(origin)), None)
        if at is None:
            origins.append(origin)
        else:
            origins[at] = origin.replace(**_stated(origins[at]))
    return tuple(origins)


def _place(origin: Origin) -> tuple:
    return origin.time_ns, origin.latitude, origin.longitude, origin.depth_km


def _stated(value: Value) -> dict[str, Any]:
    return {name: stated for name in value.__struct_fields__ if (stated := getattr(value, name)) not in (None, (), "")}


def _relinked(origin: Origin, new_ids: dict[str, str]) -> Origin:
    arrivals = (a.replace(pick_id=new_ids.get(a.pick_id, a.pick_id)) for a in origin.arrivals)
    return origin.replace(arrivals=tuple(arrivals))


def _union(old: tuple, new: tuple) -> tuple:
    return (*old, *(value for value in new if value not in old))
