"""What the subject looks at: bars and cues."""

import math
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from ...runtime import Signal, plain_name
from ...runtime.streams.specs import PROBABILITY
from ..ui.theme import font, theme, tint
from .base import View
from .timeline import state_colours

_CENTRE = Qt.AlignmentFlag.AlignCenter
_ARROWS = {"right": 0, "down": 90, "feet": 90, "left": 180, "up": 270}
_ARROW = [(-1, -0.22), (0.2, -0.22), (0.2, -0.6), (1, 0), (0.2, 0.6), (0.2, 0.22), (-1, 0.22)]
_VERDICT_SECONDS = 1.2


class BarsView(View):
    def prepare(self) -> None:
        self.for_subject = self.settings.for_subject
        self.names = [plain_name(name) for _, spec in self.links for name in spec.channels]
        self._values = [[math.nan] * len(spec.channels) for _, spec in self.links]

    @property
    def values(self) -> list[float]:
        return [value for link in self._values for value in link]

    def add(self, link: int, chunk: Signal) -> None:
        if len(chunk):
            self._values[link] = chunk.values[-1].tolist()

    def draw(self, painter: QPainter) -> None:
        shares = all(unit == PROBABILITY for _, spec in self.links for unit in spec.units)
        t, (low, high) = theme(), self.settings.limits or ((0, 1) if shares else (-3, 3))
        size = int(max(10, min(self.height() / 16, self.width() / len(self.names) / 6, 36)))
        area = QRectF(self.rect()).adjusted(36, 1.6 * size, -12, -1.9 * size)
        pitch = min(area.width() / len(self.names), area.height() * 0.7)
        area.adjust((area.width() - pitch * len(self.names)) / 2, 0, 0, 0)
        area.setWidth(pitch * len(self.names))

        def level(value: float) -> float:
            share: float = max(0, min(1, (value - low) / (high - low)))
            return area.bottom() - area.height() * share

        widest = max(map(QFontMetricsF(font(size)).horizontalAdvance, self.names))
        naming = font(max(10, int(size * min(1, 0.9 * pitch / max(widest, 1)))))
        for number, (name, value) in enumerate(zip(self.names, self.values, strict=True)):
            track = QRectF(
                area.left() + (number + 0.1) * pitch, area.top(), 0.8 * pitch, area.height()
            )
            painter.fillRect(track, tint(t.muted, 0.12))
            painter.setPen(QColor(t.text))
            painter.setFont(font(size, bold=True))
            if math.isfinite(value):
                top, bottom = sorted([level(value), level(0)])
                painter.fillRect(
                    QRectF(track.left(), top, track.width(), bottom - top),
                    tint(t.nth(number), 0.85),
                )
                at = min(level(value), level(0)) - 1.5 * size
                if pitch > 30:
                    text = f"{value:.2f}" if abs(value) < 100 else f"{value:.3g}"
                    painter.drawText(
                        QRectF(track.left() - 9, at, track.width() + 18, 1.5 * size), _CENTRE, text
                    )
            painter.setFont(naming)
            name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, int(pitch))
            painter.drawText(
                QRectF(area.left() + number * pitch, area.bottom(), pitch, 1.8 * size),
                _CENTRE,
                name,
            )
        painter.setFont(font(10))
        painter.setPen(QPen(QColor(t.muted), 1, Qt.PenStyle.DashLine))
        reference = [] if self.settings.reference is None else [self.settings.reference]
        for value in [low, high, *reference]:
            beside = QRectF(area.left() - 40, level(value) - 8, 40, 16)
            painter.drawText(
                beside, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, f"{value:g}"
            )
        for value in reference:
            painter.drawLine(
                QPointF(area.left() + 4, level(value)), QPointF(area.right(), level(value))
            )


class CueView(View):
    for_subject = True

    def prepare(self) -> None:
        spec = dict(self.links)["states"]
        self._table, self._rate = spec.states, float(spec.clock.rate)
        self.code = self._table.initial
        self._now = 0
        self._verdict: tuple[int, bool] | None = None

    def add(self, link: int, chunk: Any) -> None:
        if self.links[link][0] == "states":
            self._now = chunk.until
            if len(chunk) and math.isfinite(chunk.values[-1, 0]):
                self.code = int(chunk.values[-1, 0])
        elif len(chunk) and math.isfinite(chunk.value[-1]):
            self._verdict = int(chunk.index[-1]), bool(chunk.value[-1])

    def draw(self, painter: QPainter) -> None:
        t, size = theme(), min(self.width(), self.height())
        colour = QColor(state_colours(self._table).get(self.code, t.muted))
        name = self._table.names.get(self.code, "")
        angle = next((_ARROWS[word] for word in name.lower().split() if word in _ARROWS), None)
        painter.translate(QRectF(self.rect()).center())
        if self._verdict and self._now - self._verdict[0] < _VERDICT_SECONDS * self._rate:
            painter.setPen(QColor(t.good if self._verdict[1] else t.error))
            painter.setFont(font(max(11, size // 14), bold=True))
            text = "Correct" if self._verdict[1] else "Missed"
            painter.drawText(QRectF(-size, -size * 0.48, 2 * size, size * 0.14), _CENTRE, text)
        if instruction := self._table.instructions.get(self.code):
            self._instruct(painter, name, instruction, colour)
            return
        if self.code not in self._table.classes:
            painter.setPen(QPen(colour, max(2, size / 70), c=Qt.PenCapStyle.RoundCap))
            for end in (QPointF(size / 12, 0), QPointF(0, size / 12)):
                painter.drawLine(-end, end)
            return
        pixels = max(11, size // (5 if angle is None else 12))
        needed = QFontMetricsF(font(pixels, bold=True)).horizontalAdvance(name)
        painter.setFont(font(max(9, int(pixels * min(1, 0.9 * self.width() / needed))), bold=True))
        painter.setPen(colour)
        middle = 0 if angle is None else size * 0.39
        painter.drawText(
            QRectF(-self.width() / 2, middle - size / 2, self.width(), size), _CENTRE, name
        )
        if angle is not None:
            painter.rotate(angle)
            painter.setBrush(colour)
            painter.drawPolygon(QPolygonF([QPointF(x, y) * size * 0.3 for x, y in _ARROW]))

    def _instruct(self, painter: QPainter, name: str, instruction: str, colour: QColor) -> None:
        width, size = 0.9 * self.width(), min(self.width(), self.height())
        flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
        painter.setPen(colour)
        painter.setFont(font(max(12, size // 8), bold=True))
        above = QRectF(-width / 2, -self.height() / 2, width, self.height() / 2 - size / 20)
        painter.drawText(above, flags | Qt.AlignmentFlag.AlignBottom, name)
        painter.setPen(QColor(theme().text))
        painter.setFont(font(max(11, int(size / max(15, 1.7 * len(instruction) ** 0.5)))))
        painter.drawText(QRectF(-width / 2, 0, width, self.height() / 2), flags, instruction)
