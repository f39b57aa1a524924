"""Drawing the figures that boxes offer."""

import math
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...boxes.formats.csv_text import csv_bytes
from ...boxes.formats.reports.figure_table import as_table
from ...runtime import Curves, Figure, InputError, Ranges, ScalpMaps, Weights, plain_name
from ...runtime.support.files import file_stem, write_atomically
from .colours import SIGNED, Scalp
from .theme import font, theme, tint
from .widgets import ask, ask_target, icon_button, save_picture

_TITLE, _LINE, _MAP, _MAPS_ACROSS, _MOST_ROWS = 22, 20, 100, 3, 64
_BAR = 15
_EXPORTS = {"Table (*.csv)": ".csv", "PNG picture (*.png)": ".png"}
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Return round numbers between two limits, for the ticks of an axis."""
    rough = (high - low) / most
    size = 10 ** math.floor(math.log10(rough))
    step = next(size * each for each in (1, 2, 5, 10) if size * each >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class FigureView(QWidget):
    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.figure = figure
        height = 130
        if isinstance(figure, ScalpMaps):
            self._scalp = Scalp(figure.electrodes)
            height = _MAP * math.ceil(min(len(figure.names), _MOST_ROWS) / _MAPS_ACROSS)
        elif isinstance(figure, Weights):
            height = _LINE * (min(len(figure.rows), _MOST_ROWS) + 1)
        elif isinstance(figure, Ranges):
            height = _BAR * min(len(figure.rows), _MOST_ROWS) + 20
        self.setFixedHeight(_TITLE + height)
        self.export = icon_button("save", "Export its numbers or its picture…", self._export)
        self.export.setParent(self)
        self.export.setFixedSize(20, 20)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.export.move(self.width() - 20, 0)

    def _export(self) -> None:
        # The dialog belongs to the window, as a running search may replace this view meanwhile.
        window, figure, size = self.window(), self.figure, self.size()
        path = ask_target(window, "Export", Path(f"{file_stem(figure.title)}.csv"), _EXPORTS)
        try:
            if path and path.suffix.lower() == ".csv":
                write_atomically(path, csv_bytes(as_table(figure)))
            elif path:
                alone = FigureView(figure)
                alone.export.hide()
                alone.resize(size)
                save_picture(alone, path)
        except InputError as error:
            ask(window, str(error))

    def paintEvent(self, event: QPaintEvent) -> None:
        figure, area = self.figure, QRectF(self.rect()).adjusted(0, _TITLE, 0, 0)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme().muted))
            painter.setFont(font(12, bold=True))
            room = self.width() - (0 if self.export.isHidden() else self.export.width() + 2)
            title = painter.fontMetrics().elidedText(
                figure.title, Qt.TextElideMode.ElideRight, room
            )
            painter.drawText(QRectF(self.rect()), title)
            painter.setFont(font(11))
            if isinstance(figure, Curves):
                _paint_curves(painter, area.adjusted(44, 4, -16, -18), figure)
            elif isinstance(figure, Weights):
                _paint_weights(painter, area, figure)
            elif isinstance(figure, Ranges):
                _paint_ranges(painter, area.adjusted(52, 0, -16, -18), figure)
            else:
                self._paint_maps(painter, area, figure)

    def _paint_maps(self, painter: QPainter, area: QRectF, figure: ScalpMaps) -> None:
        width = area.width() / _MAPS_ACROSS
        for number, name in enumerate(figure.names[:_MOST_ROWS]):
            down, across = divmod(number, _MAPS_ACROSS)
            cell = QRectF(across * width, area.top() + down * _MAP, width, _MAP - 18)
            values = figure.values[number]
            size = float(np.abs(values).max()) or 1
            self._scalp.paint(painter, cell, values, (-size, size), SIGNED)
            painter.drawText(QRectF(cell.left(), cell.bottom() - 2, width, 16), _CENTRE, name)


def _paint_curves(painter: QPainter, plot: QRectF, figure: Curves) -> None:
    t, (low, high), left, right = theme(), figure.limits, float(figure.x[0]), float(figure.x[-1])

    def at(x: float, y: float) -> QPointF:
        across, up = (x - left) / (right - left), (y - low) / (high - low)
        return QPointF(plot.left() + across * plot.width(), plot.bottom() - up * plot.height())

    xs, ys = ticks(left, right, 5), ticks(low, high, 4)
    for x in xs:
        text = f"{x:g} {figure.x_unit}" if x == xs[-1] else f"{x:g}"
        painter.drawText(QRectF(at(x, low).x() - 30, plot.bottom() + 2, 60, 16), _CENTRE, text)
    for y in ys:
        text = f"{y:g} {figure.y_unit}" if y == ys[-1] else f"{y:g}"
        painter.drawText(QRectF(0, at(left, y).y() - 8, plot.left() - 5, 16), _RIGHT, text)
    painter.setPen(QPen(QColor(t.border), 1))
    for x in xs:
        painter.drawLine(at(x, low), at(x, high))
    for y in ys:
        painter.drawLine(at(left, y), at(right, y))
    painter.setClipRect(plot)
    for number, line in enumerate(figure.y[:_MOST_ROWS]):
        known = np.isfinite(line)
        painter.setPen(QPen(QColor(t.nth(number)), 2 if len(figure.y) <= 8 else 1))
        painter.drawPolyline(
            QPolygonF(list(map(at, figure.x[known].tolist(), line[known].tolist())))
        )


def _paint_ranges(painter: QPainter, plot: QRectF, figure: Ranges) -> None:
    t, (low, high), marks = theme(), figure.limits, ticks(*figure.limits, 5)

    def at(value: float) -> float:
        return plot.left() + (value - low) / (high - low) * plot.width()

    for mark in marks:
        text = f"{mark:g} {figure.unit}" if mark == marks[-1] else f"{mark:g}"
        painter.drawText(QRectF(at(mark) - 30, plot.bottom() + 2, 60, 16), _CENTRE, text)
        painter.fillRect(QRectF(at(mark), plot.top(), 1, plot.height()), QColor(t.border))
    for down, name in enumerate(figure.rows[:_MOST_ROWS]):
        top, (first, last) = plot.top() + down * _BAR, map(at, figure.values[down].tolist())
        painter.drawText(QRectF(0, top, plot.left() - 6, _BAR), _RIGHT, name)
        painter.fillRect(QRectF(first, top + 3, last - first, _BAR - 6), QColor(t.nth(0)))


def _paint_weights(painter: QPainter, area: QRectF, figure: Weights) -> None:
    t, metrics = theme(), painter.fontMetrics()
    names = [plain_name(name) for name in figure.rows[:_MOST_ROWS]]
    margin = min(max(map(metrics.horizontalAdvance, names)) + 10, int(area.width() / 3))
    width, size = (area.width() - margin) / len(figure.columns), np.abs(figure.values).max() or 1

    def write(rect: QRectF, flags: Qt.AlignmentFlag, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(
            rect, flags, metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(rect.width()))
        )

    for across, name in enumerate(figure.columns):
        write(QRectF(margin + across * width, area.top(), width, _LINE), _CENTRE, name, t.muted)
    for down, name in enumerate(names):
        top = area.top() + (down + 1) * _LINE
        write(QRectF(0, top, margin - 6, _LINE), _RIGHT, name, t.muted)
        for across, value in enumerate(figure.values[down].tolist()):
            cell = QRectF(margin + across * width, top, width - 2, _LINE - 2)
            painter.fillRect(cell, tint(t.nth(value < 0), 0.06 + 0.6 * abs(value) / size))
            write(cell, _CENTRE, f"{value:.3g}" if isinstance(value, float) else str(value), t.text)
