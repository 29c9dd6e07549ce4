"""Saving a view as PDF, SVG or PNG, by the same code that paints it on screen."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QMenuBar, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.value import Value
from obspick.formats.common.atomic import atomic_path
from obspick.gui.common.theme import on_paper, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.legend import notes_shown
from obspick.gui.plotting.plots import plots_in

LEAST_TYPE_PT, MOST_TYPE_PT = 5, 24
MOST_CM = 120
_LEAST_CM = 4.0
_TYPE_PT = 8.0
"""That of the charts."""
_CM_PER_INCH = 2.54
_PNG_SCALE = 2
_PRINT_DPI = 600
_MOST_DOTS = 100e6
_FILE_TYPES = {"PDF (*.pdf)": ".pdf", "SVG (*.svg)": ".svg", "PNG (*.png)": ".png"}


class PrintSize(Value, frozen=True):
    width_cm: float = 8.5
    height_cm: float = 7.0
    type_pt: float = _TYPE_PT
    has_notes: bool = True
    """Otherwise the sentences under the plots are left to the caption."""

    @classmethod
    def of_pixels(cls, width: int, height: int, dpi: int) -> "PrintSize":
        return cls(width * _CM_PER_INCH / dpi, height * _CM_PER_INCH / dpi)

    def checked(self) -> "PrintSize":
        if not LEAST_TYPE_PT <= self.type_pt <= MOST_TYPE_PT:
            raise ObspickError(f"The type must be of {LEAST_TYPE_PT} to {MOST_TYPE_PT} pt.")
        least_cm = _LEAST_CM * self.type_pt / _TYPE_PT
        if not least_cm <= min(self.width_cm, self.height_cm) <= max(self.width_cm, self.height_cm) <= MOST_CM:
            raise ObspickError(
                f"With {self.type_pt:g} pt type, a figure's sides must be {least_cm:.2g} to {MOST_CM} cm."
            )
        return self

    def on_paper_px(self, dpi: int) -> QSizeF:
        return QSizeF(self.width_cm, self.height_cm) * dpi / _CM_PER_INCH

    def laid_out_px(self, dpi: int) -> QSize:
        """Views write in one size of type, so for another they are laid out larger or smaller and then scaled."""
        return (self.on_paper_px(dpi) * _TYPE_PT / self.type_pt).toSize()


def save_figure(view: QWidget, path: Path, size: PrintSize | None = None) -> None:
    """Save a view at a size for print, or else at its size on screen. The whole window is saved as it looks."""
    suffix = path.suffix.lower()
    if suffix not in _FILE_TYPES.values():
        raise ObspickError(f"{path} must end in .pdf, .svg or .png.")
    dpi = view.logicalDpiX()
    page_px = size.checked().on_paper_px(dpi) if size else QSizeF(view.size())
    with atomic_path(path) as draft:
        draft.touch()  # Qt would only say that it failed; this says why.
        if suffix == ".png":
            is_written = picture_of(view, size, _PRINT_DPI / dpi if size else _PNG_SCALE).save(str(draft), "PNG")  # type: ignore[call-overload]
            if not is_written:
                raise ObspickError(f"{path} could not be written.")
            return
        device = (pdf_writer if suffix == ".pdf" else _svg)(draft, page_px, dpi)
        with QPainter(device) as painter:
            paint_view(view, painter, size)
        del device  # Closes the file, which Windows needs before the rename.


def picture_of(view: QWidget, size: PrintSize | None, scale: float) -> QImage:
    """With `scale` dots to each pixel of the screen, or fewer if the picture would be vast."""
    dpi = view.logicalDpiX()
    page_px = size.on_paper_px(dpi) if size else QSizeF(view.size())
    if size:
        scale = min(scale, math.sqrt(_MOST_DOTS / (page_px.width() * page_px.height())))
    image = QImage((page_px * scale).toSize(), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    image.fill(0xFFFFFF)
    with QPainter(image) as painter:
        paint_view(view, painter, size)
    if size:  # Only now, since the type would grow with it.
        image.setDotsPerMeterX(round(100 * image.width() / size.width_cm))
        image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def paint_view(view: QWidget, painter: QPainter, size: PrintSize | None = None) -> None:
    if view.isWindow() and view.findChild(QMenuBar):
        view.render(painter, view.rect().topLeft())
        return
    for plot in plots_in(view):
        plot.printed = None
    resized = _resized(view, size.laid_out_px(view.logicalDpiX())) if size else nullcontext()
    with on_paper(), notes_shown(size is None or size.has_notes), resized:
        painter.save()
        if size:
            page_px = size.on_paper_px(view.logicalDpiX())
            scale = min(page_px.width() / view.width(), page_px.height() / view.height())
            painter.scale(scale, scale)
        painter.fillRect(view.rect(), QColor(theme().paper))
        _paint(view, painter)
        painter.restore()


@contextmanager
def _resized(view: QWidget, size: QSize) -> Iterator[None]:
    """No event is handled meanwhile, so the screen never shows it. What was zoomed in on stays in view."""
    charts = [view] if isinstance(view, Chart) else view.findChildren(Chart)
    zooms = {chart: chart.view_box.viewRect() for chart in charts if not chart.is_fitted}
    around = [each for each in getattr(view, "surroundings", list)() if not each.isHidden()]
    geometry, least = view.geometry(), view.minimumSize()

    def lay_out(size: QSize, shows_surroundings: bool) -> None:
        for each in around:
            each.setVisible(shows_surroundings)
        if layout := view.layout():
            layout.activate()
        view.setMinimumSize(least if shows_surroundings else QSize(1, 1))
        view.resize(size)
        for chart in charts:
            chart.settle(zooms.get(chart))

    # Its holder would put it back to size as soon as anything in it asks for a new layout.
    holder = view.parentWidget()
    outer = holder.layout() if holder else None
    if outer:
        outer.setEnabled(False)
    try:
        lay_out(size, shows_surroundings=False)
        yield
    finally:
        lay_out(geometry.size(), shows_surroundings=True)
        if outer:
            outer.setEnabled(True)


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


def _svg(path: Path, page_px: QSizeF, dpi: int) -> QPaintDevice:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setFileName(str(path))
    generator.setResolution(dpi)
    generator.setSize(page_px.toSize())
    generator.setViewBox(QRectF(QPointF(), page_px))
    return generator


def pdf_writer(path: Path, page_px: QSizeF, dpi: int) -> QPdfWriter:
    writer = QPdfWriter(str(path))
    writer.setCreator("obspick")
    writer.setResolution(dpi)
    writer.setPageSize(QPageSize(page_px / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    return writer
