"""Sediments, converted waves, draping and total errors, through the formats that were made without them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.io.quakeml.core import _validate

from obspick.domain.earth.model_errors import ErrorCause
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Covariance
from obspick.domain.settings import Settings
from obspick.domain.time import SECOND
from obspick.formats.export import EXPORT_FORMATS, ExportData, companion_paths, export
from obspick.formats.recognise import read_paths
from tests.support import grids, network
from tests.support.catalogs import SIMPLE, located, through, written

HEAD = "station,latitude,longitude,elevation_m"
SEDIMENTED = network.STATIONS[0].replace(sediment_km=0.21, sediment_vp=2.0, sediment_vs=0.5, p_delay_s=0.1)
PICKS, TOTAL = Covariance(0.04, 0.01, 0.0, 0.09, 0.02, 0.25), Covariance(1.0, 0.1, 0.2, 1.44, -0.3, 9.0)
SHARES = ((ErrorCause.VELOCITIES, 0.75), (ErrorCause.PICKS, 0.25))


@settings(max_examples=15)
@given(st.none() | st.floats(0, 8), st.sampled_from([1.75, 2.2]), st.sampled_from([0.35, 0.6]))
def test_sediment_comes_back_and_unknown_is_not_zero(path, thickness_km, vp, vs):
    station = Station("A", "", 1, 2, -3000, sediment_km=thickness_km, sediment_vp=vp, sediment_vs=vs)
    assert through(path, "stations-csv", [], stations=[station]).stations == (station,)
    assert path.read_text().rstrip().endswith(",,,") == (station == Station("A", "", 1, 2, -3000))


def test_sediment_in_metres_and_sediment_that_cannot_be(read):
    contents = read(f"{HEAD},Sediment (m),sediment_vs\nA,1,2,-3000,250,\nB,1,2,-3000,-5,\nC,1,2,-3000,9,2.5\n")
    assert [station.sediment_km for station in contents.stations] == [0.25]
    for words in (
        "Vs of 0.35",
        "Line 3 is left out: the sediment is -0.005 km",
        "Line 4 is left out: the sediment has",
    ):
        assert words in str(contents.problems)


@pytest.mark.parametrize("draped", [None, True, False])
def test_a_model_table_keeps_how_the_model_lies(path, draped):
    model = network.MODEL.replace(draped=draped, flat_earth=bool(draped))
    assert through(path, "model-csv", [], model=model).models == (model,)


@pytest.mark.parametrize(
    "format_name", [name for name, format in EXPORT_FORMATS.items() if format.companions and name != "hash"]
)
def test_another_programs_model_says_what_it_lacks(tmp_path, format_name):
    for model, words in ((network.MODEL, "cannot be draped"), (grids.MODEL, "no 3-D grid")):
        data = ExportData([], StationList([SEDIMENTED]), model, Settings(), bathymetry=grids.SEAFLOOR)
        said = str(export(tmp_path / model.name, format_name, data, with_network=True))
        assert words in said and "ediments" in said
    assert "no 3-D grid" in str(export(tmp_path / "table", "model-csv", data))


@pytest.mark.parametrize("format_name", ["nlloc", "nordic", "hypo71", "hypoinverse", "velest", "nlloc-grid"])
def test_sediment_becomes_a_delay_over_the_rock_in_its_place(path, format_name):
    companions = companion_paths(path, format_name)
    said = str(written(path, format_name, [], [SEDIMENTED, *network.STATIONS[1:]], with_network=bool(companions)))
    station = read_paths(companions or [path / "model.in"]).stations[0]
    assert station.p_delay_s == pytest.approx(0.1 + 0.21 / 2.0 - 0.21 / 6.0)
    assert station.s_delay_s == pytest.approx(0.21 / 0.5 - 0.21 / 3.5) or "XX.A1 +0.36 s" in said


def with_conversions():
    first = SIMPLE.picks[0]
    names = enumerate(("Ps", "Sp", "PS", "pS", "sP", "SP"), 1)
    others = (first.replace(id=name, phase=name, time_ns=first.time_ns + at * SECOND // 10) for at, name in names)
    return located(SIMPLE.replace(picks=(*others, *SIMPLE.picks[2:4])))


@pytest.mark.parametrize("format_name", ["picks-csv", "quakeml", "nordic", "nordic-old", "s-files", "nlloc"])
def test_conversions_and_their_lookalikes_keep_their_names(path, format_name):
    [event] = through(path, format_name, [with_conversions()]).events
    assert sorted(pick.phase for pick in event.picks) == sorted(pick.phase for pick in with_conversions().picks)


@pytest.mark.parametrize("format_name", ["hypo71", "hypoinverse", "hypodd"])
def test_conversions_never_pass_for_p_or_s(path, format_name):
    assert "are left out: Ps, Sp" in str(written(path, format_name, [with_conversions()]))
    assert {pick.station for pick in read_paths([path]).events[0].picks} == {"B2"}


def with_errors(**changes):
    [origin] = located(SIMPLE).imported_origins
    origin = origin.replace(covariance=PICKS, total_covariance=TOTAL, time_error_s=0.05, total_time_error_s=0.3)
    return SIMPLE.replace(imported_origins=(origin.replace(error_shares=SHARES, **changes),))


@pytest.mark.parametrize("picks_part", [PICKS, None])
@pytest.mark.parametrize("format_name", ["events-csv", "quakeml"])
def test_both_covariances_come_back(path, format_name, picks_part):
    [origin] = through(path, format_name, [with_errors(covariance=picks_part)]).events[0].imported_origins
    assert origin.covariance == picks_part and np.allclose(origin.total_covariance, TOTAL)
    assert (origin.time_error_s, origin.total_time_error_s, origin.warnings) == (0.05, 0.3, ())
    assert format_name != "quakeml" or (origin.error_shares == SHARES and _validate(str(path)))


@pytest.mark.parametrize("format_name", ["nordic", "hypoinverse", "hypodd"])
def test_a_single_error_is_the_total(path, format_name):
    assert through(path, format_name, [with_errors()]).events[0].imported_origins[0].covariance.depth_km == 3
