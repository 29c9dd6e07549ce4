"""The times that the pickers offer for one station and phase, and the evidence for each."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from obspick.detection.onsets import graded_pick
from obspick.detection.picking.confidence import Evidence
from obspick.detection.picking.interface import Candidate
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import StationRecord

AGREEING_NS = to_ns(0.15)
_CLEAR_SIGNAL_TO_NOISE = 15.0
_MOST_SNAP_NS = to_ns(0.03)  # A channel with no sample so near has a gap there.
_USUAL_WIDTH_S = 0.05
# The error of each kind of picker on P at a score of 0 and of 1, which settles whose time is taken. Chosen by trial.
_ERRORS_S = {ONSETS: (0.15, 0.0), TEMPLATES: (0.08, 0.02)}
_LEARNED_ERRORS_S = (0.12, 0.04)
_ONSET_S_FACTOR = 2  # Which swing is S is a matter of judgement, and the others have learned some.


class Expected(NamedTuple):
    """What a location says of an arrival."""

    time_ns: int
    error_s: float
    firmness: float
    """From 0 for a location that would fit any picks, to 1."""


class Option(NamedTuple):
    """Candidates of different pickers that agree. The most exact is first."""

    members: tuple[Candidate, ...]
    signal_to_noise: float
    evidence: Evidence = Evidence()
    confidence: float = 0.0
    most_confidence: float = 1.0
    """A limit for what the evidence does not show."""

    @property
    def time_ns(self) -> int:
        return self.members[0].time_ns


def _error_s(candidate: Candidate) -> float:
    worst_s, best_s = _ERRORS_S.get(candidate.method, _LEARNED_ERRORS_S)
    error_s = math.hypot(worst_s + (best_s - worst_s) * candidate.score, candidate.width_s)
    return error_s * (_ONSET_S_FACTOR if candidate.method == ONSETS and candidate.phase is Phase.S else 1)


def agreeing_groups(candidates: Iterable[Candidate]) -> list[tuple[Candidate, ...]]:
    groups: list[dict[str, Candidate]] = []
    for candidate in sorted(candidates, key=_error_s):
        near = (g for g in groups if abs(next(iter(g.values())).time_ns - candidate.time_ns) <= AGREEING_NS)
        if group := next(near, None):
            group.setdefault(candidate.method, candidate)
        else:
            groups.append({candidate.method: candidate})
    return [tuple(group.values()) for group in groups]


def evidence_of(
    option: Option, rivals: Iterable[Option], learned: Collection[str], expected: Expected | None
) -> Evidence:
    """`learned` names the learned pickers that answered."""
    by_method = {member.method: member for member in option.members}
    evidence = Evidence(
        is_s=float(option.members[0].phase is Phase.S),
        signal=math.log(min(max(option.signal_to_noise, 1), _CLEAR_SIGNAL_TO_NOISE)),
        rival=max((sum(member.score**2 for member in rival.members) for rival in rivals), default=0.0),
    )
    if onset := by_method.get(ONSETS):
        width = math.log1p(onset.width_s / _USUAL_WIDTH_S)
        evidence = evidence._replace(onset=onset.score, onset_accord=onset.accord, onset_width=width)
    if template := by_method.get(TEMPLATES):
        evidence = evidence._replace(template=template.score, template_accord=template.accord)
    if learned:
        scores = [by_method[name].score for name in learned if name in by_method]
        evidence = evidence._replace(learned=sum(scores) / len(learned), unconfirmed=1 - len(scores) / len(learned))
    if expected:
        squared = ((option.time_ns - expected.time_ns) / SECOND / expected.error_s) ** 2
        evidence = evidence._replace(fit=expected.firmness * math.exp(-squared / 2), misfit=math.log1p(squared / 2))
    return evidence


def pick_of(option: Option, record: StationRecord, station: Station | None) -> Pick:
    """It has a polarity only if those pickers that give one agree."""
    members = option.members
    phase = members[0].phase
    live = record.live_for(phase)
    traces = [t for t in live if abs(t.nearest_sample_ns(option.time_ns) - option.time_ns) <= _MOST_SNAP_NS]
    by_onset_first = sorted(members, key=lambda member: member.method != ONSETS)
    trace = next((t for member in by_onset_first for t in traces if t.channel == member.channel), (traces or live)[0])
    time_ns = trace.nearest_sample_ns(option.time_ns) if traces else option.time_ns
    polarities = {member.polarity for member in members if member.polarity}
    pick = graded_pick(record.key, trace, phase, time_ns, option.signal_to_noise, members[0].width_s).replace(
        method="+".join(sorted(member.method for member in members)),
        confidence=option.confidence,
        polarity=polarities.pop() if len(polarities) == 1 else None,
    )
    return pick.replace(polarity=pick.ground_polarity(station))  # A reversal is its own inverse.
