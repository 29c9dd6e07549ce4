"""Adding, removing and tying subevents by hand. Each edit gives the settings and the model that go together."""

from obspick.domain.errors import ObspickError
from obspick.domain.source.study import SourceModel, SourceSettings
from obspick.teleseismic.parameters import LONGEST_DELAY_S, LONGEST_LEAD_S, fields_of, fixed_name, tied
from obspick.teleseismic.subevents import MOST_SUBEVENTS, new_subevent

_NEW_MOMENT_SHARE = 0.15
"""Of the main subevent's: enough to see in the synthetics."""


def _counting(settings: SourceSettings, model: SourceModel) -> SourceSettings:
    return settings.replace(subevents=len(model.subevents), second_subevent=False)


def with_added(settings: SourceSettings, model: SourceModel, before: bool) -> tuple[SourceSettings, SourceModel]:
    if len(model.subevents) >= MOST_SUBEVENTS:
        raise ObspickError(f"A source can have {MOST_SUBEVENTS} subevents at most.")
    added = new_subevent(model, before, _NEW_MOMENT_SHARE * model.subevents[0].moment_nm)
    added = added.replace(delay_s=min(max(added.delay_s, -LONGEST_LEAD_S), LONGEST_DELAY_S))
    model = model.replace(subevents=(*model.subevents, added))
    return _counting(settings, model), model


def without(settings: SourceSettings, model: SourceModel, index: int) -> tuple[SourceSettings, SourceModel]:
    """Those after it move up, and take what is fixed of them along."""
    if index == 0:
        raise ObspickError("The main subevent cannot be removed. Choose an added one.")
    kept = [old for old in range(len(model.subevents)) if old != index]
    fixed = set()
    for new, old in enumerate(kept):
        names = (*fields_of(model.subevents[old], old), "moment", "duration")
        fixed |= {fixed_name(new, name) for name in names if fixed_name(old, name) in settings.fixed}
    timed_on = kept.index(model.timed_on) if model.timed_on in kept else 0
    model = model.replace(subevents=tuple(model.subevents[old] for old in kept), timed_on=timed_on)
    return _counting(settings, model).replace(fixed=frozenset(fixed)), model


def with_tie_toggled(
    settings: SourceSettings, model: SourceModel, index: int, tie: str
) -> tuple[SourceSettings, SourceModel]:
    """`tie` is `on_strike` or `same_mechanism`. What it takes the place of is no longer fixed."""
    if index == 0:
        raise ObspickError("The main subevent cannot be held to itself. Choose an added one.")
    old = model.subevents[index]
    new = old.replace(**{tie: not getattr(old, tie)})
    gone = {fixed_name(index, name) for name in fields_of(old, index).keys() - fields_of(new, index).keys()}
    model = model.replace(subevents=tuple(new if at == index else each for at, each in enumerate(model.subevents)))
    return settings.replace(fixed=settings.fixed - gone), tied(model)
