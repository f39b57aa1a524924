"""The canvas as a picture."""

from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsItem

from ...runtime import InputError
from ...runtime.support.files import replacing
from ..document.edits import Selection
from ..ui.theme import theme
from .canvas import Canvas

_MOST_PIXELS = 16_000


def export_picture(canvas: Canvas, path: Path) -> None:
    """SVG if the name says so, or else PNG at twice the size, with nothing selected."""
    canvas.drawing.place_labels()
    area = canvas.everything().adjusted(-20, -20, 20, 20)
    selection, items = canvas.selection, canvas.scene().items()
    modes = [item.cacheMode() for item in items]
    canvas.drawing.select(Selection())
    # A cached item would go in as the pixels that it has on the screen.
    for item in items:
        item.setCacheMode(QGraphicsItem.CacheMode.NoCache)
    try:
        with replacing(path) as temporary:
            if path.suffix.lower() == ".svg":
                drawing = QSvgGenerator()
                drawing.setFileName(str(temporary))
                drawing.setSize(area.size().toSize())
                drawing.setViewBox(QRectF(0, 0, area.width(), area.height()))
                drawing.setTitle(canvas.document.scenario.name)
                _render(canvas, drawing, area, 1)
            else:
                scale = min(2, _MOST_PIXELS / max(area.width(), area.height()))
                image = QImage((area.size() * scale).toSize(), QImage.Format.Format_RGB32)
                _render(canvas, image, area, scale)
                if not image.save(str(temporary)):
                    raise InputError(f"{path}: cannot be written. End its name in .png or .svg.")
    finally:
        for item, mode in zip(items, modes, strict=True):
            item.setCacheMode(mode)
        canvas.drawing.select(selection)


def _render(canvas: Canvas, device: QPaintDevice, area: QRectF, scale: float) -> None:
    target = QRectF(0, 0, area.width() * scale, area.height() * scale)
    with QPainter(device) as painter:
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing
        )
        painter.fillRect(target.adjusted(0, 0, 1, 1), QColor(theme().canvas))
        canvas.scene().render(painter, target, area)
