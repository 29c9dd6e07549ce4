"""How often the template search finds what is not there.

A template that is reversed in time has the spectrum and the moveout of a real one, and matches no earthquake. Moving
each of its stations by up to a second makes many from one.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from obspick.detection.repeats.search import SearchUnit, matches_in, read_streams
from obspick.detection.repeats.streams import Grid
from obspick.domain.errors import no_progress
from obspick.domain.settings import SearchSettings
from obspick.domain.time import HOUR, parse_time
from obspick.workbench.continuous.scanning import scan
from obspick.workbench.continuous.templates import templates_of
from obspick.workbench.exchange.opening import new_project
from tests.benchmarks.planted_repeats import ENDEAVOUR, andorra, endeavour, endeavour_noise, review_only, written
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row

SETTINGS = SearchSettings()
GRID = Grid.of(SETTINGS)


def reversed_in_time(template, random):
    moves = {window.onset.station: 0 for window in template.windows}
    moves = {station: int(random.integers(GRID.samples(1))) for station in moves}
    windows = [
        window._replace(
            samples=window.samples[::-1].copy(),
            start=window.start + moves[window.onset.station],
            onset=window.onset._replace(time_ns=window.onset.time_ns + moves[window.onset.station] * GRID.step_ns),
        )
        for window in template.windows
    ]
    return replace(template, windows=tuple(sorted(windows, key=lambda window: window.start)))


def all_as_templates(bench):
    review_only(bench, bench.event_names())
    return templates_of(bench, no_progress).templates


def count(what, bench, real, number, settings=SETTINGS):
    random = np.random.default_rng(0)
    templates = tuple(reversed_in_time(real[at % len(real)], random) for at in range(number))
    files, stations = tuple(bench.store.waveform_files()), tuple(bench.context.stations)
    days = found = 0
    for hour in sorted({n for file in files for n in range(file.start_ns // HOUR, file.end_ns // HOUR + 1)}):
        # The records of an hour's margins are counted as time too.
        streams = read_streams(SearchUnit(hour * HOUR, (hour + 1) * HOUR, files, stations, templates, settings))[0]
        days += np.any([stream.is_live for stream in streams.values()], axis=0).sum() / GRID.rate_hz / 86_400
        found += len(list(matches_in(streams, templates, settings))) if streams else 0
    expected = settings.false_per_year * number * days / 365.25
    row(what, f"{found} in {24 * days:.1f} h × {number:,} templates = {number * days:.0f} days; stated {expected:.2g}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        with andorra(scratch / "andorra") as bench:
            real = all_as_templates(bench)
            count("Andorra, with its earthquakes", bench, real, 1000)
            count("the same, at 100 a year", bench, real, 1000, SETTINGS.replace(false_per_year=100))
        with endeavour(scratch / "events", *sorted((ENDEAVOUR / "sep2017_mseed").iterdir())[::5]) as bench:
            scan(bench)
            real = all_as_templates(bench)
        noise = written(endeavour_noise(parse_time("2017-10-01T00:10")), scratch / "noise.mseed")
        with endeavour(scratch / "noise", noise) as bench:
            count("Endeavour's noise", bench, real, 3000)
            count("the same, at 100 a year", bench, real, 3000, SETTINGS.replace(false_per_year=100))
        with new_project(scratch / "mayotte", [REAL_DATA / "mayotte-obs"])[0] as bench:
            scan(bench)
            count("Mayotte, with its earthquake", bench, all_as_templates(bench), 1000)


if __name__ == "__main__":
    main()
