import pytest

from obspick.domain.errors import CancelledError, ObspickError
from obspick.domain.event import Event, Status
from obspick.domain.network.channel import Reversal
from obspick.domain.network.station import Station
from obspick.domain.pick import Pick, Polarity
from obspick.formats.builtin_models import builtin_models
from obspick.formats.recognise import read_paths
from tests.support.files import STATIONS, write_events


def test_a_folder_is_walked_past_projects_hidden_files_and_links(tmp_path):
    for name in ("a/x", ".hidden/x", "project/x"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(STATIONS.replace("A,", name[0] + ","))
    (tmp_path / "project/obspick.sqlite").touch()
    (tmp_path / "a/loop").symlink_to(tmp_path)
    (tmp_path / "notes").write_text("Nothing to see.\n")
    contents = read_paths([tmp_path])
    assert [station.code for station in contents.stations] == ["a"]
    assert [problem.subject for problem in contents.problems] == ["notes"]
    with pytest.raises(ObspickError, match="absent"):
        read_paths([tmp_path / "absent"])


def test_builtin_models_hang_from_the_seafloor_unless_they_are_global():
    models = [model for name, model in builtin_models().items() if name not in ("ak135", "iasp91")]
    assert not builtin_models()["iasp91"].hangs_from_seafloor
    assert [(m.hangs_from_seafloor, m.vp_vs) for m in models] == [(True, 1.74)] * 6
    assert [(r.top_km, r.vp) for r in models[0].layers] == [(0, 5), (2.5, 6.5), (7.25, 7.5), (10, 8.1)]


@pytest.mark.parametrize("format_name", ["picks-csv", "quakeml"])
def test_exported_polarity_is_that_of_the_ground(path, format_name):
    event = Event("1", 0, (Pick("a", "A", "P", 0, polarity=Polarity.UP),))
    write_events(path, format_name, [event], [Station("A", reversals=(Reversal(),))])
    assert read_paths([path]).events[0].picks[0].polarity is Polarity.DOWN


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@a", "'=1", "#1", " a ", "\t=1"])
def test_an_unlocated_event_and_its_formula_come_back_as_text(path, text):
    event = Event(text, 0, status=Status.REJECTED, comment=text)
    write_events(path, "events-csv", [event])
    assert path.read_text().splitlines()[1].startswith("'")
    assert read_paths([path]).events == (event,)


def test_a_cancelled_export_leaves_nothing(path):
    def cancel(done, total, label):
        raise CancelledError

    with pytest.raises(CancelledError):
        write_events(path, "quakeml", [Event("1", 0)], progress=cancel)
    assert not list(path.parent.iterdir())
