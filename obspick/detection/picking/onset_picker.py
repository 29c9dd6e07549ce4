"""The picker that needs nothing but the records: jumps in energy, each timed in three bands."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from obspick.detection.onsets import ground_polarity, onset_at
from obspick.detection.picking.echoes import is_echo
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.levels import BIN_S, HORIZONTALS, VERTICAL, Levels, peaks_of, picking_bands
from obspick.domain.errors import Progress
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import ONSETS, DetectionSettings
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import StationRecord

LONGEST_S_MINUS_P_NS = 40 * SECOND
SHORTEST_S_MINUS_P_NS = SECOND // 4

# All the levels and lengths here were chosen by trial. Rises are ratios of RMS amplitude.
_LEAST_SIGNAL_TO_NOISE = 1.5
_SAME_ONSET_NS = {Phase.P: to_ns(0.07), Phase.S: to_ns(0.12)}
# The widest band distorts an onset least, so it gives the time unless another is this much clearer.
_MUCH_CLEARER = 1.5

# P with no guide.
_LEAST_RISE = 2.5
_MOST_JUMPS = 8
_AROUND_JUMP_NS = to_ns(0.6)
_LASTING_BINS = round(2 / BIN_S)  # Over which a coda is measured.
_CODA_POWER = 1.5  # Times the noise.
# So soon after a clear P, a jump up to so many times as large may be its water multiple.
_CLEAR_RISE = 5.0
_LATEST_MULTIPLE_S = 8.0
_MULTIPLE_FACTOR = 3.0

# S with no guide. The windows before and after it grow with its lag behind P, between these lengths.
_AHEAD_PER_LAG = 0.3
_AHEAD_S = (0.4, 2.0)
_BEHIND_S = 3.0
# An echo that has died away must not hide S: the level before is at most this multiple of the last second's.
_RECENT_FACTOR = 2.0
_RECENT_S = 1.0
_FULL_RISE = 6.0  # In power. A sharper rise counts no more, since Ps comes out of quiet and S out of P's coda.
_LEAST_S_RISE = 1.5
_MOST_S_JUMPS = 5
# Except on land, a jump this soon after P is taken for Ps if a later one has this share of its worth.
_LATEST_CONVERSION_S = 3.0
_SHARE_OF_CONVERSION = 0.12


Window = tuple[int, int]


class OnsetPicker(NamedTuple):
    settings: DetectionSettings
    stations: StationList

    @property
    def name(self) -> str:
        return ONSETS

    def candidates(
        self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress
    ) -> list[Candidate]:
        """Station by station: the start of each signal as P, and the S that follows it."""
        found: list[Candidate] = []
        for record in records.values():
            levels = Levels(record, window_ns, picking_bands(self.settings)[0])
            starts = _signal_starts(levels)
            for start_ns, _ in starts:
                if p := self.within(record, Phase.P, (start_ns - _AROUND_JUMP_NS, start_ns + _AROUND_JUMP_NS)):
                    s = self.s_after(record, levels, p.time_ns, _s_window(starts, p.time_ns, window_ns[1]))
                    found += filter(None, (p, s))
        return found

    def within(
        self, record: StationRecord, phase: Phase, window_ns: tuple[int, int], p_ns: int | None = None
    ) -> Candidate | None:
        """The onset in a window that something else has given. `p_ns` is the P before an S."""
        bands = picking_bands(self.settings)
        onsets = [found for band in bands if (found := onset_at(record, phase, window_ns, band, p_ns))]
        if not onsets:
            return None
        best = max(onsets, key=lambda found: found.signal_to_noise * (_MUCH_CLEARER if found is onsets[0] else 1))
        if best.signal_to_noise < _LEAST_SIGNAL_TO_NOISE:
            return None
        agreeing = [found for found in onsets if abs(found.time_ns - best.time_ns) <= _SAME_ONSET_NS[phase]]
        # A narrower band's first swing may be the filter's own.
        shows_polarity = phase is Phase.P and agreeing[0] is onsets[0]
        return Candidate(
            record.key,
            phase,
            best.time_ns,
            ONSETS,
            score=1 - 1 / best.signal_to_noise,
            channel=best.trace.channel,
            polarity=ground_polarity(onsets[0], self.stations.get(record.key)) if shows_polarity else None,
            accord=(len(agreeing) - 1) / max(len(bands) - 1, 1),
            width_s=best.width_s,
        )

    def s_after(self, record: StationRecord, levels: Levels, p_ns: int, window_ns: Window) -> Candidate | None:
        """With no location: the rise that brings most power to the horizontals, and is no echo of P."""
        station = self.stations.get(record.key)
        p_at, first, stop = map(levels.bin, (p_ns, *window_ns))
        at = np.arange(first, stop)
        ahead = np.clip(_AHEAD_PER_LAG * (at - p_at), *np.divide(_AHEAD_S, BIN_S)).astype(int)
        after = levels.mean(at, np.minimum(at + ahead, stop))
        before = levels.mean(np.maximum(at - round(_BEHIND_S / BIN_S), p_at), at)
        recent = levels.mean(np.maximum(at - round(_RECENT_S / BIN_S), p_at), at)
        before = np.fmin(before, _RECENT_FACTOR * recent)
        row = HORIZONTALS if np.isfinite(after[HORIZONTALS]).any() else VERTICAL
        rise = after[row] / before[row]
        worth = np.where(rise > _LEAST_S_RISE, after[row] * (np.minimum(rise, _FULL_RISE) - 1), np.nan)
        found: list[tuple[float, Candidate]] = []
        for peak in peaks_of(worth, 0, round(2 * _AHEAD_S[0] / BIN_S), _MOST_S_JUMPS):
            if found and worth[peak] < _SHARE_OF_CONVERSION * found[0][0]:
                break
            jump_ns, reach_ns = levels.time_ns(at[peak]), to_ns(ahead[peak] * BIN_S)
            near_ns = max(jump_ns - reach_ns, window_ns[0]), min(jump_ns + reach_ns // 2, window_ns[1])
            s = self.within(record, Phase.S, near_ns, p_ns)
            if s and not is_echo(levels, station, p_ns, s.time_ns):
                found.append((worth[peak], s))
        if not found:
            return None
        _, best = found[0]
        site = station.site(p_ns) if station else None
        if best.time_ns - p_ns > to_ns(_LATEST_CONVERSION_S) or (site and site.elevation_m > 0):
            return best
        later = (s for _, s in found if s.time_ns - p_ns > 2 * (best.time_ns - p_ns) and s.score >= best.score / 2)
        return next(later, best)


def s_window(levels: Levels, p_ns: int) -> Window:
    """Where the S of this P may lie, with no location to say: up to the next event's P."""
    return _s_window(_signal_starts(levels), p_ns, levels.time_ns(levels.count))


