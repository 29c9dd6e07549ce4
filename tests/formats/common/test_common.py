import pytest

from obspick.domain.errors import ObspickError
from obspick.formats.common.atomic import atomic_path
from obspick.formats.common.quantities import parse_degrees


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(ObspickError, match="o space left"), atomic_path(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("text", ["95.5-", "-95.5W", "95 61 W", "95.5N", "95.5 30"])
def test_a_doubtful_longitude_is_refused(text):
    with pytest.raises(ValueError, match="95"):
        parse_degrees(text, "EW")
