"""Live traces, each between its electrode's name and verdict."""

import math
from itertools import groupby

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...runtime import Array
from ..displays.contact_map import level_colour
from ..ui.theme import font, theme
from .electrodes import Electrodes

ROW_MICROVOLTS = 200
_LEAST_ROW, _NAME_WIDTH, _VERDICT_WIDTH = 26, 104, 108
_HIGHEST_HERTZ = 35


def for_the_eye(values: Array, rate: float) -> Array:
    """Take the offset, drift and mains hum out of one trace. It comes out a little shorter."""
    half = round(0.1 * rate)
    if half and len(values) > 2 * half and rate > 2 * _HIGHEST_HERTZ:
        kernel = np.sinc(2 * _HIGHEST_HERTZ / rate * np.arange(-half, half + 1))
        kernel *= np.blackman(len(kernel))
        values = np.convolve(values, kernel / kernel.sum(), "valid")
    places = np.flatnonzero(np.isfinite(values))
    if len(places) < 2:
        return values * np.nan
    line = np.polyfit(places, values[places], 1)
    level: Array = values - np.polyval(line, np.arange(len(values)))
    return level


class Traces(QWidget):
    def __init__(self, electrodes: Electrodes) -> None:
        super().__init__()
        self._electrodes = electrodes
        self.setMinimumSize(420, _LEAST_ROW * len(electrodes.names))

    def paintEvent(self, event: QPaintEvent) -> None:
        count, values = len(self._electrodes.names), self._electrodes.values
        height = self.height() / count
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().canvas))
            for at in range(count):
                area = QRectF(0, at * height, self.width(), height)
                if area.intersects(QRectF(event.rect())):
                    self._words(painter, area.adjusted(10, 0, -8, 0), at)
                    trace = area.adjusted(_NAME_WIDTH, 0, -_VERDICT_WIDTH - 16, 0)
                    self._trace(painter, trace, values[:, at])

    def _words(self, painter: QPainter, area: QRectF, at: int) -> None:
        electrodes, middle = self._electrodes, Qt.AlignmentFlag.AlignVCenter
        level = electrodes.levels[at]
        painter.setFont(font(13))
        painter.setPen(QColor(theme().text))
        metrics, elide = painter.fontMetrics(), Qt.TextElideMode.ElideMiddle
        name = metrics.elidedText(electrodes.names[at], elide, _NAME_WIDTH - 14)
        painter.drawText(area, middle, name)
        painter.setFont(font(13, bold=not np.isnan(level)))
        painter.setPen(QColor(theme().muted if np.isnan(level) else level_colour(level)))
        area.setLeft(area.right() - _VERDICT_WIDTH)
        painter.drawText(area, middle, electrodes.words[at])

    def _trace(self, painter: QPainter, area: QRectF, values: Array) -> None:
        rate, length = self._electrodes.rate, self._electrodes.length
        shown, step = for_the_eye(values, rate), max(1, int(rate // 120))
        x = area.right() - area.width() / length * np.arange(len(shown))[::-1]
        y = area.center().y() - area.height() * np.clip(shown / ROW_MICROVOLTS, -0.5, 0.5)
        painter.setPen(QPen(QColor(theme().accent), 0))
        points = zip(x[::step].tolist(), y[::step].tolist(), strict=True)
        for is_lost, stretch in groupby(points, lambda point: math.isnan(point[1])):
            if not is_lost:
                painter.drawPolyline([QPointF(*point) for point in stretch])
