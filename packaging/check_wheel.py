"""Build the wheel, install it in a new environment outside the checkout, and run the demo from there."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        programs = Path(scratch, "venv", "Scripts" if os.name == "nt" else "bin")

        def run(*command: object) -> None:
            subprocess.run(list(map(str, command)), check=True, cwd=scratch, env=os.environ | {"OBSPICK_HOME": scratch})

        pip = (sys.executable, "-m", "pip", "-q", "--disable-pip-version-check")
        run(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        run(sys.executable, "-m", "venv", "--without-pip", "venv")
        [wheel] = Path(scratch).glob("*.whl")
        run(
            *pip,
            "--python",
            programs / "python",
            "install",
            "--no-compile",
            "-c",
            ROOT / "packaging" / "constraints.txt",
            wheel,
        )
        run(programs / "obspick", "demo", "demo", "--no-window")
        run(programs / "obspick", "figure", "demo", "window", "window.png")
        print(f"{wheel.name} runs the demo.")


if __name__ == "__main__":
    main()
