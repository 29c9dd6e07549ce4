"""Unpacking archives inside a project: for the time of an import, and for good where they hold waveforms."""

import errno
import hashlib
import re
import shutil
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, Problem
from obspick.formats.common.input_file import InputFile
from obspick.formats.containers.archives import DAMAGE, Member, is_one_file, members

FOLDER = "unpacked"
MAX_BYTES = 50_000_000_000
MAX_MEMBERS = 200_000
MAX_GROWTH = 200
"""An archive may unpack to so many times its size, or to `ALWAYS_ALLOWED_BYTES` if that is more."""
ALWAYS_ALLOWED_BYTES = 200_000_000
_SPARE_DISK_BYTES = 100_000_000
_CHUNK_BYTES = 1 << 20
_SCRATCH_PREFIX = ".unpacking-"
_ABANDONED_S = 24 * 3600
_MOST_FOLDERS_DEEP = 40
_WHOLE_FORMATS = ("MSEED", "SAC", "SEGY", "SEISAN")
"""Others may keep their samples in other files than their headers."""
_HIDDEN = re.compile(r"\..+|__MACOSX")


class Unpacking:
    """The archives of one import. Nothing of them stays in the project's folder unless `keep` is called."""

    def __init__(self, project: Path) -> None:
        self._project = project.resolve()
        self._scratch: Path | None = None
        self._folders: dict[Path, Path] = {}
        self._homes: dict[Path, Path] = {}
        """For each unpacked file, where it would stay."""
        self._archives: dict[Path, Path] = {}
        self._wanted: set[Path] = set()
        self._allowances: dict[Path, int] = {}
        self._kept: list[Path] = []
        self._bytes = self._members = 0
        self._clean_up: Callable[[], object] | None = None

    def unpack(self, archive: InputFile) -> list[tuple[Path, str]]:
        """Each file, and its name in the archive. Members that are left out are reported to the archive."""
        written: list[tuple[Path, str]] = []
        try:
            # The files of a set may each be compressed alone, and must lie side by side again.
            folder = self._folder_for(archive.path.parent if is_one_file(archive) else archive.path)
            home = self._project / FOLDER / _home_name(archive.path)
            for member in members(archive):
                self._members += 1
                if self._members > MAX_MEMBERS:
                    raise archive.error(f"it holds more than the limit of {MAX_MEMBERS:,} files")
                self._check_room(archive, member.size_bytes)
                if (name := _safe_name(member, archive)) and self._write(member, folder / name, archive):
                    self._homes[folder / name], self._archives[folder / name] = home / name, archive.path
                    written.append((folder / name, str(name)))
                else:
                    self._count(archive, member.size_bytes)
        except DAMAGE as error:
            raise archive.error(f"it cannot be unpacked: {getattr(error, 'strerror', None) or error}") from error
        return written

    def _folder_for(self, origin: Path) -> Path:
        if self._scratch is None:
            made = [folder for folder in (self._project, *self._project.parents) if not folder.exists()]
            self._project.mkdir(parents=True, exist_ok=True)
            for old in self._project.glob(f"{_SCRATCH_PREFIX}*"):
                if time.time() - old.stat().st_mtime > _ABANDONED_S:  # Left by a crash.
                    shutil.rmtree(old, ignore_errors=True)
            self._scratch = Path(mkdtemp(prefix=_SCRATCH_PREFIX, dir=self._project))
            self._clean_up = weakref.finalize(self, _remove, self._scratch, made)
        return self._folders.setdefault(origin, self._scratch / str(len(self._folders)))

    def _outermost(self, path: Path) -> Path:
        while path in self._archives:
            path = self._archives[path]
        return path

    def _check_room(self, archive: InputFile, more_bytes: int) -> None:
        """An archive within an archive draws on the allowance of the outer one."""
        allowed = max(MAX_GROWTH * archive.size_bytes, ALWAYS_ALLOWED_BYTES)
        if more_bytes > self._allowances.setdefault(self._outermost(archive.path), allowed):
            raise archive.error(f"it unpacks to more than the limit of {MAX_GROWTH} times its size; unpack it yourself")
        if self._bytes + more_bytes > MAX_BYTES:
            raise archive.error(f"it unpacks to more than the limit of {MAX_BYTES // 10**9} GB; unpack it yourself")
        if more_bytes + _SPARE_DISK_BYTES > shutil.disk_usage(self._project).free:
            raise archive.error("the project's disk has no room to unpack it")

    def _count(self, archive: InputFile, size_bytes: int) -> None:
        self._check_room(archive, size_bytes)
        self._bytes += size_bytes
        self._allowances[self._outermost(archive.path)] -= size_bytes

    def _write(self, member: Member, path: Path, archive: InputFile) -> bool:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            target = path.open("xb")
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EROFS, errno.EACCES):
                raise
            archive.note(f"{_shown(member)} is left out, since its name is taken or cannot be a file's.")
            return False
        with target:
            if source := member.open and member.open():
                with source:
                    while chunk := source.read(_CHUNK_BYTES):
                        self._count(archive, len(chunk))
                        archive.progress(0, 1, f"Unpacking {archive.path.name}")
                        target.write(chunk)
        return True

    def at_home(self, contents: Contents) -> Contents:
        """With its waveforms where `keep` will put them."""
        if not self._homes:
            return contents
        files, needed_whole = [], set()
        for file in contents.waveforms:
            if home := self._homes.get(Path(file.path)):
                self._wanted.add(Path(file.path))
                if file.format not in _WHOLE_FORMATS:
                    needed_whole.add(self._archives[Path(file.path)])
                known_ns = home.stat().st_mtime_ns if home.is_file() else file.modified_ns
                file = file.replace(path=str(home), modified_ns=known_ns)
            files.append(file)
        self._wanted.update(path for path, archive in self._archives.items() if archive in needed_whole)
        problems = (
            Problem(self.without_scratch(problem.message), self.without_scratch(problem.subject))
            for problem in contents.problems
        )
        return contents.replace(waveforms=tuple(files), problems=tuple(problems))

    def without_scratch(self, message: str) -> str:
        return re.sub(re.escape(str(self._scratch)) + r"[/\\]\d+[/\\]", "", message)

    def keep(self) -> None:
        """Move the waveforms to where they stay. `take_back` undoes that."""
        try:
            for path in self._wanted:
                if not (home := self._homes[path]).exists():
                    home.parent.mkdir(parents=True, exist_ok=True)
                    path.rename(home)
                    self._kept.append(path)
        except OSError as error:
            raise ObspickError(f"Waveforms cannot be put in {self._project / FOLDER}: {error.strerror}.") from error

    def take_back(self) -> None:
        while self._kept:
            home = self._homes[path := self._kept.pop()]
            with suppress(OSError):
                home.rename(path)
                for folder in home.relative_to(self._project).parents[:-1]:
                    (self._project / folder).rmdir()

    def close(self) -> None:
        if self._clean_up:
            self._clean_up()


