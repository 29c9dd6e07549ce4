"""Taking the magnitude constants that imported files state, where the project has none of its own."""

from collections.abc import Iterable
from typing import NamedTuple

from obspick.domain.contents import MagnitudeConstants
from obspick.domain.errors import Problem
from obspick.domain.magnitude import DURATION, LOCAL
from obspick.domain.settings import DurationRelation, LocalScale, MagnitudeSettings
from obspick.magnitude.duration import PUBLISHED_RELATIONS, chosen_relation


class Merged(NamedTuple):
    settings: MagnitudeSettings
    taken: list[str]
    """A sentence for each change."""
    problems: list[Problem]


def merge_constants(settings: MagnitudeSettings, found: Iterable[MagnitudeConstants], has_md: bool) -> Merged:
    """What a file only implies never counts as chosen, and does not change the Md that a project already has."""
    merged = Merged(settings, [], [])
    for each in sorted(found, key=lambda each: each.is_implied):
        if each.relation and not each.is_implied:
            merged = _with_relation(merged, each.relation, each.file, each.puts_md_first)
        elif each.relation and not has_md:
            merged = _with_stand_in(merged, each.relation, each.file)
        if each.scale:
            merged = _with_scale(merged, each.scale, each.file)
    return merged


def _named(relation: DurationRelation, file: str, settings: MagnitudeSettings) -> MagnitudeSettings:
    """With that relation chosen: under the name that it is known by, or else its file's."""
    known = (*PUBLISHED_RELATIONS, *settings.own_relations)
    by_name = {each.name.casefold(): each for each in known}
    for each in by_name.values():
        if each.terms == relation.terms:
            return settings.replace(relation=each.name)
    name = file
    while name.casefold() in by_name:
        name += "+"
    return settings.replace(relation=name, own_relations=(*settings.own_relations, relation.replace(name=name)))


def _with_relation(merged: Merged, relation: DurationRelation, file: str, puts_md_first: bool) -> Merged:
    old, new = merged.settings, _named(relation, file, merged.settings)
    if not old.relation:
        new = new.replace(preferred=LOCAL) if new.preferred == DURATION and not puts_md_first else new
        return Merged(new, [*merged.taken, f"Took {relation.formula} from {file}."], merged.problems)
    if chosen_relation(old).terms == relation.terms:
        return merged
    message = f"The project keeps its duration relation, {old.relation}. For {relation.formula}, choose {new.relation}."
    return Merged(new.replace(relation=old.relation), merged.taken, [*merged.problems, Problem(message, file)])


def _with_stand_in(merged: Merged, relation: DurationRelation, file: str) -> Merged:
    old, new = merged.settings, _named(relation, file, merged.settings)
    if old.relation or old.stand_in == new.relation:
        return merged
    taken = f"Until a relation is chosen, {relation.formula} is assumed, as is standard for the format of {file}."
    return Merged(new.replace(relation="", stand_in=new.relation), [*merged.taken, taken], merged.problems)


def _with_scale(merged: Merged, scale: LocalScale, file: str) -> Merged:
    old = merged.settings
    if old.local_scale == scale:
        return merged
    if old.local_scale == MagnitudeSettings().local_scale:
        return Merged(old.with_scale(scale), [*merged.taken, f"Took {scale.formula} from {file}."], merged.problems)
    message = f"The project keeps its own ML constants. For {scale.formula}, change the settings."
    return Merged(old, merged.taken, [*merged.problems, Problem(message, file)])
