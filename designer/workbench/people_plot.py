"""A plot of each person's score."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...boxes.formats.reports.comparison import TITLES, Result, chance_of, shown
from ..ui.theme import font, theme

_LEFT, _TOP, _BOTTOM, _NAME_WIDTH = 44, 28, 22, 44
_ALIGN = Qt.AlignmentFlag


class PeoplePlot(QWidget):
    """Plots the best method by person, from the lowest score up, beside one other method."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(220)
        self.methods: list[Result] = []

    def show_methods(self, result: Result, other: int) -> None:
        """Show the first of the result's ranking, and the method at the place `other`."""
        self._measure = result["rank_by"]
        self._chance = chance_of(result, self._measure)
        self.methods = [result["ranking"][at] for at in sorted({0, other})]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.methods:
            return
        series = [each["people"]["scores"] for each in self.methods]
        people = sorted(series[0], key=series[0].get)
        values = [self._chance, *(value for each in series for value in each.values())]
        low, high = min(values), max(*values, min(values) + 0.01)
        area = QRectF(self.rect()).adjusted(_LEFT, _TOP, 0, -_BOTTOM)
        step = area.width() / len(people)

        def height(value: float) -> float:
            return float(area.bottom() - 8 - (area.height() - 16) * (value - low) / (high - low))

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font(11))
            ticks = [v for v in (low, high) if abs(height(v) - height(self._chance)) > 14]
            for value in (*ticks, self._chance):
                self._level(painter, area, height(value), value)
            every = int(_NAME_WIDTH // step) + 1
            for at, person in enumerate(people):
                middle = area.left() + step * (at + 0.5)
                points = [QPointF(middle, height(each[person])) for each in series]
                painter.setPen(QColor(theme().muted))
                painter.drawLine(points[0], points[-1])
                if at % every == 0:
                    room = QRectF(middle - step * every / 2, area.bottom(), step * every, _BOTTOM)
                    mode, width = Qt.TextElideMode.ElideMiddle, int(room.width())
                    name = painter.fontMetrics().elidedText(person, mode, width)
                    painter.drawText(room, _ALIGN.AlignCenter, name)
                for number, point in enumerate(points):
                    _dot(painter, point, number)
            self._legend(painter)

    def _level(self, painter: QPainter, area: QRectF, y: float, value: float) -> None:
        dashed = QPen(QColor(theme().muted), 1, Qt.PenStyle.DashLine)
        painter.setPen(dashed if value == self._chance else QPen(QColor(theme().border)))
        painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
        painter.setPen(QColor(theme().muted))
        painter.drawText(
            QRectF(0, y - 8, _LEFT, 16), _ALIGN.AlignCenter, shown(self._measure, value)
        )

    def _legend(self, painter: QPainter) -> None:
        texts = [f"{TITLES[self._measure]} by person", *(each["name"] for each in self.methods)]
        if len(self.methods) > 1:
            texts[-1] += f" (p = {self.methods[1]['people']['p_value']:.2g} against the first)"
        left = 0
        for number, text in enumerate(texts):
            if number:
                _dot(painter, QPointF(left - 10, 10), number - 1)
            painter.setPen(QColor(theme().text))
            painter.drawText(QRectF(left, 0, self.width(), 20), _ALIGN.AlignVCenter, text)
            left += painter.fontMetrics().horizontalAdvance(text) + 36


def _dot(painter: QPainter, point: QPointF, number: int) -> None:
    """Draw the first method as a disc and the second as a ring, so that equal scores both show."""
    painter.setPen(QPen(QColor(theme().warning if number else theme().accent), 2))
    painter.setBrush(Qt.BrushStyle.NoBrush if number else QColor(theme().accent))
    painter.drawEllipse(point, 3 + 3 * number, 3 + 3 * number)
