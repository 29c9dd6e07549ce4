"""Draw `resources/obspick.svg` as the icons that Windows and macOS want.

usage: icons.py FOLDER
"""

import sys
from pathlib import Path

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

DRAWING = Path(__file__).resolve().parents[1] / "resources" / "obspick.svg"
SIDE_PX = 1024


def write_icons(folder: Path) -> None:
    """Each holds every size that its system uses."""
    image = QImage(SIDE_PX, SIDE_PX, QImage.Format.Format_RGBA8888)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(DRAWING)).render(painter)
    picture = Image.frombytes("RGBA", (SIDE_PX, SIDE_PX), bytes(image.constBits()))
    folder.mkdir(parents=True, exist_ok=True)
    for ending in ("ico", "icns"):
        picture.save(folder / f"obspick.{ending}")


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
