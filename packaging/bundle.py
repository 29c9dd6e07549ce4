"""Build `dist/obspick`, a folder that runs without Python, with the licence notices of all that is in it.

On macOS it also builds `dist/obspick.app`. For the steps on each system, see docs/install.md.
"""

import ast
import compileall
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from py_compile import PycInvalidationMode

ROOT = Path(__file__).resolve().parents[1]
BUILD, BUNDLE = ROOT / "build", ROOT / "dist" / "obspick"
PACKAGING = ROOT / "packaging"
QT_NOTICE = (
    "Qt and PySide6 are used under the GNU LGPL version 3, unmodified and as shared libraries that can be replaced.\n"
    "Their sources are at https://download.qt.io. The LGPL's text is below, with ObsPy's notice.\n"
)


def collected_files() -> set[Path]:
    """PyInstaller's own list of where each thing came from."""

    def paths(node: object) -> Iterator[Path]:
        if isinstance(node, tuple) and len(node) == 3 and isinstance(node[1], str):
            yield Path(node[1])
        elif isinstance(node, tuple | list):
            for part in node:
                yield from paths(part)

    return set(paths(ast.literal_eval((BUILD / "obspick" / "Analysis-00.toc").read_text(encoding="utf-8"))))


def notices(files: set[Path]) -> Iterator[tuple[str, str]]:
    yield "Qt", QT_NOTICE
    yield "GSHHG shorelines", (ROOT / "resources" / "coastlines" / "NOTICE.txt").read_text(encoding="utf-8")
    python = next(Path(sysconfig.get_path("stdlib")).glob("LICENSE*"), None)
    yield f"Python {sys.version.split()[0]}", python.read_text(encoding="utf-8") if python else "PSF License Agreement"
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        own = [Path(str(package.locate_file(file))) for file in package.files or ()]
        if package.name != "obspick" and (files.intersection(own) or package.name == "pyinstaller"):
            texts = [
                p for p in own if p.name.upper().startswith(("LICEN", "COPYING", "NOTICE")) and p.suffix[:3] != ".py"
            ]
            stated = package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or []
            yield (
                f"{package.name} {package.version}",
                "\n\n".join([*stated, *(p.read_text("utf-8", "replace") for p in texts)]),
            )
    yield from system_notices(files)


def system_notices(files: set[Path]) -> Iterator[tuple[str, str]]:
    """Of the libraries taken from the system, where Debian's tools can tell."""
    libraries = sorted(
        f"*/{path.resolve().name}" for path in files if path.parts[1:2] in (("lib",), ("usr",)) and ".so" in path.name
    )
    if libraries and shutil.which("dpkg"):
        owners = subprocess.run(["dpkg", "-S", *libraries], capture_output=True, text=True).stdout.splitlines()
        for name in sorted({line.partition(":")[0] for line in owners}):
            if (notice := Path("/usr/share/doc", name, "copyright")).exists():
                yield name, notice.read_text("utf-8", "replace")
        for common in sorted(Path("/usr/share/common-licenses").glob("*-[0-9]*")):
            yield common.name, common.read_text("utf-8", "replace")


def main() -> None:
    subprocess.run([sys.executable, PACKAGING / "icons.py", BUILD / "icons"], check=True)
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={BUNDLE.parent}", f"--workpath={BUILD}"]
    # The hooks list obspick's modules by importing it, and must find this checkout's.
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, PACKAGING / "obspick.spec"], check=True, cwd=ROOT)
    # These two are kept as source, which a read-only bundle would otherwise compile at every start.
    for package in ("obspick", "obspy"):
        compileall.compile_dir(
            BUNDLE / "_internal" / package, quiet=1, invalidation_mode=PycInvalidationMode.CHECKED_HASH
        )
    parts = (f"{'=' * 79}\n{title}\n{'=' * 79}\n\n{text}\n\n" for title, text in notices(collected_files()))
    (BUNDLE / "THIRD-PARTY-NOTICES.txt").write_text("".join(parts), encoding="utf-8")
    if sys.platform == "darwin":  # Beside the .app, whose signature allows no more files in it.
        shutil.copy(BUNDLE / "THIRD-PARTY-NOTICES.txt", BUNDLE.parent)
    if sys.platform == "linux":
        for extra in (PACKAGING / "obspick.desktop", ROOT / "resources" / "obspick.svg"):
            shutil.copy(extra, BUNDLE)
    print(f"Built {BUNDLE}")


if __name__ == "__main__":
    main()
