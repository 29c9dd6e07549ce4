"""A comparison of two analysts as tables and sentences."""

from collections.abc import Iterator
from typing import Any

from obspick.calibration.analysts.differences import BLUNDER_SIGMAS, LEAST_PAIRS, Estimate, share_of
from obspick.domain.pick import Phase
from obspick.domain.settings import UNGRADED_AS_QUALITY, LocationSettings
from obspick.domain.time import format_time
from obspick.domain.wording import counted, signed
from obspick.workbench.team.comparing import Comparison, with_measured_errors
from obspick.workbench.team.pairs import Dependence

Rows = list[dict[str, Any]]
_MOST_DEPENDENT = 0.25
_FEWEST_EVENTS = 5


def _limits(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    return {f"{name} from": estimate and estimate.low, f"{name} to": estimate and estimate.high}


def difference_rows(comparison: Comparison) -> Rows:
    return [
        {"phase": group.phase, "quality": "all" if group.quality is None else str(group.quality)}
        | {"pairs": group.n_pairs, "blunders": group.n_blunders}
        | {"bias, s": (bias := group.bias_s) and bias.value, "± bias": bias and bias.high - bias.value}
        | {"scatter, s": group.scatter_s and group.scatter_s.value}
        | _limits("scatter", group.scatter_s)
        for group in comparison.statistics.groups
    ]


def error_rows(comparison: Comparison, settings: LocationSettings) -> Rows:
    """For every quality of P and S, since applying may change one that was not measured."""
    after, rows = with_measured_errors(settings, comparison), []
    for phase in (Phase.P, Phase.S):
        for quality, now_s in enumerate(settings.quality_errors_s(phase)):
            error = comparison.statistics.errors_s.get((phase, quality))
            rows.append(
                {"phase": str(phase), "quality": str(quality), "pick error, s": error and error.value}
                | _limits("error", error)
                | {"in use, s": now_s, "if applied, s": after.quality_errors_s(phase)[quality]}
            )
    return rows


def pair_rows(comparison: Comparison) -> Iterator[dict[str, Any]]:
    for at, (pair, difference) in enumerate(zip(comparison.pairs, comparison.differences, strict=True)):
        yield {
            "event": pair.event,
            "station": pair.station,
            "phase": difference.phase,
            "first time": format_time(pair.first.time_ns),
            "difference, s": difference.seconds,
            "first quality": pair.first.quality,
            "second quality": pair.second.quality,
            "blunder": bool(comparison.statistics.is_blunder[at]),
            "polarities agree": comparison.polarities_agree.get(at),
        }


def _cautions(comparison: Comparison) -> Iterator[str]:
    dependent = comparison.left_out.total() - comparison.left_out[Dependence.UNUSED]
    if dependent > _MOST_DEPENDENT * (dependent + len(comparison.pairs)):
        yield "Warning: many picks were not made independently, so the rest may be just the difficult ones."
    if (n_events := len({pair.event for pair in comparison.pairs})) < _FEWEST_EVENTS:
        yield f"Warning: this rests on {counted(n_events, 'event')}, which may not stand for the rest."


def _findings(comparison: Comparison) -> Iterator[str]:
    first, second = comparison.authors
    biases = [
        f"{group.phase} {signed(bias.value, 3)} ± {bias.high - bias.value:.3f} s"
        + (" (no clear bias)" if bias.low <= 0 <= bias.high else "")
        for group in comparison.statistics.groups
        if group.quality is None and (bias := group.bias_s)
    ]
    n_pairs, n_events = len(comparison.pairs), len({pair.event for pair in comparison.pairs})
    basis = f"{counted(n_pairs, 'pair')} in {counted(n_events, 'event')}"
    if biases:
        yield f"{second} less {first}, from {basis}: {', '.join(biases)}."
        n_blunders = int(comparison.statistics.is_blunder.sum())
        yield f"{counted(n_blunders, 'blunder')} beyond {BLUNDER_SIGMAS:g}σ ({n_blunders / n_pairs:.1%}), set apart."
    else:
        yield f"{first} and {second} have {basis}, and a bias takes {LEAST_PAIRS} of one phase."
    if agree := list(comparison.polarities_agree.values()):
        share = share_of(sum(agree), len(agree))
        limits = f"{100 * share.low:.0f} to {share.high:.0%}"
        yield f"Polarities agree in {sum(agree):,} of {len(agree):,}: {share.value:.0%} ({limits})."


def _basis(comparison: Comparison) -> Iterator[str]:
    if comparison.left_out:
        reasons = "; ".join(f"{count:,} with {why}" for why, count in comparison.left_out.most_common())
        yield f"Pairs that are left out: {reasons}."
    picks = [pick for pair in comparison.pairs for pick in (pair.first, pair.second)]
    if n_ungraded := sum(pick.quality is None for pick in picks):
        yield f"Ungraded picks ({n_ungraded:,}) count as quality {UNGRADED_AS_QUALITY}, as in a location."
    if comparison.statistics.errors_s:
        yield (
            "Limits are 95%. The scatter holds the errors of two picks. An error that both analysts make cannot be "
            "seen, so a pick's true error is at least this."
        )


def statements(comparison: Comparison) -> list[str]:
    """Warnings first."""
    if not comparison.pairs:
        return [f"{' and '.join(comparison.authors)} picked no arrival independently.", *_basis(comparison)]
    return [*_cautions(comparison), *_findings(comparison), *_basis(comparison)]
