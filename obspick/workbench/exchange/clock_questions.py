"""Whether a station's records came with their clock corrected, where their headers do not tell."""

from collections.abc import Collection, Iterable
from pathlib import Path

from obspick.domain.errors import Problem, Progress, no_progress
from obspick.domain.network.leap_seconds import spanned, with_leap
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station
from obspick.domain.time import SECOND
from obspick.waveforms.index import MINISEED
from obspick.waveforms.miniseed_headers import ClockMark, first_mark
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import change_stations

_NOTABLE_NS = SECOND // 1000


def open_questions(bench: Workbench) -> list[Problem]:
    """One for each station whose clock may be corrected twice, until the analyst has answered."""
    return [
        Problem(
            f"Were its records already corrected for its clock? If so they are now corrected twice, by up to "
            f"{shift_s:.3f} s. Answer under Stations ▸ Clock, or with `obspick clock`.",
            f"station {key}",
        )
        for key, shift_s in doubtful_shifts_s(bench).items()
    ]


def doubtful_shifts_s(bench: Workbench) -> dict[str, float]:
    """By station key: the largest correction that is made to records that may not need it."""
    stations = bench.context.stations
    clocks = {s.key: s.clock for s in stations if s.clock.corrects and s.clock.records_corrected is None}
    if bench.context.fitted_errors:  # A drift that calibration found is one that the records still had.
        clocks = {key: clock for key, clock in clocks.items() if clock.syncs or clock.leap_seconds_ns}
    shifts_ns: dict[str, int] = {}
    for file in bench.store.waveform_files() if clocks else ():
        shifted = [
            (key, shift_ns)
            for span in file.spans
            if not span.clock_corrected and (key := stations.key_of(span.network, span.station)) in clocks
            for time_ns in (span.start_ns, span.end_ns)
            if (shift_ns := abs(clocks[key].to_true(time_ns) - time_ns)) > _NOTABLE_NS
        ]
        if shifted and _is_untold(file):
            for key, shift_ns in shifted:
                shifts_ns[key] = max(shift_ns, shifts_ns.get(key, 0))
    return {key: shift_ns / SECOND for key, shift_ns in sorted(shifts_ns.items())}


def _is_untold(file: WaveformFile) -> bool:
    if file.format != MINISEED:
        return True
    try:
        mark = first_mark(Path(file.path))
    except OSError:  # A missing file is a problem of its own.
        return False
    # Projects made before corrections in headers were read have taken such a file for uncorrected.
    was_overlooked = mark is ClockMark.SHOWN and not any(span.clock_corrected for span in file.spans)
    return mark is ClockMark.UNTOLD or was_overlooked


def answer(bench: Workbench, keys: Collection[str], corrected: bool, progress: Progress = no_progress) -> None:
    def answered(station: Station) -> Station:
        clock = station.clock.replace(records_corrected=corrected)
        return station.replace(clock=clock) if station.key in keys else station

    change_stations(bench, "Say whether records are corrected", answered, progress)


def add_leap_seconds(
    bench: Workbench, keys: Collection[str], leaps_ns: Iterable[int], in_syncs: bool, progress: Progress = no_progress
) -> None:
    """To each of these stations, those that fall between its sync points."""
    listed_ns = list(leaps_ns)

    def told(station: Station) -> Station:
        clock = station.clock
        for leap_ns in spanned(clock, listed_ns) if station.key in keys else ():
            clock = with_leap(clock, leap_ns, in_syncs)
        return station.replace(clock=clock)

    change_stations(bench, "Add leap seconds", told, progress)
