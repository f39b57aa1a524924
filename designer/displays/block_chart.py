"""A bar for each block."""

import math
from collections import deque

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ...runtime import Events
from ..ui.theme import font, theme, tint
from .base import View

_MOST_BARS = 40


class BlockChartView(View):
    def prepare(self) -> None:
        self.bars: deque[tuple[str, float]] = deque(maxlen=_MOST_BARS)
        self._colours: dict[str, int] = {}

    def add(self, link: int, chunk: Events) -> None:
        self.bars.extend(zip(chunk.label, chunk.value.tolist(), strict=True))

    def draw(self, painter: QPainter) -> None:
        t, area = theme(), QRectF(self.rect()).adjusted(12, 26, -12, -26)
        values = [value if math.isfinite(value) else 0 for _, value in self.bars]
        low, high = min([0, *values]), max([1e-12, *values])
        pitch = area.width() / max(5, len(values))
        painter.setFont(font(11))
        painter.setPen(QColor(t.text))
        for place, ((name, value), height) in enumerate(zip(self.bars, values, strict=True)):
            left = area.left() + place * pitch
            top, bottom = sorted(
                area.bottom() - area.height() * (level - low) / (high - low)
                for level in (0, height)
            )
            colour = t.nth(self._colours.setdefault(name, len(self._colours)))
            painter.fillRect(
                QRectF(left + 0.12 * pitch, top, 0.76 * pitch, bottom - top), tint(colour, 0.85)
            )
            number = "–" if math.isnan(value) else f"{value:.3g}"
            for text, y in ((number, top - 22), (name, area.bottom() + 2)):
                text = painter.fontMetrics().elidedText(
                    text, Qt.TextElideMode.ElideRight, int(pitch)
                )
                painter.drawText(QRectF(left, y, pitch, 22), Qt.AlignmentFlag.AlignCenter, text)
