"""Other programs' archives, opened as they are."""

from statistics import median

from obspick.domain.geodesy import distance_azimuth
from obspick.workbench.edits.picking import trace_of
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.solution.solving import records_of, solve_events


def apart_km(origin, latitude, longitude):
    return float(distance_azimuth(origin.latitude, origin.longitude, latitude, longitude)[0])


def share_on_traces(bench, event):
    records, key_of = records_of(bench, event), bench.context.stations.key_of
    found = [(pick, records.get(key_of(pick.network, pick.station))) for pick in event.picks]
    return sum(bool(record and (not p.channel or trace_of(p, record.traces))) for p, record in found) / len(found)


def test_new_zealand(opened, real_data):
    bench = opened("nz-alpine-seisan")
    solve_events(bench, names := bench.event_names())
    events = [bench.solved(name) for name in names]
    assert (len(events), bench.context.model.vp_vs) == (50, 1.7)
    assert (
        median(apart_km(s.solution.origin, (o := s.event.imported_origins[0]).latitude, o.longitude) for s in events)
        < 1
    )
    shares = [share_on_traces(bench, solved.event) for solved in events if solved.event.window_ns]
    assert (len(shares), median(shares)) == (33, 1)
    assert "0 events added" in import_paths(bench, [real_data("nz-alpine-seisan")]).summary


def test_geysers(opened):
    [solved] = solve_events(bench := opened("hypoinverse-geysers"), bench.event_names()).values()
    assert apart_km(solved.solution.origin, 38 + 48.82 / 60, -122 - 48.97 / 60) < 0.5


def test_corinth(opened):
    bench = opened("corinth-crl")
    event = bench.solved(bench.event_names()[-1]).event
    assert share_on_traces(bench, event) > 0.8
    assert records_of(bench, event)["CL.AGE"].traces[0].response
    assert all(37 < station.latitude < 39 for station in bench.context.stations)


def test_andorra(opened):
    bench = opened("andorra-mw")
    assert (len(bench.event_names()), len(bench.context.model.layers)) == (8, 57)
    assert share_on_traces(bench, bench.solved("2").event) == 0.7


def test_endeavour(opened, endeavour_stations, real_data):
    # Without the GrowClust catalog of the whole segment, whose 11,000 events have no records here.
    parts = ("sep2017_mseed", "tribe_cat.xml")
    bench = opened("endeavour-swarm", endeavour_stations, parts=parts)
    assert share_on_traces(bench, bench.solved("520913").event) == 1
    assert "probably in kilometres" in str(
        import_paths(bench, [real_data("endeavour-swarm") / part for part in parts]).problems
    )
    # Ten files repeat an earthquake of another.
    assert len(bench.event_names()) == 510 + 435 - 373 - 10
