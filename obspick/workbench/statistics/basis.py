"""What a sample rests on, in sentences."""

import numpy as np

from obspick.domain.magnitude import ASSUMED
from obspick.domain.wording import counted, listed
from obspick.seismicity.completeness import ADOPTED, FEW_TO_TEST
from obspick.seismicity.declustering import variation
from obspick.seismicity.frequency import BIN, LEAST_EVENTS
from obspick.workbench.statistics.sample import Declustering, Sample

_MOST_NAMED = 3
_WIDE_DISAGREEMENT = 0.5
"""Between the methods for completeness."""
_CREDITS = {
    Declustering.NEIGHBOURS: "nearest neighbours (Zaliapin and Ben-Zion, 2013)",
    Declustering.WINDOWS: "the windows of Gardner and Knopoff (1974), which are often wider than a seafloor array,",
}


def basis_note(sample: Sample) -> str:
    """Brief, for under a panel."""
    total = counted(len(sample.magnitudes), "event")
    rated = f"{sample.choices.scale or 'A magnitude'} of {sample.is_rated.sum():,} of {total}"
    if outsize := int((sample.is_rated & ~sample.is_fitted).sum()):
        rated += f", less {outsize:,} outsize"
    if sample.choices.declustering is Declustering.NONE:
        return rated
    return f"{rated}; {len(sample.rows):,} after declustering ({sample.choices.declustering})"


def magnitude_statements(sample: Sample) -> list[str]:
    scale, total, rated = sample.scale, len(sample.magnitudes), int(sample.is_rated.sum())
    if scale is None or not rated:
        return [f"None of the {counted(total, 'event')} has {sample.choices.scale or 'a magnitude'}."]
    counts = np.bincount(scale.author_numbers[sample.events.row[sample.is_rated]])
    authors = [(scale.authors[number], counts[number]) for number in np.argsort(-counts) if counts[number]]
    whose = f" by {authors[0][0]}" if len(authors) == 1 else ""
    said = [f"Magnitudes are {scale.type}{whose}, for {rated:,} of {counted(total, 'event')}."]
    if len(authors) > 1:
        tally = listed((f"{count:,} by {author}" for author, count in authors), _MOST_NAMED)
        said.append(f"They pool several authors ({tally}), whose scales may differ.")
    if scale.type.endswith(ASSUMED):
        said.append("Nobody chose the duration relation, and both the sizes and b change with it.")
    if sample.bins.width > BIN:
        said.append(f"They come in steps of {sample.bins.width:g}.")
    return said + _left_out(sample) + (_outsize(sample) or _largest(sample))


def _outsize(sample: Sample) -> list[str]:
    rows = np.flatnonzero(sample.tail.is_outsize)
    if not len(rows):
        return []
    rows = rows[np.argsort(-sample.magnitudes[rows])]
    least, most = (sample.size_text(round(sample.magnitudes[row], 1)) for row in rows[[-1, 0]])
    use = (
        "They are fitted, since the completeness is set among them."
        if sample.is_fitted[rows].all()
        else "They count as events, but not towards completeness or b."
    )
    return [
        f"{len(rows):,} magnitudes are outsize, {least} to {most}, where the law of the rest gives one at most "
        f"(events {listed(sample.events.name[rows], _MOST_NAMED)}). They are wrong, or of other earthquakes, such as "
        f"distant ones. {use}"
    ]


def _left_out(sample: Sample) -> list[str]:
    has_none = np.isnan(sample.any_magnitudes)
    groups = {"with only another type": ~sample.is_rated & ~has_none, "with no magnitude": has_none}
    parts = [
        f"{rows.sum():,} {reason} (event{'s' * int(rows.sum() > 1)} {listed(sample.events.name[rows], _MOST_NAMED)})"
        for reason, rows in groups.items()
        if rows.any()
    ]
    return [f"Left out: {'; '.join(parts)}."] if parts else []


def _largest(sample: Sample) -> list[str]:
    events, row = sample.events, int(np.nanargmax(sample.any_magnitudes))
    if not sample.is_rated[row]:
        type = sample.shown.table.magnitude_authors[events.row[row]].partition(" by ")[0] or "M"
        return [f"The largest, event {events.name[row]} ({type} {events.magnitude[row]:z.1f}), is not among them."]
    size = sample.size_text(round(sample.magnitudes[row], 1))
    picks = np.where(np.isnan(sample.any_magnitudes), np.nan_to_num(events.n_picks), -1)
    if picks.max() < 0:
        return [f"The largest, event {events.name[row]} ({size}), is among them."]
    said = f"The largest known is event {events.name[row]} ({size})"
    if picks.max() >= np.nan_to_num(events.n_picks[row]):
        return [f"{said}, but event {events.name[picks.argmax()]} has no magnitude and may be larger."]
    return [f"{said}; those with no magnitude have fewer picks."]


def completeness_statements(sample: Sample, in_full: bool = False) -> list[str]:
    if sample.least is None:
        return [f"A completeness needs {LEAST_EVENTS} magnitudes."]
    estimates = dict(sample.estimates)
    adopted = estimates.pop(ADOPTED, None)
    if adopted and sample.choices.least is None:
        said = [f"The catalog is taken as complete from {sample.size_text(sample.least)} ± {adopted.error:.2f}."]
        if sample.is_rated.sum() < FEW_TO_TEST:
            said.append("So few events cannot test that.")
    else:
        said = [f"Completeness is set to {sample.size_text(sample.least)}."]
        if adopted and sample.least < adopted.magnitude - adopted.error:
            said.append(
                f"That is below the estimated {sample.size_text(adopted.magnitude)}, so small events may be missing."
            )
    if in_full and estimates:
        each = (f"{round(found.magnitude, 2):z} ± {found.error:.2f} by {name}" for name, found in estimates.items())
        said.append(f"Estimates are {', '.join(each)}.".replace("-", "−"))
        if np.ptp([found.magnitude for found in estimates.values()]) > _WIDE_DISAGREEMENT:
            said.append("They disagree: detection may vary, or the magnitudes may not follow one law.")
    return said


def declustering_statements(sample: Sample) -> list[str]:
    method, times_s = sample.choices.declustering, sample.events.time_s
    if method is Declustering.NONE:
        return []
    said = [
        f"Declustering by {_CREDITS[method]} keeps {sample.is_kept.sum():,} of {counted(len(times_s), 'event')}: "
        "the largest of each cluster, so that a whole swarm may count as one. That lowers b."
    ]
    before, after = (variation(times_s[rows], sample.watched_s) for rows in (slice(None), sample.is_kept))
    if np.isfinite(after):
        said.append(f"The variation of the times between events goes from {before:.1f} to {after:.1f}; 1 is random.")
    return said


def filter_statements(sample: Sample) -> list[str]:
    """Where a filter on magnitude bends a b-value."""
    limits, scale = sample.shown.limits, sample.scale
    said = []
    if limits.most_magnitude is not None:
        said.append("The filter leaves out the larger events, which raises b.")
    if limits.least_magnitude is not None and scale and not scale.is_preferred[sample.events.row[sample.rows]].all():
        said.append(f"The filter acts on the preferred magnitudes, which are not all {sample.symbol}.")
    return said