def _remove(scratch: Path, made: list[Path]) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):  # A project has moved in.
        for folder in made:
            folder.rmdir()


def _home_name(archive: Path) -> str:
    """By its content, so that the same archive is kept once, and a changed one overwrites nothing."""
    with archive.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return re.sub(r"[^\w-]+", "-", archive.name)[:60] + f"-{digest[:10]}"


def _shown(member: Member) -> str:
    return ascii(member.name[:100])


def _safe_name(member: Member, archive: InputFile) -> PurePosixPath | None:
    name = PurePosixPath(member.name.encode(errors="replace").decode().replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or re.match(r"[A-Za-z]:", str(name)):
        archive.note(f"{_shown(member)} is left out, since its path leads outside the archive.")
    elif member.name.endswith(("/", "\\")) or not name.parts or any(map(_HIDDEN.fullmatch, name.parts)):
        pass
    elif member.open is None:
        archive.note(f"{_shown(member)} is left out, since it is a link or a device.")
    elif len(name.parts) > _MOST_FOLDERS_DEEP:
        archive.note(f"{_shown(member)} is left out, since it lies more than {_MOST_FOLDERS_DEEP} folders deep.")
    else:
        # On Windows a colon names a drive or a stream.
        return PurePosixPath(re.sub(r'[\0-\x1f:*?"<>|]', "_", str(name)))
    return None
