"""The travelling wave over the head."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from ...boxes.features.travelling_wave import divergence
from ...boxes.maths.montage import scalp_interpolation
from ...runtime import Array, Frames
from ..ui.colours import SIGNED, Scalp, paint_scale, picture
from ..ui.theme import font, theme
from .base import View

_MAP_SIZE, _STEPS = 200, 5


class WaveMapView(View):
    def prepare(self) -> None:
        spec = self.links[0][1]
        self._grid = np.array(spec.grid)
        self._down, self._across = (np.array(axis.ticks) for axis in spec.axes[:2])
        self._cells = self._on_head(self._down, self._across)
        self._electrodes = self._on_head(*(np.arange(n, dtype=float) for n in self._grid.shape))
        self._interpolation = np.zeros(0, bool), np.empty(0)
        self.field = np.full(spec.shape, np.nan)

    def add(self, link: int, chunk: Frames) -> None:
        if len(chunk):
            self.field = chunk.values[-1]

    def draw(self, painter: QPainter) -> None:
        show, area, t = self.settings.show, QRectF(self.rect()).adjusted(4, 4, -4, -22), theme()
        scale_width = 0 if show == "arrows" else 52
        head = Scalp.head_in(area.adjusted(0, 0, -scale_width, 0))
        known, radius = np.isfinite(self.field[..., 0]), head.width() / 2
        coloured = show != "arrows" and known.any()
        if coloured:
            self._draw_contours(painter, head, known)
        Scalp.paint_outline(painter, head)
        painter.setFont(font(10))
        painter.setPen(QColor("#10141c" if coloured else t.muted))
        names = self._grid.ravel().tolist() if radius > 18 * len(self._grid) else []
        for name, (x, y) in zip(names, self._electrodes.reshape(-1, 2).tolist(), strict=False):
            at = head.center() + QPointF(x * radius - 25, -y * radius - 8)
            painter.drawText(QRectF(at.x(), at.y(), 50, 16), Qt.AlignmentFlag.AlignCenter, name)
        caption = "Red is a source, and blue a sink"
        if show != "divergence":
            colour = QColor("#10141c" if coloured else t.accent)
            painter.setPen(QPen(colour, max(1.2, radius / 110), c=Qt.PenCapStyle.RoundCap))
            self._draw_arrows(painter, head, known)
            caption = f"A full arrow is {self.settings.longest:g} ms from one electrode to the next"
        painter.setPen(QColor(t.muted))
        below = QRectF(0, head.bottom() + radius / 10, self.width(), 22)
        painter.drawText(below, Qt.AlignmentFlag.AlignCenter, caption)

    def _on_head(self, down: Array, across: Array) -> Array:
        """The grid's square is bent into a disc."""
        rows, columns = self._grid.shape
        x, y = np.meshgrid(2 * across / (columns - 1) - 1, 1 - 2 * down / (rows - 1))
        return 0.88 * np.stack([x * np.sqrt(1 - y**2 / 2), y * np.sqrt(1 - x**2 / 2)], axis=-1)

    def _draw_arrows(self, painter: QPainter, head: QRectF, known: Array) -> None:
        full = 0.75 * head.width() / 2 / (max(self._grid.shape) - 1)
        for (x, y), (right, front) in zip(self._cells[known], self.field[known], strict=True):
            middle = complex(x, -y) * head.width() / 2 + complex(
                head.center().x(), head.center().y()
            )
            arrow = complex(right, -front) / self.settings.longest
            arrow *= full / max(1, abs(arrow))
            tip = middle + arrow / 2
            for back in (arrow, arrow * (0.3 + 0.17j), arrow * (0.3 - 0.17j)):
                end = tip - back
                painter.drawLine(QPointF(tip.real, tip.imag), QPointF(end.real, end.imag))

    def _draw_contours(self, painter: QPainter, head: QRectF, known: Array) -> None:
        if not np.array_equal(known, self._interpolation[0]):
            self._interpolation = known, scalp_interpolation(self._cells[known], _MAP_SIZE)
        top, values = self.settings.longest, divergence(self.field, self._down, self._across)
        levels = np.round(self._interpolation[1] @ values[known] / top * _STEPS) / _STEPS
        disc = QPainterPath()
        disc.addEllipse(head)
        painter.save()
        painter.setClipPath(disc)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(head, picture(levels.reshape(_MAP_SIZE, -1), (-1, 1), SIGNED))
        painter.restore()
        bar = QRectF(head.right() + head.width() * 0.09, head.top(), 44, head.height() * 0.4)
        paint_scale(painter, bar, (-top, top), SIGNED, "ms")
