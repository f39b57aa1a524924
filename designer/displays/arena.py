"""The virtual robot's arena."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ...runtime import Signal
from ..ui.theme import font, theme, tint
from .base import Ring, View

_WALL = 1.16
_BODY = [(0, 0.15), (0.08, 0.03), (0.08, -0.09), (-0.08, -0.09), (-0.08, 0.03)]


class ArenaView(View):
    for_subject = True

    def prepare(self) -> None:
        self.ring = Ring(self.links[0][1])

    def configure(self) -> None:
        self.ring.keep(self.settings.trail)

    def add(self, link: int, chunk: Signal) -> None:
        self.ring.add(chunk)

    def draw(self, painter: QPainter) -> None:
        t, room = theme(), QRectF(self.rect()).adjusted(8, 8, -8, -24)
        painter.setPen(QColor(t.muted))
        painter.setFont(font(10))
        size = min(room.width(), room.height())
        below = QRectF(0, room.center().y() + size / 2, self.width(), 22)
        painter.drawText(below, Qt.AlignmentFlag.AlignCenter, "Esc stops the robot")
        painter.translate(room.center())
        painter.scale(size / 2 / _WALL, -size / 2 / _WALL)
        painter.setPen(QPen(QColor(t.border), 0.012))
        painter.setBrush(QColor(t.panel))
        painter.drawRoundedRect(QRectF(-_WALL, -_WALL, 2 * _WALL, 2 * _WALL), 0.05, 0.05)
        painter.setPen(QPen(tint(t.muted, 0.15), 0.005))
        for at in np.linspace(-1, 1, 5).tolist():
            painter.drawLine(QPointF(at, -_WALL), QPointF(at, _WALL))
            painter.drawLine(QPointF(-_WALL, at), QPointF(_WALL, at))
        poses = self.ring.values[np.isfinite(self.ring.values).all(axis=1)]
        if not len(poses):
            return
        trail = poses[:: -1 - len(poses) // 1000, :2].tolist()
        painter.setPen(QPen(tint(t.accent, 0.5), 0.015, c=Qt.PenCapStyle.RoundCap))
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in trail]))
        painter.translate(*trail[0])
        painter.rotate(poses[-1, 2])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(t.text))
        for left in (-0.125, 0.085):
            painter.drawRoundedRect(QRectF(left, -0.08, 0.04, 0.11), 0.012, 0.012)
        painter.setBrush(QColor(t.accent))
        painter.drawPolygon(QPolygonF([QPointF(*point) for point in _BODY]))
