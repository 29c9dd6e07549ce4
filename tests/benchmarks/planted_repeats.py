"""How small an event the scan and the template search find: real earthquakes, scaled down, in real noise.

Each is sought with itself as the template, and with another real earthquake that is like it but not the same.
Andorra's noise is the 47 minutes before its main shock. Endeavour's is joined from the seconds before its events.
"""

import json
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import obspy

from obspick.domain.event import Status
from obspick.domain.time import SECOND, parse_time
from obspick.workbench.continuous.scanning import scan
from obspick.workbench.continuous.searching import search_templates
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.opening import new_project
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row

ANDORRA, ENDEAVOUR = REAL_DATA / "andorra-mw" / "inputs", REAL_DATA / "endeavour-swarm"
REFERENCE_NS = [parse_time(f"2022-02-01T02:{at}") for at in ("03:00", "07:59.7", "10:10", "23:34.6", "30:31")]
ANDORRA_NOISE_NS = parse_time("2022-02-01T01:15:30"), parse_time("2022-02-01T02:02:00")
DISTANT_NS = parse_time("2022-02-01T01:35:25")
ENDEAVOUR_TEMPLATE = 385
MULTIPLET = 358, 359, 360, 361, 364, 367, 370, 374, 375, 376, 377, 378, 379, 383, 386, 389, 399, 409, 417
"""Files 520358 and so on are like 520385, by the data set's own notes."""
STEP = 0.2
"""Between the planted magnitudes."""


def nearest(bench, time_ns):
    summaries = bench.summaries_between(time_ns - 2 * SECOND, time_ns + 2 * SECOND)
    return bench.solved(min(summaries, key=lambda s: abs(s.time_ns - time_ns)).name) if summaries else None


def review_only(bench, names):
    for name in {*names, *(s.name for s in bench.summaries() if s.status is Status.REVIEWED)}:
        status = Status.REVIEWED if name in names else Status.OPEN
        bench.edit_event("Review", name, lambda event, status=status: event.replace(status=status))


def andorra(folder, waveforms=ANDORRA / "waveforms_cut"):
    bench = new_project(folder, [waveforms, ANDORRA / "metadata", ANDORRA / "model1D"])[0]
    scan(bench)
    return bench


def endeavour(folder, *waveforms):
    listed = json.loads((ENDEAVOUR / "end_stationlist.json").read_text())
    rows = (",".join(map(str, ["NV", code, *station["coords"]])) for code, station in listed.items())
    (table := folder.with_suffix(".csv")).write_text(
        "\n".join(["network,station,latitude,longitude,elevation_m", *rows])
    )
    return new_project(folder, [table, *waveforms])[0]


def plant(noise, source, shift_ns, scale):
    """Between the samples too, by a shift of phase. The source's own noise is scaled down with it."""
    for trace in noise:
        for cut in source.select(id=trace.id):
            start_s = (cut.stats.starttime.ns + shift_ns - trace.stats.starttime.ns) / SECOND
            at, fraction = divmod(start_s * trace.stats.sampling_rate, 1)
            turned = np.fft.rfft(cut.data) * np.exp(-2j * np.pi * np.fft.rfftfreq(len(cut)) * fraction)
            trace.data[int(at) : int(at) + len(cut)] += scale * np.fft.irfft(turned, len(cut))


