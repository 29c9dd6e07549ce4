import numpy as np
import pytest

from obspick.domain.double_couple import DoubleCouple
from tests.support.command_line import exported, obspick

TRACED = ("north2.phase", "scsn.reverse", "scsn.stations", "vz.*")


@pytest.mark.parametrize(
    ("example", "inputs"),
    [(1, ("north1.phase", "scsn.reverse")), (2, TRACED), (3, ("north3.amp", "north3.statcor", *TRACED))],
)
def test_northridge_agrees_with_hash(real_data, tmp_path, example, inputs):
    folder = real_data("hash-northridge")
    assert obspick("new", tmp_path / "p", *(path for name in inputs for path in sorted(folder.glob(name)))) == 0
    assert obspick("mechanism", tmp_path / "p") == 0
    rows = [line.split() for line in (folder / f"example{example}.out").read_text().splitlines()]
    theirs = {row[0]: DoubleCouple(*map(float, row[21:24])) for row in reversed(rows)}
    angles = [
        DoubleCouple(*(float(row[name]) for name in ("strike", "dip", "rake"))).kagan_angle_deg(theirs[row["event"]])
        for row in exported(tmp_path / "p", "events-csv")
    ]
    assert len(angles) == 24
    assert np.median(angles) <= {1: 4.8, 2: 2.4, 3: 4.2}[example]
