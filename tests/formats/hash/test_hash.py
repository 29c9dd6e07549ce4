import pytest

from obspick.domain.pick import Polarity
from obspick.workbench.solution.solving import solve_events
from tests.support.catalogs import through
from tests.support.edits import save_event


def test_hash_input_comes_back_with_its_rays(tmp_path, bench):
    event = bench.solved("picked").event
    save_event(bench, event.with_pick(event.picks[0].replace(polarity=Polarity.DOWN)))
    origin = solve_events(bench, ["picked"])["picked"].origin
    [motion] = through(tmp_path / "file", "hash", [bench.solved("picked")]).events[0].first_motions
    arrival = next(arrival for arrival in origin.arrivals if arrival.pick_id == "A1P")
    assert (motion.station, motion.polarity) == ("A1", Polarity.DOWN)
    assert motion.ray.takeoff_deg == pytest.approx(arrival.takeoff_deg, abs=0.5)
