import math

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core import event as quake

from obspick.domain.channel import Reversal
from obspick.domain.errors import CancelledError, ObspickError
from obspick.domain.event import Event, SolvedEvent, Status
from obspick.domain.model import Layer
from obspick.domain.origin import Covariance
from obspick.domain.pick import Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.station import Site, Station, StationList
from obspick.domain.time import parse_time
from obspick.formats.builtin_models import builtin_models
from obspick.formats.ellipsoid import Ellipsoid, to_covariance, to_ellipsoid
from obspick.formats.export import ExportData, export
from obspick.formats.quantities import parse_degrees
from obspick.formats.recognise import read_paths

STATIONS = "station,latitude,longitude,elevation_m\nA,1,2,-3000\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "given"


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return read_paths([path])


def write(path, format_name, events=(), stations=(), **options):
    model = next(iter(builtin_models().values()))
    data = ExportData([SolvedEvent(event) for event in events], StationList(stations), model, Settings())
    return export(path, format_name, data, **options)


@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude,elevation\n,deg,deg,km\nA,2.5,-95.25,-2.94\n",
        "station,latitude,longitude,elevation\nA,2.5,-95.25,-2.94 km\n",
        "station;latitude;longitude W;elevation\nA;2,5;95,25;-2.940\n",
        'station,latitude,longitude,elevation\nA,２.５,95 15 W,"−2,940"\n',
    ],
)
def test_units_and_separators_in_every_place(path, text):
    contents = read(path, text)
    assert (contents.stations[0].site(), contents.problems) == (Site(2.5, -95.25, -2940), ())


@pytest.mark.parametrize("text", ["95.5-", "-95.5W", "95 61 W", "95.5N", "95.5 30"])
def test_a_doubtful_longitude_is_refused(text):
    with pytest.raises(ValueError, match="95"):
        parse_degrees(text, "EW")


def test_a_stray_quote_costs_one_row_and_many_faults_are_summed_up(path):
    rows = ['"B,1,2,3', *(f"C{i},91,2,3" for i in range(20)), "D,1,2,3"]
    contents = read(path, STATIONS + "\n".join(rows))
    assert [station.code for station in contents.stations] == ["A", "D"]
    assert len(contents.problems) == 6
    assert "21 lines" in contents.problems[-1].message


def test_a_folder_is_walked_past_projects_hidden_files_and_links(tmp_path):
    for name in ("a/x", ".hidden/x", "project/x"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(STATIONS.replace("A,", name[0] + ","))
    (tmp_path / "project/obspick.sqlite").touch()
    (tmp_path / "a/loop").symlink_to(tmp_path)
    (tmp_path / "notes").write_text("Nothing to see.\n")
    contents = read_paths([tmp_path])
    assert [station.code for station in contents.stations] == ["a"]
    assert [problem.source for problem in contents.problems] == ["notes"]
    with pytest.raises(ObspickError, match="absent"):
        read_paths([tmp_path / "absent"])


def test_steps_merge_and_default_vs(path):
    contents = read(path, "depth_km,vp\n0,4\n1,5\n2,6\n2,7\n5,7\n")
    assert contents.models[0].layers == (Layer(0, 4, None, 1), Layer(2, 7))
    assert contents.models[0].vp_vs == 1.74
    assert "1.74" in contents.problems[0].message


def test_builtin_models_hang_from_the_seafloor():
    models = list(builtin_models().values())
    assert [(m.hangs_from_seafloor, m.vp_vs) for m in models] == [(True, 1.74)] * 6
    assert [(r.top_km, r.vp) for r in models[0].layers] == [(0, 5), (2.5, 6.5), (7.25, 7.5), (10, 8.1)]


def test_a_moved_station_keeps_both_places(path):
    epoch = '<Station code="A" startDate="{}" endDate="{}"><Latitude>{}</Latitude><Longitude>2</Longitude></Station>'
    epochs = epoch.format("2019-01-01", "2020-01-01", 1) + epoch.format("2020-01-01", "2599-12-31T23:59:59", 3)
    [station] = read(path, f'<FDSNStationXML><Network code="X">{epochs}</Network></FDSNStationXML>').stations
    assert [station.site(parse_time(f"{year}-06-01")).latitude for year in (2019, 2020)] == [1, 3]
    write(path, "stations-csv", stations=[station])
    assert read_paths([path]).stations == (station,)


@pytest.mark.parametrize("format_name", ["picks-csv", "quakeml"])
def test_exported_polarity_is_that_of_the_ground(path, format_name):
    event = Event("1", 0, (Pick("a", "A", "P", 0, polarity=Polarity.UP),))
    write(path, format_name, [event], [Station("A", reversals=(Reversal(),))])
    assert read_paths([path]).events[0].picks[0].polarity is Polarity.DOWN


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@a", "'=1", "#1", " a ", "\t=1"])
def test_an_unlocated_event_and_its_formula_come_back_as_text(path, text):
    event = Event(text, 0, status=Status.REJECTED, comment=text)
    write(path, "events-csv", [event])
    assert path.read_text().splitlines()[1].startswith("'")
    assert read_paths([path]).events == (event,)


def test_a_cancelled_export_leaves_nothing(path):
    def cancel(done, total, label):
        raise CancelledError

    with pytest.raises(CancelledError):
        write(path, "quakeml", [Event("1", 0)], progress=cancel)
    assert not list(path.parent.iterdir())


def test_truncated_quakeml_keeps_its_whole_events(path):
    write(path, "quakeml", [Event(name, 0) for name in "abc"])
    contents = read(path, path.read_text().rpartition("</event>")[0])
    assert [event.name for event in contents.events] == ["a", "b"]
    assert "breaks" in contents.problems[0].message


def test_quakeml_weight_zero_is_unused(path):
    time = obspy.UTCDateTime(2020, 1, 1)
    pick = quake.Pick(time=time + 1, waveform_id=quake.WaveformStreamID("X", "A", "--"))
    arrival = quake.Arrival(pick_id=pick.resource_id, phase="Sg", time_weight=0)
    origin = quake.Origin(time=time, latitude=1, longitude=2, depth=3500, arrivals=[arrival])
    quake.Catalog([quake.Event(resource_id="smi:x.y/ev7", picks=[pick], origins=[origin])]).write(path, "QUAKEML")
    [event] = read_paths([path]).events
    [back] = event.picks
    assert (event.name, back.phase, back.location, back.excluded) == ("ev7", "Sg", "", True)
    assert (event.imported_origins[0].depth_km, event.imported_origins[0].arrivals[0].pick_id) == (3.5, back.id)


def test_an_unrotated_ellipsoid_has_its_minor_axis_in_the_vertical_plane():
    metres = 1000 * math.sqrt(7.814728)
    pointing_east = Ellipsoid(3 * metres, 2 * metres, metres, 90, 0, 0)
    assert to_covariance(pointing_east, 95) == pytest.approx((9, 0, 0, 4, 0, 1), abs=1e-5)
    assert to_covariance(pointing_east._replace(plunge_deg=45), 95).ez == pytest.approx(4)


@given(st.lists(st.floats(-5, 5), min_size=9, max_size=9))
def test_any_covariance_comes_back_from_its_ellipsoid(terms):
    root = np.reshape(terms, (3, 3))
    covariance = Covariance.from_matrix(root @ root.T)
    assert to_covariance(to_ellipsoid(covariance, 95), 95) == pytest.approx(covariance, abs=1e-8)