def _s_window(starts: list[tuple[int, bool]], p_ns: int, end_ns: int) -> Window:
    later_ns = (start_ns for start_ns, is_upright in starts if is_upright and start_ns > p_ns + 2 * _AROUND_JUMP_NS)
    next_ns = next(later_ns, end_ns) - SHORTEST_S_MINUS_P_NS
    return p_ns + SHORTEST_S_MINUS_P_NS, min(next_ns, p_ns + LONGEST_S_MINUS_P_NS)


def _signal_starts(levels: Levels) -> list[tuple[int, bool]]:
    """In order, each with whether it is mostly upright. A jump in a coda must outdo the one that began it."""
    rises = np.nan_to_num(levels.rises(np.arange(levels.count), Phase.P))
    own = rises[:HORIZONTALS] if rises[:HORIZONTALS].any() else rises[HORIZONTALS:]
    rise = own.max(axis=0)
    is_upright = rise >= rises[HORIZONTALS]
    starts: list[int] = []
    for at in sorted(peaks_of(rise, _LEAST_RISE, round(1 / BIN_S), _MOST_JUMPS)):
        if starts and levels.time_ns(at) - levels.time_ns(last := starts[-1]) < LONGEST_S_MINUS_P_NS:
            noise = levels.mean(last - 2 * _LASTING_BINS, last)
            is_in_coda = (levels.mean(max(at - _LASTING_BINS, last), at) > _CODA_POWER * noise).any()
            may_be_multiple = at - last < _LATEST_MULTIPLE_S / BIN_S and rise[last] >= _CLEAR_RISE
            least = own[:, last] * (_MULTIPLE_FACTOR if may_be_multiple else 1)
            if (is_in_coda or may_be_multiple) and not (is_upright[at] and (own[:, at] >= least).all()):
                continue
        starts.append(at)
    return [(levels.time_ns(at), bool(is_upright[at])) for at in starts]
