import pytest

from obspick.domain.pick import Polarity
from obspick.domain.time import parse_time
from tests.support.files import read_texts


def test_nonlinloc_observations(read):
    line = "{} SP Z i {} c 20190113 2359 {} GAU 1.0e-01 {} -1 -1 1\n"
    events = read(
        line.format("A", "P", 59.5, 20) + line.format("A", "S", 61.25, -1) + "\n" + line.format("B", "P", 0, -1)
    ).events
    p, s = events[0].picks
    assert (len(events), p.polarity, p.uncertainty_s, p.duration_s) == (2, Polarity.UP, 0.1, 20)
    assert s.time_ns == parse_time("2019-01-14T00:00:01.25")


@pytest.mark.parametrize(
    ("names", "s_file"),
    [
        (("model.P", "model.S"), "LAYER 0 5 0 2 0 2.7 0\nLAYER 1 5 0 3 0 2.7 0\n"),
        (("fast", "slow"), "LAYER 0 0 0 2 0 2.7 0\nLAYER 1 0 0 3 0 2.7 0\n"),
        (("fast", "slow"), "LAYER 0 2 0 0 0 2.7 0\nLAYER 1 3 0 0 0 2.7 0\n"),
    ],
)
def test_nonlinloc_p_and_s_files_make_one_model(tmp_path, names, s_file):
    contents = read_texts(tmp_path, "LAYER 0 4 0.1 0 0 2.7 0\nLAYER 3 6 0 0 0 2.7 0\n", s_file, names=names)
    [model] = contents.models
    assert [(r.top_km, r.vp, r.vs) for r in model.layers] == [(0, 4, 2), (1, 4.1, 3), (3, 6, 3)]
    assert not contents.problems
