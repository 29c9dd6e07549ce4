"""Draw the manual's pictures again, from the synthetic demo: .venv/bin/python packaging/screenshots.py"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WORKSPACES = {
    "pick": (),
    "continuous": (),
    "review": ("--station", "U164"),
    "catalog": (),
    "swarms": ("--station", "J167"),
    "source": (),
}
SIZE = (1600, 900)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:

        def obspick(*arguments: str) -> None:
            command = [sys.executable, "-m", "obspick", *arguments]
            subprocess.run(command, check=True, cwd=scratch, env=os.environ | {"OBSPICK_HOME": scratch})

        obspick("demo", "demo", "--no-window")
        obspick("mechanism", "demo", "--fit-terms")
        obspick("swarms", "demo", "--similar")
        obspick("relocate", "demo", "--swarm", "family 1", "--method", "hypocentroid")
        obspick("source", "demo")
        for name, options in WORKSPACES.items():
            obspick(
                "figure", "demo", "window", "shot.png", "--workspace", name, "--size", "{}x{}".format(*SIZE), *options
            )
            picture = Image.open(Path(scratch, "shot.png")).convert("RGB").resize(SIZE, Image.Resampling.LANCZOS)
            picture.save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
