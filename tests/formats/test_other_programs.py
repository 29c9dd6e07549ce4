"""Files for other locators, there and back."""

import json

import obspy
import pytest
from hypothesis import given
from lxml import etree

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import Amplitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.settings import Settings
from obspick.domain.solution import Solution, SolvedEvent
from obspick.formats.builtin_models import builtin_models
from obspick.formats.export import EXPORT_FORMATS, ExportData, companion_paths, export
from obspick.formats.recognise import read_paths
from obspick.workbench.solution.solving import solve_events
from tests.support import catalogs, network
from tests.support.catalogs import located, through, written

KEEPS = {
    "nordic": (1e-3, "quality polarity duration_s onset channel network"),
    "nordic-old": (1e-3, "quality polarity duration_s onset"),
    "hypo71": (1e-2, "quality polarity duration_s onset"),
    "hypoinverse": (1e-2, "quality polarity duration_s onset channel network"),
    "nlloc": (1e-4, "switched_off polarity duration_s onset channel"),
    "hypodd": (1e-3, "quality"),
    "velest": (1e-2, "quality"),
}
WITH_PICKS_AND_NETWORK = [*KEEPS, "s-files"]


@pytest.mark.parametrize("format_name", KEEPS)
@given(event=catalogs.events())
def test_picks_come_back_to_the_precision_of_the_format(tmp_path, format_name, event):
    precision_s, kept = KEEPS[format_name]
    contents = through(tmp_path / "file", format_name, [located(event)])
    back = {(pick.station, pick.phase): pick for pick in contents.events[0].picks}
    assert (len(contents.events), len(back)) == (1, len(event.picks))
    for pick in event.picks:
        twin = back[pick.station, pick.phase]
        assert abs(twin.time_ns - pick.time_ns) <= 0.5e9 * precision_s + 1
        assert [getattr(twin, name) for name in kept.split()] == [getattr(pick, name) for name in kept.split()]


@pytest.mark.parametrize("format_name", ["nordic", "nordic-old"])
@pytest.mark.filterwarnings("ignore")
@given(event=catalogs.events())
def test_obspy_reads_nordic(tmp_path, format_name, event):
    written(tmp_path / "file", format_name, [located(event)])
    [theirs] = obspy.read_events(str(tmp_path / "file"), "NORDIC")
    times = {(p.waveform_id.station_code, p.phase_hint): p.time.ns for p in theirs.picks}
    assert all(abs(times[pick.station, pick.phase] - pick.time_ns) < 1e6 for pick in event.picks)
    assert theirs.origins[0].longitude == pytest.approx(-95.5)


@pytest.mark.parametrize("format_name", WITH_PICKS_AND_NETWORK)
def test_an_export_brings_its_stations_and_model(tmp_path, bench, format_name):
    solve_events(bench, ["picked"])
    model, path = builtin_models()["galapagos-four-layer"], tmp_path / "out"
    data = ExportData([bench.solved("picked")], StationList(network.STATIONS), model, Settings())
    problems = export(path, format_name, data, with_network=True)
    back = read_paths([path, *companion_paths(path, format_name)])
    assert len(back.events[0].picks) == 12
    assert [(layer.vp, layer.top_km) for layer in back.models[0].layers[1:]] == [(6.5, 5), (7.5, 9.75), (8.1, 12.5)]
    for ours, theirs in zip(network.STATIONS, back.stations, strict=True):
        assert (theirs.latitude, theirs.longitude) == pytest.approx((ours.latitude, ours.longitude), abs=1e-4)
        assert theirs.elevation_m == -2500 or "Elevations below" in str(problems)


def test_map_formats_hold_the_hypocentre_and_users_text_as_text(tmp_path):
    event = located(catalogs.SIMPLE).replace(comment="<b>&", chosen_mechanism=Mechanism(DoubleCouple(10, 50, -80)))
    for name in ("geojson", "kml", "gmt-meca", "hypo71-summary"):
        written(tmp_path / name, name, [event])
    [feature] = json.loads((tmp_path / "geojson").read_text())["features"]
    assert (feature["geometry"]["coordinates"], feature["properties"]["comment"]) == ([-95.5, 2.6, -7500], "<b>&")
    assert "<b>&" in list(etree.parse(tmp_path / "kml").getroot().itertext())
    assert (tmp_path / "gmt-meca").read_text().split()[:6] == ["-95.50000", "2.60000", "7.50", "10", "50", "-80"]
    assert "  2 36.00  95W30.00   7.50" in (tmp_path / "hypo71-summary").read_text()


def test_an_event_without_a_location_is_reported_where_it_cannot_be_written(tmp_path):
    events = [SolvedEvent(catalogs.SIMPLE), catalogs.SIMPLE.replace(name="2", imported_origins=(Origin(0, 1, 1),))]
    assert "without a location are left out: simple" in str(written(tmp_path / "file", "hypodd", events))


@pytest.mark.parametrize("format_name", [*KEEPS, "quakeml"])
def test_a_truncated_file_costs_only_its_end(tmp_path, format_name):
    hours = range(0, 3 * 3600 * 10**9, 3600 * 10**9)
    events = [located(catalogs.SIMPLE.replace(name=str(ns), picks=network.picks(10**18 + ns))) for ns in hours]
    written(path := tmp_path / "file", format_name, events)
    text = path.read_text()
    path.write_text(text[: text.rindex("E5") + 2] + "\0garbage")
    contents = read_paths([path])
    assert [len(event.picks) for event in contents.events[:2]] == [12, 12]
    assert any("Line" in problem.message for problem in contents.problems)


@pytest.mark.parametrize("format_name", EXPORT_FORMATS)
def test_every_format_takes_an_event_measured_at_an_unpicked_station(tmp_path, format_name):
    solution = Solution(amplitudes=(Amplitude("F6", network.PICKED_NS, 12.0, "XX", "EH1"),))
    written(
        tmp_path / "out",
        format_name,
        [SolvedEvent(located(catalogs.SIMPLE.replace(picks=network.picks()[:6])), solution)],
    )
    assert (tmp_path / "out").exists()


def test_an_archive_without_terminators_keeps_its_events_apart(tmp_path):
    first = located(catalogs.SIMPLE.replace(name="1", picks=network.picks()[:6]))
    later = located(catalogs.SIMPLE.replace(name="2", picks=network.picks(network.PICKED_NS + 10**14)[:4]))
    written(tmp_path / "out", "hypoinverse", [SolvedEvent(first), SolvedEvent(later)])
    lines = (tmp_path / "out").read_text().splitlines()
    (tmp_path / "bare").write_text("\n".join(line for line in lines if line[:4].strip()))
    assert [len(event.picks) for event in read_paths([tmp_path / "bare"]).events] == [6, 4]