def written(stream, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    for trace in stream:
        trace.data = trace.data.round().astype(np.int32)
    stream.write(str(path), "MSEED", encoding="INT32", reclen=4096)
    return path


def as_floats(stream):
    for trace in stream:
        trace.data = trace.data.astype(float)
    return stream


def limit_of(sizes, shares):
    """The least magnitude at which half are found."""
    first = next((at for at, share in enumerate(shares) if share >= 0.5), None)
    return np.interp(0.5, shares[first - 1 : first + 1], sizes[first - 1 : first + 1]) if first else np.nan


class Score:
    """By way of looking: each plant's magnitude, and that of its repeat with its stated error, or None."""

    def __init__(self):
        self.found, self.strays = defaultdict(list), 0

    def add(self, way, bench, plants, span_ns, magnitude_of=lambda repeat: (0, 0)):
        """What was found is then deleted."""
        for time_ns, size in plants:
            solved = nearest(bench, time_ns)
            self.found[way].append((size, solved and magnitude_of(solved.event.repeat)))
        made = [s for s in bench.summaries_between(*span_ns) if abs(s.time_ns - DISTANT_NS) > 15 * SECOND]
        strays = [s for s in made if all(abs(s.time_ns - time_ns) > 2 * SECOND for time_ns, _ in plants)]
        self.strays += len(strays) if way != "the scan" else 0
        delete_events(bench, [summary.name for summary in made])

    def print(self, what):
        sizes = np.unique([size for size, _ in self.found["the scan"]])
        row(what, f"{' '.join(f'{size:z.1f}' for size in sizes)}; the searches made {self.strays} other events")
        for way, results in self.found.items():
            shares = [np.mean([bool(found) for size, found in results if size == wanted]) for wanted in sizes]
            row(
                f"{len(results)} by {way}",
                f"half at {limit_of(sizes, shares):.2f}: {' '.join(f'{share:.0%}' for share in shares)}",
            )
            if way != "the scan" and any(shares):
                true, off, stated = np.array([(size, m[0] - size, m[1]) for size, m in results if m]).T
                by_size = " ".join(f"{off[true == size].mean():+.2f}" for size in np.unique(true))
                within = " and ".join(f"{np.mean(np.abs(off) < times * stated):.0%}" for times in (1, 2))
                row("their magnitudes", f"{off.mean():+.2f} ± {off.std():.2f} ({by_size}); {within} within 1σ and 2σ")


def plants_in(span_ns, apart_s, sizes, random):
    times_ns = [t + int(random.integers(SECOND)) for t in range(*span_ns, apart_s * SECOND)]
    times_ns = [time_ns for time_ns in times_ns if abs(time_ns - DISTANT_NS) > 35 * SECOND]
    return list(zip(times_ns, random.permutation(np.resize(sizes.round(1), len(times_ns))), strict=True))


def on_andorra(scratch):
    """The three clear events that are small enough to have a small event's spectrum, each with its best repeat."""
    with andorra(scratch / "plain") as bench:
        review_only(bench, [nearest(bench, time_ns).event.name for time_ns in REFERENCE_NS])
        search_templates(bench)
        sources = [nearest(bench, time_ns) for time_ns in REFERENCE_NS[2:]]
    score, span_ns = Score(), (ANDORRA_NOISE_NS[0] - 10 * SECOND, ANDORRA_NOISE_NS[1] + 10 * SECOND)

    def magnitude_of(repeat):
        return repeat.magnitude.value, repeat.magnitude.spread

    for seed, source in enumerate(sources):
        stream = as_floats(obspy.read(str(ANDORRA / "waveforms_cut" / "*")))
        origin = obspy.UTCDateTime(ns=source.time_ns)
        cut = stream.slice(origin - 2, origin + 20).copy().detrend().taper(None, max_length=1.5)
        plants = plants_in(ANDORRA_NOISE_NS, 25, np.arange(-2, 0.1, STEP), np.random.default_rng(seed))
        for time_ns, size in plants:
            plant(stream, cut, time_ns - source.time_ns, 10 ** (size - source.magnitudes[0].value))
        with andorra(scratch / f"andorra-{seed}", written(stream, scratch / f"{seed}.mseed")) as bench:
            score.add("the scan", bench, plants, span_ns)
            review_only(bench, [nearest(bench, source.time_ns).event.name])
            search_templates(bench)
            score.add("itself", bench, plants, span_ns, magnitude_of)
            repeats = [solved.event for solved in map(bench.solved, bench.event_names()) if solved.event.repeat]
            alike = max(repeats, key=lambda event: event.repeat.coefficient)
            review_only(bench, [alike.name])
            search_templates(bench, again=True, span_ns=span_ns)
            score.add(f"one of coefficient {alike.repeat.coefficient:.2f}", bench, plants, span_ns, magnitude_of)
    score.print("Andorra, ML")


def endeavour_noise(start_ns):
    """Pieces overlap under sine tapers, which keep the power even."""
    pieces = defaultdict(list)
    for path in sorted((ENDEAVOUR / "sep2017_mseed").iterdir()):
        if len(stream := obspy.read(str(path))) == 8:
            for trace in stream.detrend().filter("highpass", freq=1):
                pieces[trace.id].append(trace.data[100:700] * np.sin(np.linspace(0, np.pi, 600)))
    noise = obspy.Stream()
    for seed_id, own in pieces.items():
        halves = np.reshape(own, (-1, 2, 300))
        noise += obspy.Trace((halves[:-1, 1] + halves[1:, 0]).ravel(), {"sampling_rate": 200})
        noise[-1].id, noise[-1].stats.starttime = seed_id, obspy.UTCDateTime(ns=start_ns)
    return noise


def log_peaks(stream):
    return {t.id: np.log10(np.abs(t.data).max()) for t in stream.copy().filter("bandpass", freqmin=3, freqmax=20)}


def on_endeavour(scratch):
    """Magnitudes count from the template's, by the median ratio of the channels' peaks."""
    score, start_ns = Score(), parse_time("2017-10-01T00:10")
    paths = {name: ENDEAVOUR / "sep2017_mseed" / f"520{name}.mseed" for name in (ENDEAVOUR_TEMPLATE, *MULTIPLET)}
    streams = {name: obspy.read(str(path)).detrend().taper(None, max_length=1) for name, path in paths.items()}
    with endeavour(scratch / "plain-endeavour", *paths.values()) as bench:
        scan(bench)
        times_ns = {
            name: bench.summaries_between(s[0].stats.starttime.ns, s[0].stats.endtime.ns) for name, s in streams.items()
        }
    times_ns = {name: found[0].time_ns for name, found in times_ns.items() if found}
    theirs = log_peaks(streams[ENDEAVOUR_TEMPLATE])
    for seed in range(4):
        noise, random = endeavour_noise(start_ns), np.random.default_rng(seed)
        span_ns = start_ns + 15 * SECOND, noise[0].stats.endtime.ns - 15 * SECOND
        plants = plants_in(span_ns, 12, np.arange(-2.2, 0.1, STEP), random)
        for time_ns, size in plants:
            name = random.choice([name for name in times_ns if name != ENDEAVOUR_TEMPLATE])
            own = np.median([peak - theirs[key] for key, peak in log_peaks(streams[name]).items() if key in theirs])
            plant(noise, streams[name], time_ns - times_ns[name], 10 ** (size - own))
        files = paths[ENDEAVOUR_TEMPLATE], written(noise, scratch / f"endeavour-{seed}.mseed")
        with endeavour(scratch / f"endeavour-{seed}", *files) as bench:
            scan(bench)
            span_ns = start_ns, noise[0].stats.endtime.ns
            score.add("the scan", bench, plants, span_ns)
            review_only(bench, [nearest(bench, times_ns[ENDEAVOUR_TEMPLATE]).event.name])
            search_templates(bench)
            score.add(
                "another of the multiplet", bench, plants, span_ns, lambda r: (r.log_amplitude, r.log_amplitude_error)
            )
    score.print("Endeavour, magnitude less the template's")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        on_andorra(Path(folder))
        on_endeavour(Path(folder))
