import pytest

from tests.support import lab
from tests.support.command_line import obspick


def test_an_event_is_given_its_own_depth_and_model_and_taken_back(tmp_path, capsys):
    project = lab.new_project(tmp_path, lab.pick_rows("1") + lab.pick_rows("2", 600))
    assert obspick("locate", project) == 0
    (tmp_path / "slow").mkdir()
    slow = lab.model_file(tmp_path / "slow", vp=5.0)
    assert obspick("constrain", project, "--event", 1, "--depth", 9, "--model", slow, "--keep") == 0
    own, kept = lab.event_of(project).origins
    assert (own.depth_km, kept.depth_km) == (9, pytest.approx(7.5, abs=0.15))
    assert own.rms_s > 0.1 > 10 * lab.event_of(project, "2").origin.rms_s
    assert obspick("constrain", project, "--event", 1) == 0
    assert lab.event_of(project).origin == kept
    assert obspick("constrain", project, "--event", 1, "--model", "nonesuch") != 0
    assert "nonesuch is no file" in capsys.readouterr().err
