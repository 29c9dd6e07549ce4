import numpy as np

from obspick.demo import network
from obspick.demo.deployment import plan_demo
from obspick.domain.geodesy import LocalFrame
from obspick.domain.magnitude import MOMENT
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Polarity
from obspick.domain.settings import Filter, LocationSettings
from obspick.domain.solution import Part
from obspick.domain.time import HOUR
from obspick.location.locate import locate
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support.command_line import obspick


def records_of(demo, event):
    files = [file for file in demo.contents.waveforms if event.name in file.path]
    return read_window(files, StationList(demo.contents.stations), *event.window_ns)[0]


def test_it_is_seeded_labelled_and_partly_picked(demo):
    events = demo.contents.events
    assert plan_demo().contents.events == events
    assert all("synthetic" in event.name for event in events)
    assert {pick.author for event in events for pick in event.picks} == {"synthetic analyst A", "synthetic analyst B"}
    assert (len(events), len(demo.contents.stations)) == (60, 8)
    assert 5 <= sum(not event.picks for event in events) <= 10
    assert sum(file.end_ns - file.start_ns > 0.99 * HOUR for file in demo.contents.waveforms) == 8


def test_in_the_true_earth_it_opens_on_a_good_event_and_the_planted_mispicks_are_flagged(demo):
    stations, events = (
        StationList(demo.in_true_earth.stations),
        {event.name: event for event in demo.contents.events},
    )

    def origin(name):
        return locate(events[name].picks, stations, network.MODEL.placed(stations), LocationSettings()).origin

    assert origin(demo.opening_event).warnings == ()
    assert abs(origin(demo.opening_event).depth_km - demo.truth[demo.opening_event].depth_km) < 0.5
    found = [
        any(a.pick_id == pick_id and a.is_outlier for a in origin(name).arrivals) for name, pick_id in demo.outliers
    ]
    assert len(found) >= 3
    assert np.mean(found) >= 0.6


def test_first_motions_on_the_records_are_those_of_the_picks(demo):
    agree = []
    for event in demo.contents.events[:25]:
        records = records_of(demo, event)
        for pick in (
            p for p in event.picks if p.polarity and p.quality == 0 and (event.name, p.id) not in demo.outliers
        ):
            for role in (Role.VERTICAL, Role.HYDROPHONE):
                values = filtered(records[f"XX.{pick.station}"].trace(role), Filter(2)).values_at(
                    pick.time_ns, np.arange(-30, 10) / 100
                )
                first = values[np.argmax(abs(values) > 0.25 * abs(values).max())]
                agree.append((first > 0) == (pick.polarity is Polarity.UP))
    assert len(agree) > 50
    assert np.mean(agree) > 0.97


def test_the_records_have_their_faults(demo):
    largest = max(demo.contents.events, key=lambda event: demo.truth[event.name].magnitude)
    traces = [trace for record in records_of(demo, largest).values() for trace in record.traces]
    assert any(trace.clipped for trace in traces)
    assert [(trace.station, trace.channel) for trace in traces if trace.dead] == [network.DEAD_CHANNEL]
    assert [trace.station for trace in traces if trace.flipped] == [network.POSITIVE_DOWN_STATION]


def test_the_records_have_the_earthquakes_moments(demo, tmp_path):
    names = [event.name for event in demo.contents.events if event.picks][::5]
    with Workbench(tmp_path, create=True) as bench:
        plan_import(bench, demo.contents).apply(bench)
        solved = solve_events(bench, names, parts=frozenset(Part) - {Part.MECHANISM})
    found = {name: m.value for name in names for m in solved[name].solution.magnitudes if m.type == MOMENT}
    errors = [found[name] - demo.truth[name].magnitude for name in names]
    assert abs(np.median(errors)) < 0.06 and np.std(errors) < 0.1


def misses(demo, bench):
    """By located event: its distance from the truth in km, and whether its total 95% ellipsoid holds that."""
    for name, quake in demo.truth.items():
        if origin := bench.solved(name).origin:
            across_km = LocalFrame(quake.latitude, quake.longitude).to_km(origin.latitude, origin.longitude)
            miss_km = np.array([*across_km, origin.depth_km - quake.depth_km])
            yield np.linalg.norm(miss_km), miss_km @ np.linalg.solve(origin.total_covariance.matrix, miss_km) < 7.815


def test_calibration_finds_the_sediment_and_the_total_errors_hold_before_and_after(demo, tmp_path):
    with Workbench(tmp_path, create=True) as bench:
        plan_import(bench, demo.contents.replace(waveforms=())).apply(bench)
        solve_events(bench, bench.event_names())
        before_km, held_before = np.transpose(list(misses(demo, bench)))
        assert obspick("calibrate", tmp_path, "--solve", "all", "--apply") == 0
        bench.sync()
        after_km, held_after = np.transpose(list(misses(demo, bench)))
        assert all(abs(s.sediment_km - network.SEDIMENT_KM[s.code]) < 0.008 for s in bench.context.stations)
    assert len(before_km) == len(after_km) == 53
    assert np.median(before_km) > 2 and np.median(after_km) < 0.3
    assert held_before.mean() >= 0.95 and held_after.mean() >= 0.95
