"""The pickers and their combination, on synthetic records whose onsets are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from obspick.detection.autopick import Setting
from obspick.detection.picking.confidence import BUILT_IN, Calibration, Evidence, Example, recalibrated
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.onset_picker import OnsetPicker
from obspick.detection.picking.panel import Panel
from obspick.detection.picking.template_picker import TemplatePicker
from obspick.detection.picking.templates import Template, cuts_of
from obspick.detection.suggestions import suggested
from obspick.domain.errors import no_progress
from obspick.domain.event import Event
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Polarity
from obspick.domain.settings import Settings
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import Segment, StationRecord, Trace
from tests.support import network

SETTINGS = Settings()
STATIONS = StationList(network.STATIONS)
ORIGIN_NS = network.PICKED_NS
WINDOW_NS = ORIGIN_NS - 10 * SECOND, ORIGIN_NS + 25 * SECOND
ROLES = {"EHZ": Role.VERTICAL, "EH1": Role.HORIZONTAL_1, "EH2": Role.HORIZONTAL_2, "EDH": Role.HYDROPHONE}
# Sizes on those channels.
P, S, MULTIPLE, CONVERSION = np.array([(1, 0.2, 0.2, 1), (0.5, 2, 2, 0.2), (2, 3, 3, 4), (0, 2.5, 2.5, 0)])
NOISE = 0.02


def record(code, arrivals, seed=0):
    """Arrivals are a time in s after the origin and a size for each channel. A wave has one shape at a station."""
    noise, times_s = np.random.default_rng([seed, *code.encode()]), np.arange(-10, 25, 0.01)
    traces = []
    for at, (channel, role) in enumerate(ROLES.items()):
        samples = noise.normal(0, NOISE, len(times_s))
        for number, (time_s, sizes) in enumerate(arrivals):
            since_s = np.maximum(times_s - time_s, 0)
            frequencies_hz = np.random.default_rng([at, number, *code.encode()]).uniform(5, 18, 6)
            samples += sizes[at] * np.sin(2 * np.pi * np.outer(since_s, frequencies_hz)).mean(1) * np.exp(-2 * since_s)
        traces.append(Trace("XX", code, "", channel, role, (Segment(WINDOW_NS[0], 100, samples),), channel[-1]))
    return StationRecord(f"XX.{code}", tuple(traces))


def travel_s(code, phase):
    return (network.arrival_ns(code, phase) - ORIGIN_NS) / SECOND


def records(*events, seed=0, silent=()):
    """Events are a delay in s and a size."""

    def arrivals(code):
        waves = [(travel_s(code, "P"), P), (travel_s(code, "S"), S)] * (code not in silent)
        return [(delay_s + time_s, size * sizes) for delay_s, size in events for time_s, sizes in waves]

    return {f"XX.{code}": record(code, arrivals(code), seed) for code in network.POSITIONS_KM}


def suggestions(found, *others, stations=STATIONS, event=None):
    panel = Panel((OnsetPicker(SETTINGS.detection, stations), *others))
    setting = Setting(found, stations, network.MODEL.placed(STATIONS), SETTINGS)
    return suggested(event or Event("", WINDOW_NS[0], window_ns=WINDOW_NS), setting, panel, WINDOW_NS)


def misses_s(picks, delay_s=0):
    return np.array([(p.time_ns - network.arrival_ns(p.station, p.phase)) / SECOND - delay_s for p in picks])


def templates(early_s=0.0, count=3):
    picks = [p.replace(time_ns=p.time_ns - to_ns(early_s), polarity=Polarity.UP) for p in network.picks()]
    event = Event("", ORIGIN_NS, tuple(picks))
    cuts = (cuts_of(event, records((0, 1), seed=100 + n), STATIONS, SETTINGS.detection) for n in range(count))
    found = [Template(str(number), own, {}, ORIGIN_NS) for number, own in enumerate(cuts)]
    return TemplatePicker.of(found, SETTINGS.detection, STATIONS)


def test_templates_find_picks_that_the_onsets_alone_miss():
    weak = records((1.234, 0.07))
    alone, taught = suggestions(weak).picks, suggestions(weak, templates()).picks
    assert len(alone) <= 7 and len(taught) == 12
    assert np.abs(misses_s(taught, 1.234)).max() < 0.06
    assert all("templates" in pick.method for pick in taught)


@pytest.mark.parametrize(("size", "polarity"), [(0.3, Polarity.UP), (-0.3, Polarity.DOWN)])
def test_polarities_carry_over_with_the_sign_of_the_match(size, polarity):
    found = templates().candidates(records((0, size)), WINDOW_NS, no_progress)
    assert [each.polarity for each in found if each.phase is Phase.P and each.event == 0] == [polarity] * 6


def test_an_analysts_habit_is_measured_and_spoils_no_agreement():
    picker = templates(early_s=0.18)
    assert picker.habits.after_onset_s == pytest.approx(-0.18, abs=0.015)
    picks = suggestions(records((0, 1)), picker).picks
    assert [pick.method for pick in picks] == ["onsets+templates"] * 12
    assert np.abs(misses_s(picks)).max() < 0.03 and min(pick.confidence for pick in picks) > 0.9


def test_noise_gets_no_confident_pick_however_the_calibration_has_been_flattered():
    weak = Evidence(signal=0.5, onset=0.4)
    assert recalibrated([Example(weak, True)] * 5000).confidence(weak) < 0.15
    picker = templates()
    assert not [pick for seed in range(3) for pick in suggestions(records(seed=seed), picker).picks]
    picks = [p for seed in range(3) for p in suggestions(records((0, 1), seed=seed, silent=["C3"]), picker).picks]
    assert sum(pick.station != "C3" for pick in picks) == 30 and len(picks) <= 31
    assert all(pick.confidence < 0.7 for pick in picks if pick.station == "C3")


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("echo", ["multiple", "conversion"])
def test_one_station_gets_its_s_and_not_a_larger_echo_of_p(echo, known):
    """`known` is whether it has coordinates and sediment, which give the times of both."""
    station = network.STATIONS[0].replace(sediment_km=0.35)
    lag_s, sizes = {"multiple": (2 * 2500 / 1500, MULTIPLE), "conversion": (0.8, CONVERSION)}[echo]
    # A multiple that moves the horizontals can be told only by its time.
    sizes = sizes * (1, 0.8, 0.8, 1) if known or echo == "conversion" else sizes * (1, 0.2, 0.2, 1)
    found = {"XX.A1": record("A1", [(1, P), (1 + lag_s, sizes), (7, S)])}
    picks = suggestions(found, stations=StationList([station] * known)).picks
    assert {p.phase: (p.time_ns - ORIGIN_NS) / SECOND for p in picks} == pytest.approx({"P": 1, "S": 7}, abs=0.04)


@pytest.mark.parametrize("sizes", [(0.3, 3), (3, 0.3)])
def test_of_two_events_near_the_marked_time_the_better_supported_is_picked(sizes):
    found = suggestions(records((0, sizes[0]), (4.5, sizes[1])), event=Event("", ORIGIN_NS + 2 * SECOND))
    assert len(found.picks) == 12 and np.abs(misses_s(found.picks, 4.5 * np.argmax(sizes))).max() < 0.05


def test_two_like_events_in_one_file_leave_no_pick_confident_but_a_time_or_a_pick_decides():
    both = records((0, 1), (14, 1))
    found = suggestions(both)
    assert found.rival_ns and max(pick.confidence for pick in found.picks) <= 0.75
    later_ns = ORIGIN_NS + 14 * SECOND
    for event in (Event("", later_ns), Event("", ORIGIN_NS, network.picks(later_ns)[:1], window_ns=WINDOW_NS)):
        found = suggestions(both, event=event)
        assert found.rival_ns is None and len(found.picks) == 12 - len(event.picks)
        assert np.abs(misses_s(found.picks, 14)).max() < 0.05


def test_what_one_station_of_a_network_shows_is_not_confident():
    picks = suggestions(records((0, 1), silent=list(network.POSITIONS_KM)[1:])).picks
    assert [(pick.station, pick.confidence) for pick in picks] == [("A1", 0.75)] * 2


def test_a_pick_is_not_drawn_to_the_end_of_a_channel_that_stops_early():
    found = records((0, 0.1))
    vertical, first, *rest = found["XX.F6"].traces
    short = replace(first, segments=(first.segments[0].between(WINDOW_NS[0], ORIGIN_NS),))
    found["XX.F6"] = StationRecord("XX.F6", (vertical, short, *rest))
    picks = suggestions(found, templates()).picks
    assert len(picks) == 12 and np.abs(misses_s(picks)).max() < 0.06 and picks[-1].channel == "EH2"


class Other:
    """A picker that is always late by so much."""

    name = "other"

    def __init__(self, late_s):
        self.late_s = late_s

    def candidates(self, records, window_ns, progress):
        late_ns = to_ns(self.late_s)
        return [
            Candidate(f"XX.{p.station}", Phase(p.phase), p.time_ns + late_ns, self.name, 0.7) for p in network.picks()
        ]


def test_agreement_raises_the_confidence_and_a_picker_that_fails_costs_only_itself():
    found = records((0, 0.3))
    agreeing, alone, differing = (
        np.mean([pick.confidence for pick in suggestions(found, *others).picks])
        for others in ([Other(0.02)], [], [Other(0.3)])
    )
    assert agreeing > alone + 0.01 and alone > differing + 0.01
    failed = suggestions(found, Other(None))
    assert failed.picks == suggestions(found).picks and list(failed.problems) == ["other"]


def examples(count, change, seed):
    random = np.random.default_rng(seed)
    evidence = np.column_stack([np.ones(count), random.random((count, len(BUILT_IN) - 1))])
    evidence[:, Evidence._fields.index("signal")] *= 2.7
    is_right = random.random(count) < expit(evidence @ np.add(BUILT_IN, change))
    return [Example(Evidence(*row), bool(right)) for row, right in zip(evidence, is_right, strict=True)]


def test_recalibration_mends_built_in_weights_that_are_wrong():
    change = Evidence(constant=-1.0, template=-1.5)
    taught, unseen = examples(600, change, 0), examples(3000, change, 1)
    evidence, is_right = np.array([e.evidence for e in taught]), np.array([e.is_right for e in taught])

    def cost(weights):
        log_odds = evidence @ weights
        return np.sum(np.logaddexp(0, log_odds) - is_right * log_odds) + np.sum((weights - BUILT_IN) ** 2) / 2 / 0.6**2

    calibration = recalibrated(taught)
    assert calibration.weights == pytest.approx(minimize(cost, BUILT_IN).x, abs=1e-3)
    # The true chances, since the hundred or so confident picks would give too rough a count.
    chances = expit(np.array([e.evidence for e in unseen]) @ np.add(BUILT_IN, change))
    before, after = (
        chances[[own.confidence(e.evidence) >= 0.9 for e in unseen]].mean() for own in (Calibration(), calibration)
    )
    assert before < 0.85 and after > 0.9


def test_accepted_suggestions_can_lower_the_confidence_but_never_raise_it():
    assert recalibrated([], examples(300, Evidence(constant=3.0), 0)) == Calibration()
    assert recalibrated([], examples(600, Evidence(constant=-2.0), 0)).weights.constant == pytest.approx(
        BUILT_IN.constant - 2, abs=0.3
    )
