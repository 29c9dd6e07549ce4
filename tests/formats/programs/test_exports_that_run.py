"""What other programs need of an export in order to run, and to give obspick's depths under water."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obspick.domain.event import Event
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Period, Site
from obspick.domain.pick import Polarity
from obspick.domain.time import HOUR
from obspick.formats.common.layering import joined_down_to, stepped
from obspick.formats.export import companion_paths
from obspick.formats.recognise import read_paths
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.catalogs import SIMPLE, located, written

WATER = Layer(0, 1.5, 0)
WET = VelocityModel("wet", (WATER, Layer(2.5, 5, 2.6), Layer(6, 6.5, 3.7), Layer(8, 5.5, 3.1), Layer(14, 7, 4)))
LOCATORS = ["nordic", "hypo71", "hypoinverse", "hypodd", "nlloc", "velest"]


@pytest.fixture
def export(tmp_path):
    def write(format_name, events=None, **more):
        events = events or [located(SIMPLE)]
        return str(written(tmp_path / "x", format_name, events, **{"model": WET, "with_network": True, **more}))

    return write


@pytest.fixture
def text(tmp_path):
    return lambda ending: (tmp_path / f"x{ending}").read_text()


def test_seisan_counts_from_sea_level(export, text):
    export("nordic")
    assert "RESET TEST(40)=0" in text(".STATION0.HYP")


def test_hypoinverse_gets_elevations_a_slow_zone_and_s_velocities(export, text):
    export("hypoinverse")
    assert "CRE 1 'x.crh' 0.0 T\nCRE 2 'x.s.crh' 0.0 T\nSAL 1 2\n" in text(".hyp") and "CRH" not in text(".hyp")
    assert text(".s.crh").splitlines()[1:] == ["2.600 0.00", "3.700 6.00", "3.100 8.00", "4.00014.00"]


def test_hypoinverse_has_no_station_above_its_model(export, text, tmp_path):
    export("hypoinverse", stations=[network.STATIONS[0].replace(elevation_m=350), *network.STATIONS[1:]])
    assert "'x.crh' 0.4 T" in text(".hyp") and text(".crh").splitlines()[2] == "6.500 6.40"
    assert [layer.top_km for layer in read_paths([tmp_path]).models[0].layers] == [-0.4, 6, 8, 14]


def test_hypodd_is_on_one_stated_datum(export, text):
    assert "2.500 km below sea level" in export("hypodd")
    assert float(text("").split()[9]) == 7.5 - 2.5
    assert {line.split()[3] for line in text(".station.dat").splitlines()} == {"0"}
    assert "Datum: 2.500 km" in text(".hypoDD.inp") and "\n0.000 3.500 5.500 11.500\n" in text(".hypoDD.inp")
    assert "\nx.station.dat\nx\n" in text(".ph2dt.inp")


def test_hypodd_phases_on_their_own_stay_below_sea_level(export, tmp_path):
    export("hypodd")
    export("hypodd", with_network=False)
    assert read_paths([tmp_path / "x"]).events[0].imported_origins[0].depth_km == 7.5


@pytest.mark.parametrize("format_name", LOCATORS)
def test_depths_come_back_below_sea_level(export, tmp_path, format_name):
    export(format_name)
    back = read_paths([tmp_path / "x", *companion_paths(tmp_path / "x", format_name)])
    assert {station.elevation_m for station in back.stations} == {-2500}
    assert all(origin.depth_km == 7.5 for origin in back.events[0].imported_origins)
    layers = back.models[0].placed(back.stations).layers[1:]
    assert [(layer.top_km, layer.vp) for layer in layers] == [(6, 6.5), (8, 5.5), (14, 7)]
    assert format_name == "hypo71" or [layer.vs for layer in layers] == pytest.approx([3.7, 3.1, 4], abs=1e-3)


@pytest.mark.parametrize(("format_name", "ending"), [("hypodd", ".hypoDD.inp"), ("hypoinverse", ".crh")])
def test_too_many_layers_are_simplified(export, text, tmp_path, format_name, ending):
    model = VelocityModel("many", (WATER, *(Layer(2.5 + 0.3 * n, 4 + 0.1 * n) for n in range(35))), 1.74)
    assert "simplified from 35 layers to 20" in export(format_name, model=model)
    assert max(map(len, text(ending).splitlines())) <= 220
    assert len(read_paths([tmp_path / f"x{ending}"]).models[0].layers) == 20


@settings(max_examples=20, derandomize=True)
@given(st.lists(st.tuples(st.floats(0.001, 3), st.floats(2, 8), st.floats(0, 0.5)), min_size=1, max_size=30))
def test_simplified_layers_take_a_vertical_ray_as_long(rows):
    tops_km = np.cumsum([0, *(row[0] for row in rows)])
    layers = [Layer(top, vp, vp / 2, rise, rise / 2) for top, (_, vp, rise) in zip(tops_km, rows, strict=False)]
    steps = stepped([*layers, Layer(tops_km[-1], 8, 4)])
    few = joined_down_to(steps, 5)

    def time_s(layers):
        return np.diff([*(layer.top_km for layer in layers), tops_km[-1] + 40]) @ [1 / layer.vp for layer in layers]

    assert len(few) <= 5 and all(np.diff([layer.top_km for layer in few]) >= 0.02)
    assert time_s(few) == pytest.approx(time_s(steps), rel=0.05)


def test_nonlinloc_gets_a_constant_layer_above_a_gradient(export, text):
    export("nlloc", model=VelocityModel("steep", (WATER, Layer(2.5, 2.4, 1.2, 2.6, 1.6), Layer(3.5, 5, 2.8))))
    assert re.findall(r"LAYER (.*) 2.7 0", text(".in"))[:2] == ["0 2.4 0 1.2 0", "2.5 2.4 2.6 1.2 1.6"]
    assert float(re.search(r"LOCGRID.*", text(".in"))[0].split()[6]) == 2.5
    assert text(".S.in") == "INCLUDE x.in\nGTFILES x.model x.time S\n"


def test_skhash_meets_no_blank_number(bench, export, text):
    solve_events(bench, ["picked"])
    solved = bench.solved("picked")
    picks = tuple(pick.replace(polarity=Polarity.UP) for pick in solved.event.picks)
    solved = solved.replace(event=solved.event.replace(picks=picks))
    assert not solved.magnitudes and "is written as 0" in export("hash", [solved])
    assert text("")[34:36] == " 0" and "$fpfile\nx\n" in text(".skhash.txt")


@pytest.mark.parametrize("format_name", LOCATORS)
def test_a_moved_station_and_s_delays(export, tmp_path, format_name):
    first, later_ns = network.STATIONS[0], network.PICKED_NS + HOUR
    moved = first.replace(s_delay_s=0.5, other_sites=(Site(first.latitude + 0.03, first.longitude, -2500, later_ns),))
    events = [located(SIMPLE), located(Event("later", later_ns, network.picks(later_ns)))]
    said = export(format_name, events, stations=[moved, *network.STATIONS[1:]])
    back = read_paths([tmp_path])
    stations = {station.code: station for station in back.stations}
    latitudes = [stations[event.picks[0].station].latitude for event in back.events]
    assert latitudes == pytest.approx([first.latitude, first.latitude + 0.03], abs=1e-3) and "as A1_2" in said
    assert stations["A1"].s_delay_s == 0.5 or re.search("no (S )?delays.*XX.A1", said)
    assert {pick.location for pick in back.events[0].picks} == {""}


@pytest.mark.parametrize("format_name", LOCATORS)
def test_a_station_that_is_off_gets_no_weight(export, tmp_path, format_name):
    export(format_name, stations=[network.STATIONS[0].replace(off_periods=(Period(),)), *network.STATIONS[1:]])
    assert {pick.station for pick in read_paths([tmp_path / "x"]).events[0].picks if pick.switched_off} == {"A1"}


def test_a_name_that_a_control_file_cannot_hold_is_pointed_out(tmp_path):
    assert "no spaces" in str(written(tmp_path / "my picks", "nlloc", [SIMPLE], with_network=True))
