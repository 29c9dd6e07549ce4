"""What lies under a chart and seldom changes, painted once and then copied."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter

from obspick.gui.plotting.sketch import Sketch, Surface


class Backdrop:
    """Draw on its `sketch`, and add its `paint` to a chart's strokes."""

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
        picture = QImage((surface.box.size() * scale).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
        picture.setDevicePixelRatio(scale)
        picture.fill(Qt.GlobalColor.transparent)
        if not picture.isNull():
            with QPainter(picture) as painter:
                painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
                for stroke in self.sketch.strokes:
                    stroke(Surface(painter, surface.transform, surface.box, []))
        return picture
