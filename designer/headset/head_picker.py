"""A head on which to click the place of an electrode."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...runtime.streams.channels import electrode_key
from ...runtime.streams.electrodes import direction
from ..ui.colours import Scalp
from ..ui.theme import font, theme

_PLACES = """
    Fp1 Fpz Fp2  AF7 AF3 AFz AF4 AF8  F7 F5 F3 F1 Fz F2 F4 F6 F8
    FT9 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 FT10  T7 C5 C3 C1 Cz C2 C4 C6 T8
    TP9 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10  P7 P5 P3 P1 Pz P2 P4 P6 P8
    PO7 PO3 POz PO4 PO8  O1 Oz O2  Iz
"""
_CENTRE = Qt.AlignmentFlag.AlignCenter


def _from_above(name: str) -> QPointF:
    """Place an electrode by its arc from Cz, with the level of the ears on the unit circle."""
    x, y, z = direction(name) or (0, 0, 1)
    scale = math.acos(z) / (math.pi / 2) / max(math.hypot(x, y), 1e-9)
    return QPointF(x * scale, -y * scale)


class HeadPicker(QWidget):
    """Shows the 10-10 places, with those in use filled in, and gives the one that is clicked."""

    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._points = {name: _from_above(name) for name in _PLACES.split()}
        self._taken: set[str] = set()
        self._current = ""
        self.setMinimumSize(460, 460)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_names(self, names: Sequence[str], current: str) -> None:
        self._taken, self._current = set(map(electrode_key, names)), electrode_key(current)
        self.update()

    def spot(self, name: str) -> QPointF:
        return QPointF(self._head.center() + self._points[name] * self._head.width() / 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        def distance(name: str) -> float:
            return QLineF(self.spot(name), event.position()).length()

        nearest = min(self._points, key=distance)
        if distance(nearest) < 1.4 * self._radius:
            self.picked.emit(nearest)

    def paintEvent(self, event: QPaintEvent) -> None:
        t, radius = theme(), self._radius
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(t.canvas))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            Scalp.paint_outline(painter, self._head)
            painter.setFont(font(12))
            painter.setPen(QColor(t.muted))
            area, flags = QRectF(self.rect()).adjusted(10, 8, -10, -8), Qt.AlignmentFlag
            painter.drawText(area, flags.AlignLeft | flags.AlignTop, "Seen from above, nose up")
            painter.drawText(area, flags.AlignLeft | flags.AlignBottom, "Left")
            painter.drawText(area, flags.AlignRight | flags.AlignBottom, "Right")
            for name in self._points:
                key, spot = electrode_key(name), self.spot(name)
                is_taken, is_current = key in self._taken, key == self._current
                painter.setPen(QPen(QColor(t.text), 2.5) if is_current else QPen(QColor(t.border)))
                painter.setBrush(QColor(t.accent if is_taken else t.card))
                painter.drawEllipse(spot, radius, radius)
                painter.setFont(font(int(radius * (0.72 if len(name) < 4 else 0.62)), is_taken))
                painter.setPen(QColor(t.on_accent if is_taken else t.text))
                painter.drawText(QRectF(spot.x() - 30, spot.y() - 15, 60, 30), _CENTRE, name)

    @property
    def _head(self) -> QRectF:
        return Scalp.head_in(QRectF(self.rect()).adjusted(4, 4, -4, -4))

    @property
    def _radius(self) -> float:
        return self._head.width() / 30
