#!/usr/bin/env python3
"""Set obspick up in `.venv`, then open the demo, run the tests or the linters, or check the wheel.

usage: python3 packaging/bootstrap.py demo [DIR] | test [PYTEST ARGUMENTS] | lint | wheel | install
"""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / "python"
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
PICTURE = Path("obspick-window.png")

QT_BINARIES = ("plugins/platforms/libqxcb.so", "plugins/platforms/libqoffscreen.so", "lib/libQt6Widgets.so.6")
# Debian names most packages after the library: libxcb-icccm.so.4 is in libxcb-icccm4. These differ.
DEBIAN_EXCEPTIONS = {
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run(*command: object) -> None:
    if code := subprocess.call([str(word) for word in command]):
        sys.exit(code)


def install_python_packages() -> None:
    recipe = CONSTRAINTS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest, stamp = hashlib.sha256(recipe).hexdigest(), VENV / "installed"
    if stamp.exists() and stamp.read_text() == digest:
        return
    say("Installing the pinned packages into .venv; the first time takes a few minutes.")
    if not shutil.which("pip", path=PROGRAMS):
        run(sys.executable, "-m", "venv", VENV)
    run(
        PYTHON,
        "-m",
        "pip",
        "install",
        "-q",
        "--disable-pip-version-check",
        "-c",
        CONSTRAINTS,
        "-e",
        f"{ROOT}[test,lint]",
    )
    # pip leaves a checkout's own modules alone, and some machines never cache them on import.
    run(PYTHON, "-m", "compileall", "-q", ROOT / "obspick")
    say("Compiling the numerical kernels, once.")
    run(PYTHON, "-c", "from obspick.location.locate import warm_up; warm_up()")
    stamp.write_text(digest)


def missing_libraries() -> list[str]:
    """What Qt links to and this system lacks. Qt's own error names the wrong one."""
    binaries = [str(path) for name in QT_BINARIES for path in VENV.glob(f"lib/python*/site-packages/PySide6/Qt/{name}")]
    if not binaries or not shutil.which("ldd"):
        return []
    listing = subprocess.run(["ldd", *binaries], capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"})
    return sorted({line.split()[0] for line in listing.stdout.splitlines() if "=> not found" in line})


def debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return DEBIAN_EXCEPTIONS.get(library, f"{name}{'-' if name[-1].isdigit() else ''}{version}")


def install_commands(libraries: list[str], needs_font: bool) -> list[list[str]]:
    if shutil.which("apt-get"):
        packages = [*dict.fromkeys(map(debian_package, libraries)), *["fonts-dejavu-core"] * needs_font]
        return [
            ["apt-get", "update", "-qq"],
            ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages],
        ]
    if manager := next(filter(shutil.which, ("dnf", "zypper")), None):
        provided = [f"{library}()(64bit)" for library in libraries]
        return [[manager, "install", "-y", *provided, *["font(dejavusans)"] * needs_font]]
    return []


def install_system_libraries() -> None:
    libraries = missing_libraries()
    needs_font = not any(any(Path(folder).expanduser().rglob("*.[ot]t[fc]")) for folder in FONT_FOLDERS)
    if not libraries and not needs_font:
        return
    say(f"Qt needs {', '.join(libraries + ['a font'] * needs_font)}, which this system lacks.")
    is_root = os.geteuid() == 0
    commands = [command if is_root else ["sudo", *command] for command in install_commands(libraries, needs_font)]
    if not commands:
        say("Install them with the system's package manager.")
        return
    line = " && ".join(map(shlex.join, commands))
    if is_root or (sys.stdin.isatty() and input(f"Run `{line}`? [y/N] ").strip().lower() in ("y", "yes")):
        # One unreachable source fails the update, and need not fail the install.
        codes = [subprocess.call(command) for command in commands]
        if codes[-1] == 0:
            return
    say(f"To install them, run:\n  {line}")


def demo(arguments: list[str]) -> None:
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        run(PYTHON, "-m", "obspick", "demo", *arguments)
        return
    say("There is no display, so the demo's window is saved as a picture instead.")
    folder = arguments[0] if arguments else VENV / "demo"
    run(PYTHON, "-m", "obspick", "demo", folder, "--no-window")
    run(PYTHON, "-m", "obspick", "figure", folder, "window", PICTURE.resolve())


def test(arguments: list[str]) -> None:
    os.chdir(ROOT)
    run(PYTHON, "-m", "pytest", "-n", min(os.cpu_count() or 1, 4), "--dist", "worksteal", *arguments)


def lint(arguments: list[str]) -> None:
    os.chdir(ROOT)
    run(PYTHON, "-m", "ruff", "check", *arguments)
    run(PYTHON, "-m", "ruff", "format", "--check")
    run(PYTHON, "-m", "mypy")
    run(PROGRAMS / "lint-imports")


def wheel(arguments: list[str]) -> None:
    run(PYTHON, ROOT / "packaging" / "check_wheel.py")


def main(arguments: list[str]) -> None:
    commands = {"demo": demo, "test": test, "lint": lint, "wheel": wheel}
    if not arguments or arguments[0] not in (*commands, "install"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this script runs before anything has checked)
        sys.exit("obspick needs Python 3.11 or later.")
    install_python_packages()
    if sys.platform == "linux":
        install_system_libraries()
    if command := commands.get(arguments[0]):
        command(arguments[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
