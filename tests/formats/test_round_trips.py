import obspy
import pytest
from hypothesis import given
from obspy.io.quakeml.core import _validate

from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.time import DAY, SECOND
from obspick.formats.builtin_models import builtin_models
from obspick.workbench.solution.solving import solve_events
from tests.support import catalogs, network
from tests.support.catalogs import through, written


@pytest.mark.parametrize("format_name", ["picks-csv", "quakeml"])
@given(event=catalogs.events())
def test_picks_come_back_whole(tmp_path, format_name, event):
    [back] = through(tmp_path / "file", format_name, [event]).events
    assert back.name == event.name
    assert [pick.replace(id="") for pick in back.picks] == [pick.replace(id="") for pick in event.picks]


@given(catalogs.events())
def test_any_text_gives_valid_quakeml_and_no_spreadsheet_formula(tmp_path, event):
    [back] = through(tmp_path / "q", "quakeml", [event]).events
    assert _validate(str(tmp_path / "q"))
    assert (back.status, back.comment) == (event.status, event.comment)
    assert through(tmp_path / "e", "events-csv", [event]).events[0].comment == event.comment
    assert not any(cell.startswith("=") for cell in (tmp_path / "e").read_text().splitlines()[1].split(",")[:1])


@pytest.mark.parametrize("format_name", ["events-csv", "quakeml"])
def test_an_origin_comes_back_with_its_covariance(bench, tmp_path, format_name):
    origin = solve_events(bench, ["picked"])["picked"].origin
    [back] = through(tmp_path / "file", format_name, [bench.solved("picked")]).events[0].imported_origins
    assert (back.latitude, back.longitude, back.depth_km) == pytest.approx(
        (origin.latitude, origin.longitude, origin.depth_km)
    )
    assert back.covariance == pytest.approx(origin.covariance, rel=1e-5, abs=1e-9)


def test_obspy_reads_picks_arrivals_and_uncertainties(bench, tmp_path):
    origin = solve_events(bench, ["picked"])["picked"].origin
    written(tmp_path / "q", "quakeml", [bench.solved("picked")])
    assert _validate(str(tmp_path / "q"))
    [event] = obspy.read_events(str(tmp_path / "q"))
    theirs = event.preferred_origin()
    assert (theirs.depth, theirs.depth_errors.uncertainty) == pytest.approx(
        (origin.depth_km * 1e3, origin.total_covariance.depth_km * 1e3)
    )
    assert {arrival.pick_id for arrival in theirs.arrivals} == {pick.resource_id for pick in event.picks}
    assert {pick.time_errors.uncertainty for pick in event.picks} == {0.05, 0.1}


def test_stations_come_back_with_delays_and_clocks(tmp_path):
    clock = Clock((ClockSync(DAY, DAY), ClockSync(11 * DAY + SECOND, 11 * DAY)), 0.02, DAY, (5 * DAY,))
    station = network.STATIONS[0].replace(channels=(), p_delay_s=0.1, clock=clock, aliases=("old",))
    assert through(tmp_path / "file", "stations-csv", [], stations=[station]).stations == (station,)


@pytest.mark.parametrize("name", builtin_models())
def test_models_come_back(tmp_path, name):
    assert through(tmp_path / "file", "model-csv", [], model=builtin_models()[name]).models == (builtin_models()[name],)
