"""Where the next event begins at each station, so that nothing is measured on its waves.

One that the project has is known by its picks. Any other shows in the records: after S a coda only decays, so a
sharp rise at several stations, at about the same time after P, is another earthquake.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.magnitude.coda import BIN_S, CODA_FILTER, binned_envelope
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

Onsets = Mapping[str, int]
"""When one event begins, by station key."""

# All were chosen by trial.
_LEAD_NS = SECOND // 5
"""A measurement ends this long before an onset, which may have been timed late."""
_MOST_STATIONS = 12
"""The nearest so many are searched."""
_BEFORE_BINS, _AFTER_BINS = 6, 4
_LEAST_RISE = 2.5
"""Of the amplitude after an onset over that before it."""
_S_RISE_S = 1.0
"""A rise so soon after S is the S wave itself."""
_S_DOUBT = 0.25
"""An S that is only predicted may also come late, by this share of S−P."""
_T_RISE_NS = 3 * SECOND // 2
"""And one so near to T is the T phase, unless it far exceeds the S wave."""
_LEAST_OVER_S = 2
_LEAST_STATIONS = 3
_LAG_SPREAD_S = 1.5
"""How far the delays after P may differ for an event at the same place."""
_STATIONS_ACROSS = 5
"""For one elsewhere, the time that P took to reach so many stations is added."""


class _Rise(NamedTuple):
    lag_ns: int
    """After this event's P."""
    station_key: str


class _Envelope(NamedTuple):
    times_ns: np.ndarray
    """At which its bins start."""
    rms: Floats
    sharp_rises: list[int]
    """The bins that hold them."""


_envelopes: WeakKeyDictionary[StationRecord, _Envelope] = WeakKeyDictionary()
"""They depend on the record alone, and are wanted again after every pick."""


def ends_ns(
    known: Iterable[Onsets], timings: Mapping[str, Timing], records: Mapping[str, StationRecord]
) -> dict[str, int]:
    """By station key, when measuring must stop. Empty if no event follows."""
    ends: dict[str, int] = {}
    for onsets in filter(None, (*known, unknown_onsets(timings, records))):
        for key, onset_ns in _at_every_station(onsets, timings).items():
            ends[key] = min(onset_ns - _LEAD_NS, ends.get(key, onset_ns))
    return ends


def _at_every_station(onsets: Onsets, timings: Mapping[str, Timing]) -> dict[str, int]:
    """Where it has no onset, it is taken to follow this event's P as closely as it does anywhere."""
    p_ns = {key: timing.times_ns[Phase.P] for key, timing in timings.items()}
    lags_ns = [onset_ns - p_ns[key] for key, onset_ns in onsets.items() if key in p_ns]
    if not lags_ns:
        return {}
    first_ns, lag_ns = min(onsets.values()), min(lags_ns)
    return {key: onsets.get(key, max(first_ns, own_ns + lag_ns)) for key, own_ns in p_ns.items()}


def unknown_onsets(timings: Mapping[str, Timing], records: Mapping[str, StationRecord]) -> Onsets:
    """Of the first renewed rise that several stations share. `timings` has the nearest first."""
    keys = [key for key in timings if key in records][:_MOST_STATIONS]
    if len(keys) < _LEAST_STATIONS:
        return {}
    p_ns = {key: timings[key].times_ns[Phase.P] for key in keys}
    first_p_ns = sorted(p_ns.values())[:_STATIONS_ACROSS]
    spread_ns = to_ns(_LAG_SPREAD_S) + first_p_ns[-1] - first_p_ns[0]
    rises = sorted(_Rise(at - p_ns[key], key) for key in keys for at in _renewals_ns(records[key], timings[key]))
    for at, first in enumerate(rises):
        sharing = {rise.station_key for rise in rises[at:] if rise.lag_ns <= first.lag_ns + spread_ns}
        if len(sharing) >= _LEAST_STATIONS:
            # The least lag holds for all, since a later rise may be that event's S.
            return {key: p_ns[key] + first.lag_ns for key in keys if key in sharing}
    return {}


def _renewals_ns(record: StationRecord, timing: Timing) -> Iterator[int]:
    """The sharp rises that this event's own S and T phases do not explain."""
    if record not in _envelopes:
        _envelopes[record] = _envelope(record)
    times_ns, rms, sharp_rises = _envelopes[record]
    s_ns, t_ns = timing.times_ns[Phase.S], timing.times_ns.get(Phase.T)
    doubt_s = 0 if Phase.S in timing.picked else _S_DOUBT * timing.s_minus_p_s
    s_risen_ns = s_ns + to_ns(_S_RISE_S + doubt_s)
    s_level = np.nanmax(rms[(times_ns >= timing.times_ns[Phase.P]) & (times_ns < s_risen_ns)], initial=0)
    for at in (at for at in sharp_rises if times_ns[at] > s_risen_ns):
        is_near_t = t_ns is not None and abs(times_ns[at] - t_ns) <= _T_RISE_NS
        if not is_near_t or np.median(rms[at : at + _AFTER_BINS]) > _LEAST_OVER_S * s_level:
            yield int(times_ns[at])


def _envelope(record: StationRecord) -> _Envelope:
    """Of the vertical, where an earthquake's first wave is strongest, or else of a horizontal."""
    traces = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if not traces:
        return _Envelope(np.empty(0, np.int64), np.empty(0), [])
    start_ns = traces[0].segments[0].start_ns
    _, rms, _ = binned_envelope(filtered(traces[0], CODA_FILTER), start_ns)
    rising = np.flatnonzero(_rise_ratios(rms) > _LEAST_RISE)
    runs = np.split(rising, np.flatnonzero(np.diff(rising) > 1) + 1) if len(rising) else []
    # The ratio is high for a few bins around an onset, which is where the level takes its largest step.
    steps = np.nan_to_num(np.diff(np.log(np.maximum(rms, np.finfo(float).tiny)), prepend=np.nan))
    times_ns = start_ns + np.arange(len(rms), dtype=np.int64) * to_ns(BIN_S)
    return _Envelope(times_ns, rms, [int(run[np.argmax(steps[run])]) for run in runs])


def _rise_ratios(rms: Floats) -> Floats:
    """For each bin, the level from it on over the level before it. Medians, so that a spike is no rise."""
    ratios = np.zeros(len(rms))
    if len(rms) >= _BEFORE_BINS + _AFTER_BINS:
        windows = np.lib.stride_tricks.sliding_window_view(rms, _BEFORE_BINS + _AFTER_BINS)
        before, after = np.median(windows[:, :_BEFORE_BINS], axis=1), np.median(windows[:, _BEFORE_BINS:], axis=1)
        # A gap is NaN, and a stretch of zeros is as good as one.
        np.divide(after, before, out=ratios[_BEFORE_BINS : _BEFORE_BINS + len(windows)], where=before > 0)
    return ratios
