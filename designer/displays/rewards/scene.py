"""The scene: a landscape that follows the feedback, under the block's instruction."""

import math
import time
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from ...ui.theme import font
from ..base import View
from .base import Eased, share_of
from .landscape import Landscape

_INK, _SOFT_INK = QColor("#f4f1ea"), QColor("#cfd6ee")
_ALIGN = Qt.AlignmentFlag


class SceneView(View):
    expects_gaps = for_subject = True

    def prepare(self) -> None:
        # These time constants keep the picture from flashing, whatever the signal does.
        self.sun, self.rise, self.dawn = Eased(0.4), Eased(0.8), Eased(1.2)
        self.points, self.block, self.instruction = 0, "", ""
        self._level = math.nan
        self._reward: float | None = None
        self._landscape: Landscape | None = None

    @property
    def in_feedback(self) -> bool:
        """Whether this block gives feedback, though an artefact may be withholding it."""
        return not self.block or self.block in self.settings.states or math.isfinite(self._level)

    def add(self, link: int, chunk: Any) -> None:
        port, spec = self.links[link]
        if not len(chunk):
            return
        if port == "signal":
            self._level, *others = chunk.values[-1].tolist()
            self._reward = others[0] if others else None
        elif port == "points":
            total = chunk.value[-1]
            self.points = int(total) if math.isfinite(total) else self.points + len(chunk)
        elif (code := chunk.values[-1, 0]) in spec.states.names:
            self.block = spec.states.names[code]
            self.instruction = spec.states.instructions.get(code, "")

    def redraw(self) -> None:
        level = share_of(self._level, self.settings.limits)
        reward = level if self._reward is None else share_of(self._reward, (0, 1))
        if level is None:
            self.sun.approach(0)
            self.rise.approach(self.rise.value if self.sun.value > 0.01 else 0)
            self.dawn.approach(0)
        else:
            self.sun.approach(1)
            self.rise.approach(level)
            self.dawn.approach(0.2 + 0.8 * (reward or 0))
        self.update()

    def draw(self, painter: QPainter) -> None:
        size = self.width(), self.height(), self.devicePixelRatioF()
        if self._landscape is None or self._landscape.size != size:
            self._landscape = Landscape(*size)
        self._landscape.paint(
            painter, self.sun.value, self.rise.value, self.dawn.value, time.monotonic()
        )
        if self.in_feedback:
            self._write(painter, self.instruction, QRectF(0.22, 0.91, 0.56, 0.08), 0.028, _SOFT_INK)
        else:
            title = self.block[:1].upper() + self.block[1:]
            self._write(painter, title, QRectF(0.1, 0.15, 0.8, 0.14), 0.09, _INK)
            self._write(painter, self.instruction, QRectF(0.1, 0.29, 0.8, 0.14), 0.044, _SOFT_INK)
        if self.points:
            text = "1 point" if self.points == 1 else f"{self.points:,} points"
            self._write(painter, text, QRectF(0.8, 0.03, 0.19, 0.07), 0.036, _INK)

    def _write(self, painter: QPainter, text: str, place: QRectF, size: float, ink: QColor) -> None:
        """Centre text in a place, shrinking it to fit. Place and size are shares of the view."""
        width, height = self.width(), self.height()
        area = QRectF(
            place.x() * width, place.y() * height, place.width() * width, place.height() * height
        )
        flags = _ALIGN.AlignCenter | Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextDontClip
        pixels = max(12, int(size * min(height, 0.7 * width)))
        while pixels > 12:
            if (
                QFontMetricsF(font(pixels)).boundingRect(area, flags, text).height()
                <= area.height()
            ):
                break
            pixels -= 1
        painter.setFont(font(pixels))
        painter.setPen(ink)
        painter.drawText(area, flags, text)
