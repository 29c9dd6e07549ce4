"""What lies under a chart and seldom changes, painted once and then copied."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter

from obspick.gui.common.theme import theme
from obspick.gui.plotting.sketch import Sketch, Surface


class Backdrop:
    """Draw on its `sketch`, and make its `paint` a chart's first stroke. It is opaque, which is quicker to copy."""

    def __init__(self) -> None:
        self.sketch = Sketch()
        self._picture = QImage()
        self._painted_for: object = None

    def paint(self, surface: Surface) -> None:
        if self.sketch.strokes:
            scale = surface.painter.device().devicePixelRatioF()
            if (view := (surface.transform, surface.box, scale)) != self._painted_for:
                self._picture, self._painted_for = self._painted(surface, scale), view
            surface.painter.drawImage(QPointF(), self._picture)

    def _painted(self, surface: Surface, scale: float) -> QImage:
        picture = QImage((surface.box.size() * scale).toSize(), QImage.Format.Format_RGB32)
        picture.setDevicePixelRatio(scale)
        picture.fill(QColor(theme().paper))
        if not picture.isNull():
            with QPainter(picture) as painter:
                painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
                for stroke in self.sketch.strokes:
                    stroke(Surface(painter, surface.transform, surface.box, []))
        return picture
