"""How the automatic picks score on real data, against picks that were withheld and on noise.

Run as `python -m tests.benchmarks.pickers [MODEL]`, where MODEL is a learned picker to add to the default two.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from obspick.detection.autopick import Setting
from obspick.detection.suggestions import suggested
from obspick.domain.event import Event, Status
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.domain.time import MINUTE
from obspick.formats.recognise import read_paths
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.waveforms.reading import read_window
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.solution.solving import records_of
from obspick.workbench.suggesting.pickers import prepared
from tests.support.picker_scores import CONFIDENT, by_parts, picked_blind, recorded_events, scores, share
from tests.support.real_data import REAL_DATA

NEW_ZEALAND_EARLY_S = 0.11
CORINTH = [f"2010.01.{day}{end}" for day in ("18-17.03.51", "20-08.10.27") for end in ("", ".phs")]


def show(title, figures):
    print(f"{title}\n" + "".join(f"  {name}: {value}\n" for name, value in figures.items()), end="", flush=True)


def show_scores(title, outcomes):
    figures = scores(outcomes)
    for low, high in ((0.5, 0.7), (0.7, 0.9)):
        own = [each.is_right for each in outcomes if each.is_in_reference and low <= (each.confidence or 0) < high]
        figures[f"right at {low} to {high}"] = share(sum(own), len(own))
    show(title, figures)


def show_noise(title, confidences, slots):
    confident = sum(confidence >= CONFIDENT for confidence in confidences)
    show(title, {"suggested": share(len(confidences), slots), "confident": share(confident, slots)})


def panel_from(bench, events, pickers):
    writes = {(EVENT, name): None for name in bench.event_names()}
    bench.write(Step("Review"), writes | {(EVENT, e.name): e.replace(status=Status.REVIEWED) for e in events})
    return prepared(bench, pickers).panel


def picks_on(bench, records, panel, window_ns):
    context = bench.context
    setting = Setting(records, context.stations, context.earth, context.settings)
    return suggested(Event("", window_ns[0], window_ns=window_ns), setting, panel, window_ns).picks


def as_noise(record, end_ns):
    """What it recorded up to that time, continued by turning it about its ends, which leaves no kink."""

    def repeated(segment):
        quiet = segment.between(segment.start_ns, end_ns).samples
        return replace(
            segment, samples=np.pad(quiet, (0, len(segment.samples) - len(quiet)), "reflect", reflect_type="odd")
        )

    traces = (replace(trace, segments=(repeated(trace.segments[0]),)) for trace in record.traces)
    return replace(record, traces=tuple(traces))


def silent_stations(bench, events, pickers):
    """In each event every third station shows only the noise that came before it. The other events are reviewed."""
    panel, confidences, slots = panel_from(bench, events, pickers), [], 0
    for number, event in enumerate(events):
        records, end_ns = records_of(bench, event), event.first_pick_ns - MINUTE // 30
        silent = sorted(records)[number % 3 :: 3]
        silent = [
            key for key in silent if all(t.segments[0].start_ns < end_ns - MINUTE // 6 for t in records[key].traces)
        ]
        records |= {key: as_noise(records[key], end_ns) for key in silent}
        picks = picks_on(bench, records, panel.blind_to({event.name}), event.window_ns)
        stations = bench.context.stations
        confidences += [p.confidence for p in picks if stations.key_of(p.network, p.station) in silent]
        slots += 2 * len(silent)
    return confidences, slots


def seafloor_noise(bench, events, pickers):
    """Each minute is picked as if it were an event's file, with the earthquakes reviewed."""
    panel, confidences, slots = panel_from(bench, events, pickers), [], 0
    for file in read_paths([REAL_DATA / "obst-samples" / "noise"]).waveforms:
        start_ns, end_ns = min(span.start_ns for span in file.spans), max(span.end_ns for span in file.spans)
        for first_ns in range(start_ns, end_ns - MINUTE // 2, MINUTE):
            window_ns = first_ns, first_ns + MINUTE
            records, _ = read_window([file], bench.context.stations, *window_ns)
            confidences += [pick.confidence for pick in picks_on(bench, records, panel, window_ns)]
            slots += 2 * len(records)
    return confidences, slots


def main(folder, pickers):
    def opened(name, *parts):
        return new_project(folder / name, [REAL_DATA / name / part for part in parts or ("",)])[0]

    with opened("nz-alpine-seisan") as bench:
        events = recorded_events(bench)
        show_scores(
            f"New Zealand, {len(events)} events by thirds", by_parts(bench, events, 3, pickers, NEW_ZEALAND_EARLY_S)
        )
        show_scores("New Zealand, none reviewed", picked_blind(bench, events, [], pickers, NEW_ZEALAND_EARLY_S))
        show_noise("New Zealand, stations with noise alone", *silent_stations(bench, events, pickers))
    with opened("corinth-crl", *CORINTH, "stations.csv", "model.csv") as bench:
        show_scores("Corinth, each event with the other reviewed", by_parts(bench, recorded_events(bench), 2, pickers))
    with opened("obst-samples", "events") as bench:
        events = recorded_events(bench)
        show_scores(f"Single OBSs, {len(events)} events by thirds", by_parts(bench, events, 3, pickers))
        show_noise("Seafloor noise", *seafloor_noise(bench, events, pickers))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = str(Path(scratch) / "home")
        main(Path(scratch), (ONSETS, TEMPLATES, *sys.argv[1:]))
