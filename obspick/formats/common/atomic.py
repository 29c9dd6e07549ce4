"""Writing a file so that it is either whole or untouched."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from obspick.domain.errors import ObspickError


@contextmanager
def atomic_path(path: Path | str) -> Iterator[Path]:
    """Give a temporary sibling with the same suffix, which takes the place of `path` on success."""
    # Through a link, it is the target that gets replaced.
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{target.stem[:40]}-{uuid.uuid4().hex[:8]}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise ObspickError(f"{path} cannot be written: it is a folder or a device, not a file.")
        if not target.parent.is_dir():
            raise ObspickError(f"{path} cannot be written: the folder {target.parent} does not exist.")
        # Some painters fail silently, so find out here whether the folder takes files.
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise ObspickError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """A place at which to make a folder, which then takes this name. It never replaces one that holds anything."""
    try:
        if path.exists() and (path.is_file() or any(path.iterdir())):
            raise ObspickError(f"{path} exists already; name a new folder.")
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".obspick-") as holder:
            yield Path(holder, "draft")
            if path.exists():
                path.rmdir()
            Path(holder, "draft").rename(path)
    except OSError as error:
        raise ObspickError(f"{path} cannot be written: {(error.strerror or str(error)).lower()}.") from error
