"""What must not become a confident pick or polarity, on synthetic records."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from obspick.detection.artefacts import is_spike, without_padding
from obspick.detection.onsets import automatic_pick, picking_filter
from obspick.detection.picking.interface import Candidate
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Polarity
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import StationRecord
from tests.detection.test_picking import (
    ORIGIN_NS,
    SETTINGS,
    WINDOW_NS,
    Other,
    P,
    S,
    records,
    suggestions,
    travel_s,
)
from tests.detection.test_picking import record as station_record
from tests.support import network

TIMES_S = np.arange(-10, 25, 0.01)


def changed(record, change, channels=("EHZ", "EH1", "EH2", "EDH")):
    def trace_of(trace):
        [segment] = trace.segments
        return replace(trace, segments=(replace(segment, samples=change(segment.samples)),))

    return StationRecord(record.key, tuple(trace_of(t) if t.channel in channels else t for t in record.traces))


def alone(record, *pickers, stations=()):
    picks = suggestions({record.key: record}, *pickers, stations=StationList(stations)).picks
    return {pick.phase: pick for pick in picks}


def seconds(picks):
    return {phase: (pick.time_ns - ORIGIN_NS) / SECOND for phase, pick in picks.items()}


class Sure:
    """A picker that is sure of one time at A1."""

    name = "sure"

    def __init__(self, phase, time_s):
        self.candidate = Candidate("XX.A1", phase, ORIGIN_NS + to_ns(time_s), self.name, 0.99)

    def candidates(self, records, window_ns, progress):
        return [self.candidate]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_zero_phase_filters_precursor_gives_no_first_motion(sign):
    since_s = np.maximum(np.arange(-10, 25, 0.001) - 1, 0)
    wave = sign * np.sin(2 * np.pi * 22 * since_s) * np.exp(-3 * since_s)
    wave = resample_poly(wave, 1, 10, window=np.sinc(np.arange(-100, 101) / 15) * np.hanning(201) / 15)
    truth = Polarity.UP if sign > 0 else Polarity.DOWN

    def polarity(hydrophone, vertical):
        found = changed(station_record("A1", []), lambda noise: noise + hydrophone * wave, ["EDH"])
        found = changed(found, lambda noise: noise + vertical * wave, ["EHZ"])
        window_ns = ORIGIN_NS, ORIGIN_NS + 2 * SECOND
        return automatic_pick(found, None, Phase.P, window_ns, picking_filter(SETTINGS.detection)).polarity

    assert {polarity(size, 0) for size in np.geomspace(0.5, 500, 16)} == {truth, None}
    # The noise of the less sensitive channel hides the precursor.
    assert polarity(3, 0) is None and polarity(3, 0.4) is truth


def test_a_spike_where_p_is_due_is_not_picked_whoever_offers_it():
    due_s = travel_s("C3", "P")
    at = np.searchsorted(TIMES_S, due_s)
    spike = np.zeros(len(TIMES_S))
    spike[at : at + 30] = np.append([-0.4, 2], 0.5 * np.exp(-np.arange(28) / 6))
    found = records((0, 1), silent=["C3"])
    found["XX.C3"] = changed(found["XX.C3"], lambda noise: noise + spike, ["EHZ"])
    for pickers in ([], [Other(0)]):
        picks = suggestions(found, *pickers).picks
        assert sum(pick.station != "C3" for pick in picks) == 10
        own = [pick for pick in picks if (pick.station, pick.phase) == ("C3", "P")]
        assert all(pick.channel != "EHZ" and pick.confidence < 0.7 for pick in own)


@pytest.mark.parametrize("frequency_hz", [5, 15, 25])
def test_a_short_wavelet_with_no_coda_is_no_spike(frequency_hz):
    squared = (np.pi * frequency_hz * (TIMES_S - 1)) ** 2
    found = changed(station_record("A1", []), lambda noise: noise + 5 * (1 - 2 * squared) * np.exp(-squared))
    assert not is_spike(found.traces[0], ORIGIN_NS + SECOND)


@pytest.mark.parametrize("offset", [0, 50])
def test_the_end_of_padding_is_no_onset(offset):
    def padded(samples):
        return np.where(TIMES_S < -4, 0, samples + offset) + 0.01 * TIMES_S

    found = changed(station_record("A1", [(1, P), (5, S)]), padded)
    for pickers in ([], [Sure(Phase.P, -4)]):
        assert seconds(alone(found, *pickers)) == pytest.approx({"P": 1, "S": 5}, abs=0.04)


def test_the_silence_of_a_noiseless_record_is_not_padding():
    wave = np.where(TIMES_S > 1, np.sin(50 * (TIMES_S - 1)) * np.exp(-TIMES_S), 0)
    found = without_padding(changed(station_record("A1", []), lambda _: wave))
    assert found.traces[0].segments[0].start_ns == WINDOW_NS[0]


def test_an_onset_just_after_the_record_begins_is_not_confident():
    early, later = (alone(station_record("A1", [(p_s, 3 * P), (p_s + 4, 3 * S)]))["P"] for p_s in (-9.4, -7))
    assert early.confidence <= 0.75 and early.polarity is None and early.quality >= 2
    assert later.confidence > 0.9 and later.polarity is Polarity.UP and later.quality == 0


def test_an_s_on_the_water_multiple_is_not_confident():
    def confidence(lag_s):
        found = station_record("A1", [(1, P), (1 + lag_s, 3 * S)])
        return alone(found, Sure(Phase.S, 1 + lag_s), stations=network.STATIONS[:1])["S"].confidence

    assert confidence(2 * 2500 / 1500) == 0.75 and confidence(4.5) > 0.9


def test_earlier_suggestions_that_locate_nothing_do_not_steer_the_next():
    found = records((0, 0.3), (14, 3))
    fresh = suggestions(found).picks
    junk = network.picks()[0].replace(automatic=True, confidence=0.5)
    again = suggestions(found, event=Event("", WINDOW_NS[0], (junk,), window_ns=WINDOW_NS)).picks
    assert len(fresh) == 12 and again == fresh
