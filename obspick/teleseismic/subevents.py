"""Adding subevents to a point source, one at a time, and whether each is worth having.

As in Bergman and Solomon, a subevent has its own delay, place, mechanism and time function, any of which may be fixed,
and its place may be held to the main one's strike.
"""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, rfft
from scipy.special import fdtrc

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Progress, tracked
from obspick.domain.source.study import SourceModel, SourceSettings, Subevent, SubeventTest
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.parameters import ANGLES, fields_of, fixed_name, free_parameters, value_of, with_values
from obspick.teleseismic.preparation import BEFORE_S
from obspick.teleseismic.significance import best_of, chance_of
from obspick.teleseismic.starts import subevent_starts
from obspick.teleseismic.time_functions import divided, halved, one_pulse

MOST_SUBEVENTS = 5
SUBEVENT_LEVEL = 0.01
"""Of the tests. It is strict, because the best of many delays and mechanisms is what is tested."""
LEAST_GAIN_IN_FIT = 0.01
"""Of the data's variance, as for a range of depths."""
WRONG_STRUCTURE_SHARE = 0.25
"""Of the misfit: a subevent removed less from 19 of 20 synthetic single sources in a wrong structure."""
FIRST_LEAD_S = 5.0
"""Where a new precursor is put: those of Bergman and Solomon came 4 to 5 s early."""

_ROUNDS = 3
"""By trial."""


def new_subevent(model: SourceModel, before: bool = False, moment_nm: float = 0.0) -> Subevent:
    """Like the main one and at its place, before all the others or after them."""
    main = model.subevents[0]
    if before:
        delay_s = min(subevent.delay_s for subevent in model.subevents) - FIRST_LEAD_S
    else:
        delay_s = max(subevent.delay_s + subevent.duration_s for subevent in model.subevents)
    return Subevent(main.plane, main.depth_km, main.duration_s / 4, (moment_nm,), delay_s)


def padded(model: SourceModel, count: int) -> SourceModel:
    """With at least so many subevents. Those that it lacked have no moment yet."""
    while len(model.subevents) < count:
        model = model.replace(subevents=(*model.subevents, new_subevent(model)))
    return model


def asked_for(given: SourceModel, settings: SourceSettings) -> SourceModel:
    """With just as many subevents as the settings ask for."""
    count = settings.subevent_count
    return given.replace(subevents=padded(given, count).subevents[:count], timed_on=0)


def lead_s(model: SourceModel) -> float:
    """By how long the earliest subevent precedes the main one."""
    return -min(subevent.delay_s for subevent in model.subevents)


def facing(plane: DoubleCouple, like: DoubleCouple) -> DoubleCouple:
    """Of its two nodal planes, the one more nearly parallel to `like`."""
    normal, _ = like.vectors
    return max(plane, plane.auxiliary, key=lambda each: abs(each.vectors[0] @ normal))


def _start(comparison: Comparison, model: SourceModel, found: Subevent, given: SourceModel) -> SourceModel:
    """`model` with one more subevent: as it was `found`, but with the ties and fixed values that are `given`."""
    index = len(model.subevents)
    wanted = given.subevents[index]
    fixed = comparison.settings.fixed
    added = found.replace(on_strike=wanted.on_strike, same_mechanism=wanted.same_mechanism)
    moment_nm = wanted.moment_nm if fixed_name(index, "moment") in fixed else 0.0
    duration_s = (wanted if fixed_name(index, "duration") in fixed else found).duration_s
    added = added.replace(element_s=duration_s / 2, moments_nm=(moment_nm,))

    held = [(index, field) for name, field in fields_of(wanted, index).items() if fixed_name(index, name) in fixed]
    # A fixed place is copied whole, so that it stays on its own side if the strike has turned end for end.
    if (index, "along_km") in held:
        held.remove((index, "along_km"))
        added = added.replace(east_km=wanted.east_km, north_km=wanted.north_km)
    values = np.array([value_of(given, parameter) for parameter in held])
    return with_values(model.replace(subevents=(*model.subevents, added)), held, values)


def _on_either_plane(comparison: Comparison, model: SourceModel, given: SourceModel) -> list[SourceModel]:
    """A point source does not say which nodal plane is the fault, so the first subevent on strike tries both."""
    fixed = comparison.settings.fixed
    index = len(model.subevents)
    is_settled = any(subevent.on_strike for subevent in model.subevents) or not fixed.isdisjoint(ANGLES)
    if is_settled or not given.subevents[index].on_strike:
        return [model]
    plane = model.subevents[0].plane
    if fixed_name(index, "along") in fixed:
        # The distance was measured along the given plane's strike.
        return [model.with_first(plane=facing(plane, given.subevents[0].plane))]
    return [model, model.with_first(plane=plane.auxiliary)]


def _starts(comparison: Comparison, best: Trial, given: SourceModel) -> Iterator[SourceModel]:
    index = len(best.model.subevents)
    wanted = given.subevents[index]
    fixed = comparison.settings.fixed
    held_deg = {
        name: getattr(best.model.subevents[0].plane if wanted.same_mechanism else wanted.plane, name)
        for name in ANGLES
        if wanted.same_mechanism or fixed_name(index, name) in fixed
    }
    found = subevent_starts(comparison, best, wanted.delay_s, fixed_name(index, "delay") in fixed, held_deg)
    # What was set by hand, or came from the last inversion, is a start too.
    if wanted.moment_nm:
        found.append(wanted)
    for model in _on_either_plane(comparison, best.model, given):
        for subevent in found:
            start = _start(comparison, model, subevent, given)
            # The picks and the origin time may be those of a precursor, or of what followed it.
            earlier_s = start.subevents[start.timed_on].delay_s - start.subevents[index].delay_s
            if earlier_s < BEFORE_S:
                yield start
            if earlier_s > 0:
                yield start.replace(timed_on=index)


