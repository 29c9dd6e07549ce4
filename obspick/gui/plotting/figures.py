"""Saving a view as PDF, SVG or PNG, by the same code that paints it on screen."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMarginsF, QRect, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QMenuBar, QWidget

from obspick.domain.errors import ObspickError
from obspick.formats.common.atomic import atomic_path
from obspick.gui.common.theme import on_paper, theme

_PNG_SCALE = 2
_FILE_TYPES = {"PDF (*.pdf)": ".pdf", "SVG (*.svg)": ".svg", "PNG (*.png)": ".png"}


def save_figure(view: QWidget, path: Path) -> None:
    """Save a view at its size on screen. The whole window is saved as it looks."""
    suffix = path.suffix.lower()
    if suffix not in _FILE_TYPES.values():
        raise ObspickError(f"{path} must end in .pdf, .svg or .png.")
    with atomic_path(path) as draft:
        draft.touch()  # Qt would only say that it failed; this says why.
        device = _DEVICES[suffix](draft, view.size(), view.logicalDpiX())
        with QPainter(device) as painter:
            if view.isWindow() and view.findChild(QMenuBar):
                view.render(painter, view.rect().topLeft())
            else:
                with on_paper():
                    painter.fillRect(view.rect(), QColor(theme().paper))
                    _paint(view, painter)
        if isinstance(device, QImage) and not device.save(str(draft), "PNG"):  # type: ignore[call-overload]
            raise ObspickError(f"{path} could not be written.")
        del device  # Closes the file, which Windows needs before the rename.


def _paint(view: QWidget, painter: QPainter) -> None:
    """A view that cannot paint a figure itself is made of those in it that can, without its buttons."""
    if paint := getattr(view, "paint_figure", None):
        paint(painter)
        return
    for child in view.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
        if not child.isHidden():
            painter.save()
            painter.translate(child.pos())
            _paint(child, painter)
            painter.restore()


def ask_figure_path(parent: QWidget, suggested: str) -> Path | None:
    name, file_type = QFileDialog.getSaveFileName(parent, "Export figure", suggested, ";;".join(_FILE_TYPES))
    if not name:
        return None
    return Path(name if Path(name).suffix.lower() in _FILE_TYPES.values() else name + _FILE_TYPES[file_type])


def _png(path: Path, size: QSize, dpi: int) -> QPaintDevice:
    image = QImage(size * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PNG_SCALE)
    image.fill(0xFFFFFF)
    return image


def _svg(path: Path, size: QSize, dpi: int) -> QPaintDevice:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setFileName(str(path))
    generator.setResolution(dpi)
    generator.setSize(size)
    generator.setViewBox(QRect(0, 0, size.width(), size.height()))
    return generator


def _pdf(path: Path, size: QSize, dpi: int) -> QPaintDevice:
    writer = QPdfWriter(str(path))
    writer.setCreator("obspick")
    writer.setResolution(dpi)
    writer.setPageSize(QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    return writer


_DEVICES: dict[str, Callable[[Path, QSize, int], QPaintDevice]] = {".png": _png, ".svg": _svg, ".pdf": _pdf}
