import pytest

from obspick.formats.recognise import read_paths


@pytest.fixture
def path(tmp_path):
    return tmp_path / "given"


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "given").write_bytes(text.encode(encoding))
        return read_paths([tmp_path / "given"])

    return write_and_read
