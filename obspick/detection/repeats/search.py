"""One unit of a template search: all that is needed to find the repeats in a stretch of time, on any machine."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from obspick.detection.repeats.lags import carried_picks
from obspick.detection.repeats.matching import Claims, Vote, convinces, fits_of, significance
from obspick.detection.repeats.sizes import Size, size_of
from obspick.detection.repeats.stacking import Peak, Stacker
from obspick.detection.repeats.streams import ChannelId, Grid, Stream, stream_of
from obspick.detection.repeats.templates import LEAST_WINDOWS, MARGIN_NS, NOISE_WINDOWS, Template
from obspick.domain.errors import Problem, Progress, no_progress, tracked
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.domain.settings import SearchSettings
from obspick.domain.time import SECOND
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.reading import read_window

_OVERLAP_NS = 2 * SECOND
"""Templates differ about an origin time, so a repeat near the edge of a unit is reported from both sides."""


class SearchUnit(NamedTuple):
    start_ns: int
    end_ns: int
    files: tuple[WaveformFile, ...]
    stations: tuple[Station, ...]
    templates: tuple[Template, ...]
    settings: SearchSettings


class Match(NamedTuple):
    template_id: str
    time_ns: int
    """The template's time, moved by `shift_ns`."""
    shift_ns: int
    votes: list[Vote]
    usual_variance: float
    picks: tuple[Pick, ...]
    size: Size

    @property
    def significance(self) -> float:
        return significance(self.votes, self.usual_variance)

    @property
    def coefficient(self) -> float:
        return sum(vote.weight * vote.coefficient for vote in self.votes) / sum(vote.weight for vote in self.votes)

    @property
    def arrivals(self) -> list[tuple[str, int]]:
        return [(vote.onset.station, vote.onset.time_ns) for vote in self.votes]


class SearchResult(NamedTuple):
    matches: list[Match]
    """The best first."""
    problems: list[Problem]
    is_whole: bool
    """False if any of its files was out of reach of the machine that searched it."""
    is_covered: bool
    """Whether any template had enough of its stations recording."""


def reach_ns(templates: Sequence[Template], settings: SearchSettings) -> int:
    """How much record a unit needs beyond each of its ends."""
    grid = Grid.of(settings)
    last_ns = max(template.windows[-1].start * grid.step_ns - template.time_ns for template in templates)
    return max(last_ns, 0) + (NOISE_WINDOWS + 1) * grid.window * grid.step_ns + MARGIN_NS


def matches_in(
    streams: Mapping[ChannelId, Stream],
    templates: Sequence[Template],
    settings: SearchSettings,
    progress: Progress = no_progress,
) -> Iterator[Match]:
    """The best first. Each takes its arrivals, so an event that many templates match is reported once."""
    grid, claims = Grid.of(settings), Claims(settings)
    stacker = Stacker(streams, templates, settings)
    peaks = [peak for template in tracked(templates, progress, "Correlating") for peak in stacker.peaks(template)]
    first = next(iter(streams.values())).first

    def has_free_windows(peak: Peak) -> bool:
        windows = peak.template.windows
        shift_ns = (first + peak.start - windows[0].start) * grid.step_ns
        return sum(claims.is_free(w.onset.station, w.onset.time_ns + shift_ns) for w in windows) >= LEAST_WINDOWS

    for peak in tracked(sorted(peaks, key=lambda peak: -peak.height), progress, "Checking"):
        if not has_free_windows(peak):
            continue
        fits, shift_ns = fits_of(peak, streams, grid)
        fits = [fit for fit in fits if claims.is_free(fit.vote.onset.station, fit.vote.onset.time_ns)]
        votes = [fit.vote for fit in fits]
        if convinces(votes, peak.variance, settings):
            picks = tuple(sorted(carried_picks(fits, grid), key=lambda pick: pick.time_ns))
            size = size_of(fits, significance(votes, peak.variance))
            template = peak.template
            match = Match(template.event_id, template.time_ns + shift_ns, shift_ns, votes, peak.variance, picks, size)
            claims.add(match.arrivals)
            yield match


def read_streams(unit: SearchUnit, progress: Progress = no_progress) -> tuple[dict[ChannelId, Stream], list[Problem]]:
    """Of the templates' channels that recorded anything. Stations are read one at a time, to spare memory."""
    stations, grid = StationList(unit.stations), Grid.of(unit.settings)
    margin_ns = reach_ns(unit.templates, unit.settings)
    window_ns = unit.start_ns - margin_ns, unit.end_ns + margin_ns
    first, count = window_ns[0] // grid.step_ns, (window_ns[1] - window_ns[0]) // grid.step_ns
    wanted: dict[str, set[ChannelId]] = defaultdict(set)
    for window in (window for template in unit.templates for window in template.windows):
        wanted[window.onset.station].add(window.channel)

    def is_wanted(key: str, codes: Codes) -> bool:
        return (stations.key_of(*codes[:2]), *codes[2:]) in wanted[key]

    streams, problems = {}, []
    for key in tracked(sorted(wanted), progress, "Reading"):
        found, unread = read_window(unit.files, stations, *window_ns, partial(is_wanted, key), screen=False)
        problems += unread
        for trace in (trace for record in found.values() for trace in (*record.traces, *record.spare)):
            stream = stream_of(trace, stations.get(key), first, count, unit.settings)
            if stream.is_live.any():
                streams[key, trace.location, trace.channel] = stream
    return streams, problems


def search_unit(unit: SearchUnit, progress: Progress = no_progress) -> SearchResult:
    streams, problems = read_streams(unit, progress)
    paths = [*(file.path for file in unit.files), *(problem.subject for problem in problems if problem.subject)]
    is_whole = all(os.access(path, os.R_OK) for path in paths)
    templates = [
        template
        for template in unit.templates
        if len({w.onset.station for w in template.windows if w.channel in streams}) >= unit.settings.least_stations
    ]
    every = matches_in(streams, templates, unit.settings, progress) if templates else ()
    matches = [match for match in every if unit.start_ns - _OVERLAP_NS <= match.time_ns < unit.end_ns + _OVERLAP_NS]
    return SearchResult(matches, problems, is_whole, bool(templates))
