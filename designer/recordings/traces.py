"""A stretch of a recording, with each trace beside its row of a table, and the markers."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar

from ...boxes.formats.recordings import Recording
from ...boxes.maths.display import extremes, usual_range
from ...runtime import Array, InputError
from ..displays.plot import Curves, PlotLayer
from ..ui.theme import font, theme, tint
from .channel_table import ROW_HEIGHT, ChannelTable

_SECONDS = 10
_MOST_VALUES, _MOST_POINTS, _MOST_MARKERS = 1 << 21, 600, 500


class MarkerLines(PlotLayer):
    """A line at each marker's time, with its label where there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.markers: list[tuple[float, str]] = []

    def paint(self, painter: QPainter, *_: object) -> None:
        to_screen, free = painter.transform(), -np.inf
        area = to_screen.mapRect(self.boundingRect())
        painter.resetTransform()
        painter.setFont(font(10))
        for time, label in self.markers:
            x = to_screen.map(QPointF(time, 0)).x()
            painter.setPen(tint(theme().warning, 0.6))
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
            if x >= free:
                text = painter.fontMetrics().elidedText(label, Qt.TextElideMode.ElideRight, 140)
                width = painter.fontMetrics().horizontalAdvance(text) + 6
                painter.fillRect(int(x) + 1, int(area.top()), width, 14, theme().canvas)
                painter.setPen(theme().warning)
                painter.drawText(QPointF(x + 4, area.top() + 11), text)
                free = x + width


class Traces(pg.PlotWidget):
    """Scrolls with its table, and must be as tall. Each trace is scaled to fill its row.

    `position` is a scroll bar, in samples, for the owner to lay out.
    """

    def __init__(self, table: ChannelTable) -> None:
        super().__init__(background=theme().canvas, enableMenu=False)
        self._table = table
        self._whole: Recording | None = None
        plot = self.getPlotItem()
        plot.hideButtons()
        plot.setMouseEnabled(False, False)
        plot.disableAutoRange()
        plot.invertY()
        plot.layout.setContentsMargins(0, 0, 0, 0)
        plot.showAxes((False, True, False, False), showValues=(False, True, False, False))
        self._axis = plot.getAxis("top")
        self._axis.setPen(theme().border)
        self._axis.setTextPen(theme().muted)
        self._axis.setStyle(tickFont=font(10), maxTickLevel=1, maxTextLevel=1)
        self._axis.tickStrings = lambda at, *_: [f"{each:.8g} s" for each in at]
        self.lines, self.marks = Curves(), MarkerLines()
        for layer in (self.lines, self.marks):
            plot.addItem(layer, ignoreBounds=True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setAccessibleName("Time")
        self.position.valueChanged.connect(self._read)
        table.verticalScrollBar().valueChanged.connect(self._follow_table)
        table.viewport().installEventFilter(self)

    def show_recording(self, whole: Recording | None) -> None:
        self._whole = whole
        if whole:
            most = min(whole.length, _MOST_VALUES // len(whole.channels))
            shown = max(1, min(round(_SECONDS * whole.rate), most))
            self.position.setPageStep(shown)
            self.position.setSingleStep(max(1, shown // 10))
            self.position.setMaximum(min(whole.length - shown, 2**31 - 1 - shown))
        self.position.setEnabled(whole is not None)
        self._axis.setStyle(showValues=whole is not None)
        self._read()
        self._follow_table()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._follow_table()
        return False

    def wheelEvent(self, event: QWheelEvent) -> None:
        sideways = abs(event.angleDelta().x()) > abs(event.angleDelta().y())
        bar = self.position if sideways else self._table.verticalScrollBar()
        QApplication.sendEvent(bar, event)

    def _follow_table(self) -> None:
        top, area = self._table.verticalScrollBar().value(), self._table.viewport()
        self._axis.setHeight(area.y())
        self.setYRange(top / ROW_HEIGHT, (top + area.height()) / ROW_HEIGHT, padding=0)

    def _read(self) -> None:
        self.lines.curves.clear()
        self.marks.markers = []
        if whole := self._whole:
            start, rate = self.position.value(), float(whole.rate)
            stop = min(start + self.position.pageStep(), whole.length)
            self.setXRange(start / rate, stop / rate, padding=0)
            index, labels = whole.markers.index, whole.markers.label
            inside = np.flatnonzero((index > start) & (index <= stop))
            inside = inside[:: len(inside) // _MOST_MARKERS + 1]
            self.marks.markers = [((index[at] - 1) / rate, labels[at]) for at in inside]
            try:
                self._draw(whole, start, stop)
            except (InputError, OSError) as error:
                self.marks.markers = [(start / rate, f"Cannot be read: {error}")]
        self.lines.update()
        self.marks.update()

    def _draw(self, whole: Recording, start: int, stop: int) -> None:
        size = (stop - start) // _MOST_POINTS + 1
        places, values = extremes(range(start, stop), whole.read(start, stop), size, start)
        for at, channel in enumerate(whole.described):
            colour = theme().accent if channel.in_signal else theme().muted
            curve = self.lines.add(
                pg.mkPen(theme().warning if channel.role.gives_markers else colour)
            )
            curve.x, curve.y = places / float(whole.rate), at + 0.5 - _fitted(values[:, at])


def _fitted(values: Array) -> Array:
    """Scale a trace to a row of height 1 around zero, and clip its outliers."""
    low, high = usual_range(values) or (-1, 1)
    return np.clip((values - (low + high) / 2) / (high - low) * 0.8, -0.5, 0.5)
