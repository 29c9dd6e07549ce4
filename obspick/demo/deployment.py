"""Putting the synthetic deployment together."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path as FilePath

import numpy as np

from obspick.demo import earthquakes, network
from obspick.demo.earthquakes import CONTINUOUS_START_NS, Earthquake
from obspick.demo.ground_motion import Path
from obspick.demo.picks import conversion_picks, second_picks, synthetic_picks
from obspick.demo.recording import Recording, write_records
from obspick.domain.contents import Contents, MagnitudeConstants
from obspick.domain.errors import Progress, no_progress
from obspick.domain.event import Event, Status
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.time import HOUR, SECOND, to_ns
from obspick.waveforms.index import index_file

SEED = 1979
_LEAD_S = 15
_UNPICKED_EVERY, _OUTLIER_EVERY = 8, 7
_PICKED_TWICE_EVERY, _CONVERSIONS_EVERY = 3, 2
_OUTLIER_LATE_S = (1.3, 2.0)


@dataclass(frozen=True)
class Demo:
    contents: Contents
    opening_event: str
    truth: dict[str, Earthquake]
    """By event name."""
    outliers: tuple[tuple[str, str], ...]
    """Event name and pick id."""
    continuous: tuple[Earthquake, ...]

    @property
    def in_true_earth(self) -> Contents:
        """With the true rock and sediment. The instruments keep their defects."""
        stations = (s.replace(sediment_km=network.SEDIMENT_KM[s.code]) for s in self.contents.stations)
        return self.contents.replace(stations=tuple(stations), models=(network.MODEL,))


def _plant_outlier(random: np.random.Generator, picks: list[Pick]) -> str:
    """Makes one of them late, and gives its id."""
    at, late_ns = int(random.integers(len(picks))), to_ns(random.uniform(*_OUTLIER_LATE_S))
    following = picks[(at + 1) % len(picks)]
    if following.station == picks[at].station and following.time_ns <= picks[at].time_ns + late_ns:
        at += 1  # Nobody would put P after their own S.
    picks[at] = picks[at].replace(time_ns=picks[at].time_ns + late_ns)
    return picks[at].id


def plan_demo(seed: int = SEED) -> Demo:
    """Everything but the waveforms."""
    random = np.random.default_rng(seed)
    # Apart, so that a change in how picks are made leaves the earthquakes as they are.
    for_picks, for_extras = random.spawn(2)
    stated, true = StationList(network.stations()), network.stations(true=True)
    earth = network.MODEL.placed(true)
    quakes, opening = earthquakes.catalog(random)
    truth = {f"synthetic-{number:02d}": quake for number, quake in enumerate(quakes, 1)}
    events, outliers = [], []
    for index, (name, quake) in enumerate(truth.items()):
        paths = [Path(quake, station, earth) for station in true if network.is_running(station, quake.time_ns)]
        picks = synthetic_picks(for_picks, paths, stated)
        if quake is opening:  # One station is left for the newcomer to pick.
            picks = [pick for pick in picks if pick.station != network.LATE_STATION]
        elif index % _UNPICKED_EVERY == _UNPICKED_EVERY - 1:
            picks = []
        elif index % _OUTLIER_EVERY == _OUTLIER_EVERY - 1 and len(picks) >= 12:
            outliers.append((name, _plant_outlier(for_picks, picks)))
        if picks and quake is not opening:
            if index % _CONVERSIONS_EVERY == 0:
                picks += conversion_picks(for_extras, paths, stated)
            if index % _PICKED_TWICE_EVERY == 0:
                picks += second_picks(for_extras, paths, stated)
        start_ns = (quake.time_ns // SECOND - _LEAD_S) * SECOND
        window_ns = (start_ns, start_ns + 10 * round((_LEAD_S + 25 + 1.4 * quake.duration_s) / 10) * SECOND)
        status = Status.REVIEWED if picks and quake.time_ns < opening.time_ns else Status.OPEN
        comment = "synthetic swarm" if quake.family == 0 else "synthetic"
        events.append(Event(name, quake.time_ns, tuple(picks), status, comment=comment, window_ns=window_ns))
    contents = Contents(
        tuple(stated),
        (network.STARTING_MODEL,),
        tuple(events),
        constants=(MagnitudeConstants("the demo", earthquakes.RELATION, puts_md_first=True),),
    )
    opening_name = list(truth)[quakes.index(opening)]
    return Demo(contents, opening_name, truth, tuple(outliers), tuple(earthquakes.continuous_hour(random)))


def build_demo(folder: FilePath, progress: Progress = no_progress, seed: int = SEED) -> Demo:
    """Also write the waveforms under the folder."""
    progress(0, 0, "Tracing rays; the first start takes longest")
    demo, stations = plan_demo(seed), network.stations(true=True)
    earth = network.MODEL.placed(stations)
    (folder := folder / "waveforms").mkdir(parents=True, exist_ok=True)
    hour_ns = (CONTINUOUS_START_NS, CONTINUOUS_START_NS + HOUR)
    recordings = [
        Recording(f"synthetic-continuous-{s.code}", (s,), demo.continuous, hour_ns, ("G166", 1500.0, 1590.0))
        for s in stations
    ]
    for event in demo.contents.events:
        assert event.window_ns
        gap = ("Z158", 27.0, 29.5) if event.name == demo.opening_event else None
        recordings.append(Recording(event.name, stations, (demo.truth[event.name],), event.window_ns, gap))

    def record(number: int) -> Contents:
        file = folder / f"{recordings[number].name}.mseed"
        write_records(file, np.random.default_rng([seed, number]), earth, recordings[number])
        return index_file(file) or Contents()

    parts = [demo.contents]
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        for part in pool.map(record, range(len(recordings))):
            progress(len(parts), len(recordings), "Making synthetic records")
            parts.append(part)
    finally:
        pool.shutdown(cancel_futures=True)
    return replace(demo, contents=Contents.joined(parts))
