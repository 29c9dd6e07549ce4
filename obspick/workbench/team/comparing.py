"""Comparing two analysts, and taking the errors that this measures as those of the qualities."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obspick.calibration.analysts.comparison import Difference, Statistics, statistics_of
from obspick.calibration.analysts.differences import Estimate, copied
from obspick.calibration.analysts.grades import errors_to_use, is_sure
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.network.station import StationList
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick
from obspick.domain.settings import UNGRADED_AS_QUALITY, LocationSettings
from obspick.domain.time import SECOND
from obspick.domain.wording import counted, listed
from obspick.project.history import Step
from obspick.project.items import CURRENT, EVENT, SETTINGS, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.team.pairs import Dependence, Pair, Pairs

NO_PAIRS = (
    "No arrival has been picked by two analysts. Give some events to two people with Event ▸ Assign events and merge "
    "their copies, or add two files of picks that name different authors."
)


@dataclass(frozen=True)
class Comparison:
    authors: tuple[str, str]
    pairs: tuple[Pair, ...]
    """The independent ones."""
    differences: tuple[Difference, ...]
    statistics: Statistics
    left_out: Counter[Dependence]
    polarities_agree: dict[int, bool]
    """By place among the pairs, for those in which both read one."""

    def errors_to_apply_s(self, phase: Phase) -> dict[int, Estimate]:
        """By quality. Empty unless one of them is known well enough to locate with."""
        errors_s = {quality: error_s for (of, quality), error_s in self.statistics.errors_s.items() if of == phase}
        return errors_s if any(map(is_sure, errors_s.values())) else {}


def quality_of(pick: Pick) -> int:
    return UNGRADED_AS_QUALITY if pick.quality is None else pick.quality


def _difference(pair: Pair) -> Difference:
    first, second = pair.first, pair.second
    phase = str(first.family) if first.branch.may_be_first else first.standard_phase
    seconds = (second.time_ns - first.time_ns) / SECOND
    return Difference(pair.event, phase, seconds, (quality_of(first), quality_of(second)))


def chosen_authors(pairs: Pairs, wanted: Sequence[str] = ()) -> tuple[str, str]:
    """Of those that include the wanted names, the two with most pairs. The first that is wanted comes first."""
    if not pairs:
        raise ObspickError(NO_PAIRS)
    names = [name.casefold() for name in wanted]
    for first, second in pairs:
        for authors in ((first, second), (second, first)):
            if [author.casefold() for author in authors][: len(names)] == names:
                return authors
    there_are = listed((" and ".join(authors) for authors in pairs), 10)
    raise ObspickError(f"No picks are shared by {' and '.join(wanted)}; there are those of {there_are}.")


def compare(pairs: Pairs, authors: tuple[str, str], stations: StationList) -> Comparison:
    shared = pairs.get(authors) or [pair.turned for pair in pairs[authors[1], authors[0]]]
    left_out = Counter(pair.dependence for pair in shared if pair.dependence)
    shared = [pair for pair in shared if not pair.dependence]
    # Files carry no history, so a copied time shows only in being the same.
    seconds = np.array([_difference(pair).seconds for pair in shared])
    copies = copied(seconds, np.array([pair.station for pair in shared]))
    left_out += Counter({Dependence.COPIED: int(copies.sum())})
    own = tuple(pair for pair, is_copy in zip(shared, copies, strict=True) if not is_copy)
    agree = {}
    for at, pair in enumerate(own):
        first, second = (pick.ground_polarity(stations.get(pair.station)) for pick in (pair.first, pair.second))
        if first and second and pair.first.family is Phase.P:
            agree[at] = first is second
    differences = tuple(map(_difference, own))
    return Comparison(authors, own, differences, statistics_of(differences), left_out, agree)


def with_measured_errors(settings: LocationSettings, comparison: Comparison) -> LocationSettings:
    for phase in (Phase.P, Phase.S):
        if measured_s := comparison.errors_to_apply_s(phase):
            settings = settings.with_quality_errors(phase, errors_to_use(settings.quality_errors_s(phase), measured_s))
    return settings


def apply_errors(
    bench: Workbench, comparison: Comparison, replace_stated: bool = False, progress: Progress = no_progress
) -> str:
    """As one undoable step. With `replace_stated`, picks of the measured qualities lose their own uncertainties."""
    measured = {(phase, quality) for phase in (Phase.P, Phase.S) for quality in comparison.errors_to_apply_s(phase)}
    if not measured:
        raise ObspickError("No quality's error is known well enough to apply: that takes about 20 independent pairs.")
    counts: Counter[str] = Counter()

    def follows(pick: Pick) -> Pick:
        if not pick.uncertainty_s or pick.family not in (Phase.P, Phase.S) or pick.quality == UNUSED_QUALITY:
            return pick
        is_person = not (pick.automatic or pick.pending)
        if replace_stated and is_person and pick.branch.may_be_first and (pick.family, pick.quality) in measured:
            counts["replaced"] += 1
            return pick.replace(uncertainty_s=None)
        counts["kept"] += 1
        return pick

    def plan() -> Edit:
        counts.clear()
        settings, total = bench.context.settings, len(bench.event_names())
        settings = settings.replace(location=with_measured_errors(settings.location, comparison))
        writes: Writes = {(SETTINGS, CURRENT): settings}
        for done, (name, event) in enumerate(bench.store.items(EVENT)):
            progress(done, total, "Applying the pick errors")
            if (picks := tuple(map(follows, event.picks))) != event.picks:
                writes[EVENT, name] = event.replace(picks=picks)
        return Edit(Step("Use the measured pick errors"), writes)

    bench.edit(plan)
    sentences = ["Applied the measured errors."]
    if counts["replaced"]:
        sentences.append(f"They replace the uncertainties of {counted(counts['replaced'], 'pick')}.")
    if counts["kept"]:
        sentences.append(f"Picks with an uncertainty of their own keep it ({counts['kept']:,}).")
    return " ".join(sentences)
