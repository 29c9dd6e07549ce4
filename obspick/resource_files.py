"""Where the shipped icons, models, key map and manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def resource_path(*parts: str) -> Path:
    """A file under `resources/`, which lies inside an installed package and beside a checked-out one."""
    installed = _PACKAGE / "resources"
    return (installed if installed.is_dir() else _PACKAGE.parent / "resources").joinpath(*parts)


def manual_folder() -> Path:
    """It holds `README.md` and `docs/`: inside an installed package, and beside a checked-out one."""
    installed = _PACKAGE / "manual"
    return installed if installed.is_dir() else _PACKAGE.parent
