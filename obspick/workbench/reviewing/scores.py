"""How the pickers have done against the analyst, from their blind trials."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from obspick.calibration.robust import robust_deviation
from obspick.domain.trial import COMBINED, RIGHT_WITHIN_S, Trial
from obspick.domain.wording import confidence_text, counted

_CONFIDENCE_EDGES = (0.0, 0.5, 0.7, 0.8, 0.9, 0.95, 1.01)
_TAILS = (0.025, 0.975)
_LEAST_FOR_A_SCATTER = 3


class Tally(NamedTuple):
    """Of suggestions with like confidences."""

    stated: float
    n_right: int
    n_offered: int

    @property
    def share(self) -> float:
        return self.n_right / self.n_offered

    @property
    def bounds(self) -> tuple[float, float]:
        """Jeffreys's 95% interval of the share that is right."""
        low, high = betaincinv(self.n_right + 0.5, self.n_offered - self.n_right + 0.5, _TAILS)
        return min(float(low), self.share), max(float(high), self.share)


def _tally(trials: Sequence[Trial]) -> Tally:
    stated = float(np.mean([trial.confidence or 0 for trial in trials]))
    return Tally(stated, sum(trial.is_right for trial in trials), len(trials))


def _suggestions(trials: Iterable[Trial]) -> list[Trial]:
    return [t for t in trials if t.method == COMBINED and t.error_s is not None and t.confidence is not None]


def habit_s(trials: Sequence[Trial]) -> float:
    """How far after the onset the analyst picks."""
    return float(np.median([trial.habit_s for trial in trials])) if trials else 0.0


def reliability(trials: Iterable[Trial]) -> list[Tally]:
    offered = _suggestions(trials)
    bins = ([t for t in offered if low <= (t.confidence or 0) < high] for low, high in pairwise(_CONFIDENCE_EDGES))
    return [_tally(own) for own in bins if own]


def _scores(trials: Sequence[Trial]) -> dict[str, Any]:
    errors_s = np.array([trial.error_s for trial in trials if trial.error_s is not None])
    n_right = sum(trial.is_right for trial in trials)
    late_s = float(np.median(errors_s)) if len(errors_s) else None
    has_scatter = late_s is not None and len(errors_s) >= _LEAST_FOR_A_SCATTER
    return {
        "picks": len(trials),
        "found, %": round(100 * n_right / len(trials)),
        "right, %": round(100 * n_right / len(errors_s)) if len(errors_s) else None,
        "late, s": late_s,
        "scatter, s": robust_deviation(errors_s - np.median(errors_s)) if has_scatter else None,
    }


def _rows(trials: Iterable[Trial], first_column: str, name_of: Callable[[Trial], str]) -> list[dict[str, Any]]:
    groups: dict[tuple[str, str], list[Trial]] = defaultdict(list)
    for trial in trials:
        groups[name_of(trial), trial.phase].append(trial)
    in_order = sorted(groups, key=lambda key: (key[0] != COMBINED, key))
    return [{first_column: name, "phase": str(phase)} | _scores(groups[name, phase]) for name, phase in in_order]


def picker_rows(trials: Iterable[Trial]) -> list[dict[str, Any]]:
    return _rows(trials, "picker", lambda trial: trial.method)


def station_rows(trials: Iterable[Trial], method: str) -> list[dict[str, Any]]:
    return _rows((trial for trial in trials if trial.method == method), "station", lambda trial: trial.station)


def verdict(trials: Sequence[Trial], least_confidence: float) -> str:
    """Whether confident picks may be accepted unseen."""
    offered, least = _suggestions(trials), confidence_text(least_confidence)
    confident = [trial for trial in offered if (trial.confidence or 0) >= least_confidence]
    if not confident:
        return f"None of {counted(len(offered), 'suggestion')} had a confidence of {least}."
    tally = _tally(confident)
    low, high = tally.bounds
    warning = " That is fewer than stated: do not accept them in bulk." if high < least_confidence else ""
    return (
        f"Confident picks were right {tally.share:.0%} of the time ({low:.0%} to {high:.0%}). They are the "
        f"{tally.n_offered:,} of {len(offered):,} suggestions that reached {least}.{warning}"
    )


def basis_sentences(trials: Sequence[Trial], n_accepted: int) -> list[str]:
    """`n_accepted` automatic picks that were never moved are not among the trials."""
    combined = [trial for trial in trials if trial.method == COMBINED]
    n_events = counted(len({trial.event for trial in combined}), "reviewed event")
    sentences = [
        f"The pickers were run blind on {counted(len(combined), 'pick')} of {n_events}. Found is the share of those "
        f"that a picker met within {RIGHT_WITHIN_S:g} s; right is the same count, as a share of what it offered. "
        "All look around the combined location, and only where the analyst picked."
    ]
    if n_accepted:
        sentences.append(f"Automatic picks that were accepted as they stood ({n_accepted:,}) are left out.")
    if after_s := habit_s(trials):
        side = "after" if after_s > 0 else "before"
        sentences.append(f"The analyst picks {abs(after_s):.2f} s {side} clear onsets, which the shares allow for.")
    return sentences
