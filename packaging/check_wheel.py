"""Build the wheel, install it in a new environment outside the checkout, and run the demo from there.

usage: check_wheel.py [install FOLDER | draw FOLDER]     With no arguments, both steps in a temporary folder.
       check_wheel.py smoke wheel|git                    Install that way, and run all of smoke_test.py.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = Path("venv", "Scripts" if os.name == "nt" else "bin")


def run(scratch: Path, *command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, cwd=scratch, env=os.environ | {"OBSPICK_HOME": str(scratch)})


def install_package(scratch: Path, from_git: bool = False) -> None:
    """From git, it is the last commit that gets installed."""
    run(scratch, sys.executable, "-m", "venv", "venv")
    pip = (scratch / PROGRAMS / "python", "-m", "pip", "-q", "--disable-pip-version-check")
    if not from_git:
        run(scratch, *pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
    [source] = [f"git+{ROOT.as_uri()}"] if from_git else map(str, scratch.glob("*.whl"))
    run(scratch, *pip, "install", "--no-compile", "-c", ROOT / "packaging" / "constraints.txt", source)


def install(scratch: Path) -> None:
    install_package(scratch)
    run(scratch, scratch / PROGRAMS / "obspick", "demo", "demo", "--no-window")


def draw(scratch: Path) -> None:
    run(scratch, scratch / PROGRAMS / "obspick", "figure", "demo", "window", "window.png")
    print("The wheel runs the demo.")


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["smoke"]:
        with tempfile.TemporaryDirectory() as name:
            install_package(Path(name), from_git=arguments[1:] == ["git"])
            run(Path(name), sys.executable, ROOT / "packaging" / "smoke_test.py", Path(name) / PROGRAMS / "obspick")
        return
    if arguments:
        step, folder = arguments
        {"install": install, "draw": draw}[step](Path(folder).resolve())
        return
    with tempfile.TemporaryDirectory() as scratch:
        install(Path(scratch))
        draw(Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
