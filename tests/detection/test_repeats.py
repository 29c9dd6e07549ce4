"""The template search's signal processing, against values found in other ways."""

import numpy as np
import pytest
from obspy.signal.cross_correlation import correlate_template
from scipy import signal

from obspick.detection.repeats.matching import slide
from obspick.detection.repeats.search import matches_in
from obspick.detection.repeats.sizes import Size, relative_magnitude
from obspick.detection.repeats.stacking import YEAR_S
from obspick.detection.repeats.streams import Grid, Stream, stream_of
from obspick.detection.repeats.templates import Onset, Template, Window
from obspick.domain.magnitude import ASSUMED, Magnitude
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import SearchSettings
from obspick.waveforms.record import Segment, Trace

SETTINGS = SearchSettings()
GRID = Grid.of(SETTINGS)
BAND = np.vstack([signal.butter(4, hz, kind, fs=50, output="sos") for hz, kind in ((3, "high"), (20, "low"))])


@pytest.mark.parametrize("rate_hz", [40, 62.5, 100.003, 250])
def test_any_rate_gives_the_same_stream(rate_hz):
    def motion(times_s):
        return 1e6 * np.sin(times_s) + 100 * np.sin(2 * np.pi * 9 * times_s)

    times_s = 0.0037 + np.arange(round(60 * rate_hz)) / rate_hz
    too_high = 100 * np.sin(2 * np.pi * 40 * times_s) * (rate_hz > 80)
    trace = Trace("", "A", "", "EHZ", Role.VERTICAL, (Segment(3_700_000, rate_hz, motion(times_s) + too_high),), "Z")
    stream = stream_of(trace, None, 0, 3000, SETTINGS)
    expected = signal.sosfilt(BAND, motion(np.arange(3000) / 50))
    assert stream.is_live[100:2950].all() and not stream.is_live[:50].any()
    assert np.abs(stream.samples - expected)[200:2950].max() < 3


def test_coefficients_are_obspys():
    record = np.random.default_rng(0).normal(size=400).astype(np.float32)
    expected = correlate_template(record, record[50:150], demean=False)
    assert slide(record[50:150], record) == pytest.approx(expected, abs=1e-5)


def test_noise_passes_no_more_often_than_stated_and_not_far_less():
    random, count, length_s = np.random.default_rng(0), 20, 1800
    channels = [(station, "", code) for station in "ABCDEF" for code in "ZN"]

    def noise(length):
        return signal.sosfilt(BAND, random.normal(size=length + 100))[100:].astype(np.float32)

    def window(channel, start):
        samples, onset = noise(GRID.window), Onset(channel[0], Phase.P, start * GRID.step_ns)
        return Window(onset, channel, start, samples / np.linalg.norm(samples), 100.0, 1.0, None)

    streams = {channel: Stream(0, noise(50 * length_s), np.ones(50 * length_s, bool), None) for channel in channels}
    templates = [Template("", "", 0, tuple(map(window, channels, range(0, 240, 20)))) for _ in range(count)]
    stated = 40
    lax = SETTINGS.replace(false_per_year=stated * YEAR_S / (count * length_s), least_stations=1)
    assert stated / 4 < len(list(matches_in(streams, templates, lax))) < stated
    assert not list(matches_in(streams, templates, SETTINGS))


def test_a_relative_magnitude_is_on_its_templates_scale():
    tenth = Size(-1, 0.05)
    assert relative_magnitude(tenth, Magnitude("ML", 2.0)).value == 1
    assert relative_magnitude(tenth, Magnitude("Mw", 2.0)).value == 1.33
    assert relative_magnitude(tenth, Magnitude("ML", 2.0, 0.4)).spread > 0.4
    assert relative_magnitude(tenth, Magnitude("Md", 2.0, author=f"tsumura{ASSUMED}")).is_assumed
