"""Build the wheel, install it in a new environment outside the checkout, and run the demo from there.

usage: check_wheel.py [install FOLDER | draw FOLDER]     With no arguments, both steps in a temporary folder.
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


def install(scratch: Path) -> None:
    run(scratch, sys.executable, "-m", "venv", "venv")
    pip = (scratch / PROGRAMS / "python", "-m", "pip", "-q", "--disable-pip-version-check")
    run(scratch, *pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
    [wheel] = scratch.glob("*.whl")
    run(scratch, *pip, "install", "--no-compile", "-c", ROOT / "packaging" / "constraints.txt", wheel)
    run(scratch, scratch / PROGRAMS / "obspick", "demo", "demo", "--no-window")


def draw(scratch: Path) -> None:
    run(scratch, scratch / PROGRAMS / "obspick", "figure", "demo", "window", "window.png")
    print("The wheel runs the demo.")


def main(arguments: list[str]) -> None:
    if arguments:
        step, folder = arguments
        {"install": install, "draw": draw}[step](Path(folder).resolve())
        return
    with tempfile.TemporaryDirectory() as scratch:
        install(Path(scratch))
        draw(Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
