"""Formats that hold names keep them, and the others get first arrivals only."""

import obspy
import pytest
from obspy.io.quakeml.core import _validate

from obspick.domain.event import Event
from obspick.domain.location_choices import LocationChoices
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import parse_time, to_ns
from obspick.formats.recognise import read_paths
from obspick.workbench.context import Context
from obspick.workbench.solution.analysis import analyse
from tests.support.catalogs import written

MODEL = VelocityModel("crust", (Layer(0, 6, 3.5), Layer(30, 8, 4.6)))
STATIONS = [Station("NEAR", "", 0, 0.27), Station("FAR", "", 0, 2.246)]
# From a source at the surface, 30 and 250 km away.
TIMES_S = {"NEAR": {"Pg": 5.01, "PmP": 11.18, "Sg": 8.59}, "FAR": {"Pn": 37.87, "Pg": 41.67, "Sg": 71.43, "SmS": 73.46}}
ORIGIN_NS = parse_time("2021-03-04T05:06:07")


@pytest.fixture(scope="module")
def solved():
    picks = tuple(
        Pick(code + name, code, name, ORIGIN_NS + to_ns(time_s), quality=0)
        for code, times_s in TIMES_S.items()
        for name, time_s in times_s.items()
    )
    event = Event("1", ORIGIN_NS, picks, locating=LocationChoices(fixed_depth_km=0.0, fixed_epicentre=(0.0, 0.0)))
    return analyse(SolvedEvent(event), Context(StationList(STATIONS), MODEL, Settings())).solved


def through(path, format_name, solved):
    report = written(path, format_name, [solved], STATIONS, MODEL)
    return {
        (p.station, p.phase, round((p.time_ns - ORIGIN_NS) / 1e9, 2)) for p in read_paths([path]).events[0].picks
    }, report


@pytest.mark.parametrize("format_name", ["quakeml", "nordic", "nordic-old", "nlloc", "picks-csv"])
def test_names_come_back(tmp_path, solved, format_name):
    back, _ = through(tmp_path / "file", format_name, solved)
    assert back == {(code, *each) for code, times_s in TIMES_S.items() for each in times_s.items()}


@pytest.mark.parametrize("format_name", ["hypo71", "hypoinverse", "hypodd"])
def test_a_later_branch_is_never_written_as_p_or_s(tmp_path, solved, format_name):
    back, report = through(tmp_path / "file", format_name, solved)
    assert back == {("NEAR", "P", 5.01), ("NEAR", "S", 8.59), ("FAR", "P", 37.87)}
    assert "later branches and second names are left out: PmP, Pg, Sg, SmS" in str(report)


def test_quakeml_has_the_weights_and_the_fixed_epicentre(tmp_path, solved):
    written(tmp_path / "q", "quakeml", [solved], STATIONS, MODEL)
    assert _validate(str(tmp_path / "q"))
    origin = obspy.read_events(tmp_path / "q")[0].preferred_origin()
    assert origin.epicenter_fixed
    weights = sorted(arrival.weight for arrival in solved.origin.arrivals)
    assert sorted(arrival.time_weight for arrival in origin.arrivals) == pytest.approx(weights, abs=1e-6)
