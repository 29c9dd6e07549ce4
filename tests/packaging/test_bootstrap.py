import runpy
from pathlib import Path

import pytest

BOOTSTRAP = runpy.run_path(str(Path(__file__).parents[2] / "packaging" / "bootstrap.py"))


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libxcb-icccm.so.4", "libxcb-icccm4"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libEGL.so.1", "libegl1"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libgthread-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_library_names_its_debian_package(library, package):
    assert BOOTSTRAP["debian_package"](library) == package


def test_an_unknown_command_prints_the_usage():
    with pytest.raises(SystemExit, match="usage"):
        BOOTSTRAP["main"](["dance"])
