"""The explorer's plots."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...boxes.maths.display import extremes, usual_range
from ...runtime import Array
from ..displays.plot import Curves
from ..ui.theme import font, theme, tint
from ..ui.widgets import column, label, row

_MOST_POINTS = 1500


class Plot(QWidget):
    """Lines on a regular axis, which the wheel zooms and a drag pans, with a shaded region.

    Only the extremes of what is in view are drawn, and they are found again only when it changes.
    """

    def __init__(self, title: str, unit: str, colours: list[str], movable: bool = True) -> None:
        super().__init__()
        t = theme()
        self.title, self.note = label(title, "section"), label(role="muted")
        self.note.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.widget = pg.PlotWidget(background=t.canvas, enableMenu=False)
        plot = self.widget.getPlotItem()
        self.view = plot.getViewBox()
        plot.hideButtons()
        plot.setMouseEnabled(True, False)
        plot.disableAutoRange()
        plot.layout.setContentsMargins(0, 6, 14, 2)
        for name in ("left", "bottom"):
            axis = plot.getAxis(name)
            axis.setPen(t.border)
            axis.setTextPen(t.muted)
            axis.setStyle(tickFont=font(10), maxTickLevel=1, maxTextLevel=1)
        plot.getAxis("left").setWidth(52)
        plot.getAxis("bottom").tickStrings = lambda at, *_: [f"{v:.8g} {unit}" for v in at]
        self._lines = Curves()
        self._lines.setCacheMode(self._lines.CacheMode.DeviceCoordinateCache)
        self.curves = [
            self._lines.add(pg.mkPen(colour, width=2 if number else 1), bool(number))
            for number, colour in enumerate(colours)
        ]
        self.region = pg.LinearRegionItem(
            brush=tint(t.warning, 0.16),
            hoverBrush=tint(t.warning, 0.28),
            pen=pg.mkPen(t.warning),
            hoverPen=pg.mkPen(t.warning, width=3),
            movable=movable,
            swapMode="block",
        )
        plot.addItem(self._lines, ignoreBounds=True)
        plot.addItem(self.region, ignoreBounds=True)
        heading = row(self.title, spacing=16)
        heading.addWidget(self.note, 1)
        heading.setContentsMargins(10, 4, 14, 4)
        self.setLayout(column(heading, self.widget, spacing=0))
        self._first, self._step = 0.0, 1.0
        self.rows: list[Array] = []
        self.spikes = False
        self.view.sigXRangeChanged.connect(self._draw)

    def show_rows(self, first: float, step: float, rows: list[Array]) -> None:
        self._first, self._step, self.rows = first, step, rows
        self._draw()

    def limit(self, end: float, shown: float) -> None:
        self.view.setLimits(xMin=0, xMax=end, minXRange=end * 1e-6)
        self.region.setBounds((0, end))
        self.view.setXRange(0, min(end, shown), padding=0)

    def _draw(self) -> None:
        low, high = ((edge - self._first) / self._step for edge in self.view.viewRange()[0])
        start = max(0, int(low))
        for number, curve in enumerate(self.curves):
            values = self.rows[number][start : int(high) + 2] if self.rows[number:] else np.empty(0)
            rows, size = range(start, start + len(values)), len(values) // _MOST_POINTS + 1
            places, values = extremes(rows, values[:, None], size, 0)
            curve.x, curve.y = self._first + self._step * places, values[:, 0]
        # A rare spike must not flatten a signal, and in a spectrum the spikes are the point.
        drawn = np.concatenate([curve.y for curve in self.curves])
        if limits := usual_range(drawn, 2 if self.spikes else np.inf):
            self.view.setYRange(*limits, padding=0.06)
        self._lines.update()
