"""VELEST's and GrowClust's files, in and out."""

from dataclasses import replace

import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import HOUR, SECOND, from_calendar
from obspick.formats.common.export_data import ArrivalPair, ExportData
from obspick.formats.export import export
from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.catalogs import SIMPLE, located
from tests.support.files import read_texts
from tests.support.fuzzing import check_damage

HEADER = "20 1 1 12 0  1.50 12.7000S  45.5000E   7.50   1.20\n"
MODEL = " title\n  2   vel,depth,vdamp\n 5.00       -1.00    1.000   P-VELOCITY MODEL\n 6.00        4.00    1.000\n"
STATIONS = (
    "(a4,f7.4,a1,1x,f8.4,a1,1x,i4,1x,i1,1x,i3,1x,f5.2,2x,f5.2)\nOB0112.7000S  45.5000W-2600 1   1  0.10  -0.20\n\n"
)
RELOCATED = (
    "2020 1 1 12 0 -0.020 1 2.59550 -95.49100 7.400 0.00 1 1 {} 3 15 10 0.00 0.01 0.1 0.2 0.01 2.5955 -95.491 7.5\n"
)


@pytest.mark.parametrize(
    "picks",
    ["OB1 P0  2.00OB1 S4103.50", "OB1   P0  2.00OB1   S4103.50", "  OB1     P   0     2.00\n  OB1  S  4 103.50"],
)
def test_cnv_in_each_layout(read, picks):
    [event] = read(f"{HEADER}{picks}\n\n9999\n").events
    [origin] = event.imported_origins
    assert (origin.latitude, origin.longitude, origin.time_ns) == (-12.7, 45.5, from_calendar(2020, 1, 1, 12, 0, 1.5))
    times = [(p.station, p.phase, (p.time_ns - origin.time_ns) / SECOND, p.switched_off) for p in event.picks]
    assert times == [("OB1", "P", 2, False), ("OB1", "S", 103.5, True)]


def test_a_bad_cnv_header_gives_its_picks_to_no_other_event(read):
    contents = read(f"{HEADER}OB1 P0  2.00OB1 -0  1.00\n\n{HEADER.replace('12.7000', '*******')}OB2 P0  2.00\n")
    assert [[pick.station for pick in event.picks] for event in contents.events] == [["OB1"]]
    assert "S−P" in str(contents.problems) and "Line 4 is left out" in str(contents.problems)


def test_velest_stations_follow_their_format_and_keep_a_crowded_sign(read):
    [s] = read(STATIONS).stations
    assert (s.code, s.latitude, s.longitude, s.elevation_m) == ("OB01", -12.7, -45.5, -2600)
    assert (s.p_delay_s, s.s_delay_s) == (0.1, -0.2)


def test_velest_s_layers_may_have_other_tops(read):
    [model] = read(MODEL + "  2\n 2.80       -1.00    1.000\n 3.40        2.00    1.000\n").models
    assert model.layers == (Layer(-1, 5, 2.8), Layer(2, 5, 3.4), Layer(4, 6, 3.4))
    with pytest.raises(ObspickError, match="announces 3 layers, and has 2"):
        read(MODEL.replace("  2 ", "  3 "))


def test_velest_control_gives_vp_vs_and_its_datum_is_reported(tmp_path):
    numbers = ["title", "1 2 0 2.0 0 0 0", *["0"] * 3, "3 0.5 1.85 1", "0", "1 0 0 0 1", *["0"] * 3, "a.mod"]
    contents = read_texts(tmp_path, MODEL, "\n".join(["*** olat olon", *numbers]), names=("a.mod", "velest.cmn"))
    assert contents.models[0].vp_vs == 1.85
    assert "zshift of 2 km" in str(contents.problems) and "iuseelev 0" in str(contents.problems)


@pytest.fixture
def growclust(tmp_path):
    later = located(SIMPLE.replace(name="later", picks=network.picks(network.PICKED_NS + HOUR)))
    times_ns = SIMPLE.picks[0].time_ns + SECOND // 4, later.picks[0].time_ns
    pair = ArrivalPair(("simple", "later"), network.STATIONS[0], Phase.P, 0.9, times_ns)
    model = VelocityModel("m", (Layer(0, 1.5, 0), Layer(2.5, 4, 2, 0.5, 0.25), Layer(6.5, 7, 4)))
    data = ExportData(
        [SolvedEvent(located(SIMPLE)), SolvedEvent(later)], StationList(network.STATIONS), model, Settings()
    )
    (folder := tmp_path / "growclust").mkdir()
    export(folder / "x", "growclust", replace(data, delays=lambda from_picks: [pair]), with_network=True)
    return folder


def test_growclust_there_and_back(growclust):
    back = read_paths([growclust])
    assert [event.imported_origins[0].depth_km for event in back.events] == [7.5, 7.5]
    assert (back.stations[0].code, back.stations[0].elevation_m) == ("A1_", -2500)
    assert (growclust / "x.vzmodel").read_text().split()[:3] == ["0.000", "4.0000", "2.0000"]
    assert back.models[0].layers == (Layer(2.5, 4, 2, 0.5, 0.25), Layer(6.5, 7, 4))
    assert back.attachments[0].rows.tolist()[0][4] == pytest.approx(0.25)


def test_growclust_times_take_their_sign_from_the_input_file(growclust):
    (control := growclust / "x.inp").write_text(control.read_text().replace("\n1 12\n", "\n1 21\n"))
    assert read_paths([growclust / "x.xcordata"]).attachments[0].rows.tolist()[0][4] == pytest.approx(-0.25)


def test_a_relocated_catalog_joins_its_events(bench, read, growclust):
    solve_events(bench, ["picked"])
    (growclust / "x.cat").write_text(RELOCATED.format(5))
    plan_import(bench, read_paths([growclust / "x.cat"])).apply(bench)
    [origin] = bench.solved("picked").event.imported_origins
    assert (origin.author, origin.depth_km, origin.time_ns) == ("GrowClust", 7.4, network.PICKED_NS - SECOND // 50)
    assert "left 1 of its 1 events" in str(read(RELOCATED.format(1)).problems)


@pytest.mark.filterwarnings("ignore")
def test_damage(bench, tmp_path):
    """The files that obspick writes are damaged with the other exports."""
    check_damage("growclust", [(RELOCATED.format(5) * 6).encode()], bench, tmp_path)
