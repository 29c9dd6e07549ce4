import numpy as np
import pytest

from obspick.domain.network.channel import Role
from obspick.domain.network.clock import Clock
from obspick.domain.time import DAY, SECOND
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.solution.records import read_records
from tests.support.edits import set_stations
from tests.support.network import PICKED_NS, STATIONS, write_records

GAINING = Clock(drift_s_per_day=0.25, drift_start_ns=PICKED_NS - 10 * DAY)


def pick_and_its_samples(bench):
    event = bench.solved("picked").event
    pick = event.pick("A1P")
    [segment] = read_records(bench.store, bench.context, event.window_ns)[0]["XX.A1"].trace(Role.VERTICAL).segments
    index = round((pick.time_ns - segment.start_ns) / SECOND * segment.sample_rate_hz)
    return pick, segment.samples[index - 5 : index + 5]


@pytest.mark.parametrize(("quality", "shift_s"), [("D", -2.5), ("Q", 0)])
def test_a_pick_stays_on_its_samples(bench, tmp_path, quality, shift_s):
    import_paths(bench, [write_records(tmp_path / "records/picked.mseed", PICKED_NS, quality=quality)])
    before, samples = pick_and_its_samples(bench)
    set_stations(bench, [STATIONS[0].replace(clock=GAINING), *STATIONS[1:]])
    after, samples_after = pick_and_its_samples(bench)
    assert (after.time_ns - before.time_ns) / SECOND == pytest.approx(shift_s, abs=1e-4)
    np.testing.assert_array_equal(samples_after, samples)
    bench.undo()
    assert pick_and_its_samples(bench)[0] == before