def _independent_samples(comparison: Comparison, trial: Trial) -> float:
    """Of the residuals: their number over the sum of their squared autocorrelation (Bartlett's formula)."""
    residuals = (comparison.observed - comparison.synthetics(trial.model, trial.shifts_s)) * comparison.scales
    power = (np.abs(rfft(residuals, 2 * comparison.count)) ** 2).sum(axis=0)
    autocorrelation = irfft(power)
    return float((comparison.scales > 0).sum() * autocorrelation[0] ** 2 / (autocorrelation**2).sum())


def _test(comparison: Comparison, before: Trial, after: Trial) -> SubeventTest:
    """It must pass an F-test, which charges for its unknowns, and the paired t-test, which a few waves cannot sway."""

    def unknowns(model: SourceModel) -> int:
        triangles = sum(len(subevent.moments_nm) for subevent in model.subevents)
        return triangles + len(free_parameters(model, comparison.settings.fixed, ()))

    added = max(unknowns(after.model) - unknowns(before.model), 1)
    shifts = int(comparison.has_weight.sum())
    freedom = max(_independent_samples(comparison, after) - unknowns(after.model) - shifts, 1)
    f_ratio = max(before.misfit / after.misfit - 1, 0) * freedom / added
    chance = max(float(fdtrc(added, freedom, f_ratio)), chance_of(comparison, before, after))
    return SubeventTest(before.misfit, after.misfit, chance)


def why_not_significant(test: SubeventTest) -> str:
    """Empty where it is significant."""
    if test.chance >= SUBEVENT_LEVEL:
        return f"p = {test.chance:.2f}"
    if test.misfit_before - test.misfit_after < LEAST_GAIN_IN_FIT:
        return f"under {LEAST_GAIN_IN_FIT:.0%} of the variance"
    if test.misfit_after > (1 - WRONG_STRUCTURE_SHARE) * test.misfit_before:
        return "no more than a wrong structure can give"
    return ""


def is_significant(test: SubeventTest) -> bool:
    return not why_not_significant(test)


def _fitted(comparison: Comparison, model: SourceModel, rounds: int = _ROUNDS) -> Trial:
    """A time function of one triangle is free to widen. The shifts count from the picks, even if waves may be late."""
    fixed = comparison.settings.fixed
    free = free_parameters(model, fixed, {"water"})
    for index, subevent in enumerate(model.subevents):
        if len(subevent.moments_nm) == 1 and fixed_name(index, "duration") not in fixed:
            free.append((index, "element_s"))
    trial = comparison.refined(model, free, rounds)
    return trial._replace(shifts_s=trial.shifts_s + comparison.late_s)


def _as_one_pulse(comparison: Comparison, point: Trial, has_precursor: bool) -> Trial:
    """A point source's long time function has taken up what it could of the other subevents, and must give it back."""
    pulse, later_s = one_pulse(point.model.subevents[0], may_start_late=has_precursor)
    shifts_s = point.shifts_s + later_s
    return point._replace(model=comparison.scaled(point.model.replace(subevents=(pulse,)), shifts_s), shifts_s=shifts_s)


def _in_detail(model: SourceModel, settings: SourceSettings) -> SourceModel:
    """With several triangles in place of each single one whose duration is free."""
    subevents = list(model.subevents)
    for index, subevent in enumerate(subevents[1:], 1):
        if len(subevent.moments_nm) == 1 and fixed_name(index, "duration") not in settings.fixed:
            subevents[index] = halved(subevent)
    model = model.replace(subevents=tuple(subevents))
    return divided(model, settings) if len(subevents[0].moments_nm) == 1 else model


def with_subevents(
    comparison: Comparison, point: Trial, given: SourceModel, progress: Progress
) -> tuple[Trial, tuple[SubeventTest, ...]]:
    """The point source with each added subevent of `given`, and a test of each.

    `point` was fitted to `comparison.allowing_for(lead_s(given))`. The search is made with one triangle each.
    """
    best = point._replace(shifts_s=point.shifts_s + comparison.allowing_for(lead_s(given)).late_s)
    if len(given.subevents) == 1:
        return best, ()
    pulses = _as_one_pulse(comparison, best, has_precursor=lead_s(given) > 0)
    tests = []
    for index in range(1, len(given.subevents)):
        # Until the earliest precursor is in the model, the waves may still come late.
        pending_s = -min((subevent.delay_s for subevent in given.subevents[index + 1 :]), default=0)
        own = comparison.allowing_for(pending_s)
        starts = tracked(list(_starts(comparison, pulses, given)), progress, f"Adding subevent {index + 1}")
        pulses = best_of(_fitted(own, start) for start in starts)
        # A small subevent may show only once the main one's time function is fitted in full.
        in_full = best_of(own.refined(start, free=(), rounds=1) for start in _starts(comparison, best, given))
        candidates = (pulses.model, _fitted(own, in_full.model, rounds=2).model)
        after = best_of(_fitted(own, _in_detail(model, comparison.settings)) for model in candidates)
        tests.append(_test(comparison, best, after))
        best = after
    return best, tuple(tests)
