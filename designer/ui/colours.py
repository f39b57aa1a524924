"""Numbers as colours, and the head that scalp maps are drawn on."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from ...boxes.maths.montage import flatten, scalp_interpolation
from ...runtime import Array
from .theme import font, theme

SIGNED = ("#1f5fb4", "#7db4e3", "#f4f4f2", "#f09f7c", "#bf2a32")
RISING = ("#1b1245", "#34508c", "#208f8c", "#62c862", "#fbe93a")

_MAP_SIZE = 64


def picture(values: Array, limits: tuple[float, float], scale: Sequence[str]) -> QImage:
    """Make an image with a pixel per value, first row on top. Missing values are transparent."""
    stops = np.array([QColor(colour).getRgb() for colour in scale], float)
    places = np.linspace(0, 255, len(scale))
    palette = np.stack([np.interp(np.arange(256), places, part) for part in stops.T], axis=1)
    levels = np.nan_to_num((values - limits[0]) / (limits[1] - limits[0]) * 255).clip(0, 255)
    pixels = np.ascontiguousarray(palette.astype(np.uint8)[levels.astype(np.uint8)])
    pixels[np.isnan(values)] = 0
    height, width = values.shape
    return QImage(pixels.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def paint_scale(
    painter: QPainter, rect: QRectF, limits: tuple[float, float], scale: Sequence[str], unit: str
) -> None:
    """Draw an upright colour bar at the left of `rect`, with its limits beside it."""
    bar = picture(np.linspace(1, 0, 64)[:, None], (0, 1), scale)
    painter.drawImage(QRectF(rect.left(), rect.top(), 8, rect.height()), bar)
    painter.setPen(QColor(theme().muted))
    painter.setFont(font(10))
    flags, beside = Qt.AlignmentFlag, rect.adjusted(12, 0, 0, 0)
    painter.drawText(beside, flags.AlignTop, f"{limits[1]:.3g}")
    painter.drawText(beside, flags.AlignVCenter, unit)
    painter.drawText(beside, flags.AlignBottom, f"{limits[0]:.3g}")


class Scalp:
    """Draws values at some electrodes over a head seen from above, nose up."""

    def __init__(self, electrodes: Array) -> None:
        points = flatten(electrodes)
        self._points = points / max(1, 1.05 * np.linalg.norm(points, axis=1).max())
        self._interpolation = scalp_interpolation(self._points, _MAP_SIZE)

    def paint(
        self,
        painter: QPainter,
        rect: QRectF,
        values: Array,
        limits: tuple[float, float],
        scale: Sequence[str],
        names: Sequence[str] = (),
    ) -> None:
        head, present = self.head_in(rect), np.isfinite(values)
        radius, disc = head.width() / 2, QPainterPath()
        disc.addEllipse(head)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        if present.any():
            field = self._interpolation @ np.where(present, values, values[present].mean())
            painter.setClipPath(disc)
            painter.drawImage(head, picture(field.reshape(_MAP_SIZE, -1), limits, scale))
            painter.setClipping(False)
        self.paint_outline(painter, head)
        painter.setFont(font(10))
        painter.setPen(QPen(QColor("#10141c"), max(1.5, radius / 45), c=Qt.PenCapStyle.RoundCap))
        roomy = radius > 14 * len(self._points) ** 0.5 + 20
        for number, point in enumerate(self.places(head)):
            painter.drawPoint(point)
            if names and roomy:
                below = QRectF(point.x() - 25, point.y() + 2, 50, 14)
                painter.drawText(below, Qt.AlignmentFlag.AlignCenter, names[number])
        painter.restore()

    @staticmethod
    def head_in(rect: QRectF) -> QRectF:
        """Return the head's circle within `rect`, leaving room for the nose and ears."""
        size = min(rect.width(), rect.height()) / 1.15
        return QRectF(rect.center().x() - size / 2, rect.center().y() - size / 2, size, size)

    def places(self, head: QRectF) -> list[QPointF]:
        return [head.center() + QPointF(x, -y) * head.width() / 2 for x, y in self._points.tolist()]

    @staticmethod
    def paint_outline(painter: QPainter, head: QRectF) -> None:
        centre, radius, outline = head.center(), head.width() / 2, QPainterPath()
        outline.addEllipse(head)
        outline.moveTo(centre + QPointF(-0.14, -0.99) * radius)
        outline.lineTo(centre + QPointF(0, -1.13) * radius)
        outline.lineTo(centre + QPointF(0.14, -0.99) * radius)
        for side in (-1, 1):
            outline.moveTo(centre + QPointF(0.99 * side, -0.16) * radius)
            bulge = [centre + QPointF(1.12 * side, y) * radius for y in (-0.2, 0.2)]
            outline.cubicTo(bulge[0], bulge[1], centre + QPointF(0.99 * side, 0.16) * radius)
        painter.strokePath(outline, QPen(QColor(theme().muted), 1.5))
