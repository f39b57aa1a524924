"""A pyqtgraph plot in Mindwire's look."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QLabel

from ...runtime import Array
from ..ui.theme import font, theme
from ..ui.widgets import column
from .base import View

_MOST_IN_LEGEND = 12


class PlotLayer(pg.GraphicsObject):
    """An item that covers whatever the plot shows."""

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()


@dataclass
class Curve:
    """A line, broken where a value is missing."""

    pen: QPen
    smooth: bool = False
    x: Array = field(default_factory=lambda: np.empty(0))
    y: Array = field(default_factory=lambda: np.empty(0))


class Curves(PlotLayer):
    """All of a plot's lines. An item for each would spend more on its bounds than on drawing."""

    def __init__(self) -> None:
        super().__init__()
        self.curves: list[Curve] = []

    def add(self, pen: QPen, smooth: bool = False) -> Curve:
        self.curves.append(Curve(pen, smooth))
        return self.curves[-1]

    def paint(self, painter: QPainter, *_: object) -> None:
        for curve in self.curves:
            if len(curve.x) > 1:
                whole = math.isfinite(curve.x.sum() + curve.y.sum())
                painter.setPen(curve.pen)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, curve.smooth)
                painter.drawPath(
                    pg.arrayToQPath(curve.x, curve.y, "all" if whole else "finite", not whole)
                )


class PlotView(View):
    """A view whose `configure` fills `plot` afresh."""

    def prepare(self) -> None:
        self.widget = pg.PlotWidget(enableMenu=False)
        self.plot = self.widget.getPlotItem()
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(2, 4, 10, 2)
        self.legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.legend.setMinimumWidth(1)
        self.legend.setContentsMargins(10, 3, 10, 0)
        self.legend.setFont(font(11))
        layout = column(self.legend, spacing=0)
        layout.addWidget(self.widget, 1)
        self.setLayout(layout)

    def configure(self) -> None:
        self.plot.clear()
        self.lines = Curves()
        self.plot.addItem(self.lines, ignoreBounds=True)
        self.widget.setBackground(theme().canvas)
        for name in ("left", "bottom"):
            axis = self.axis(name)
            axis.setPen(theme().border)
            axis.setTextPen(theme().muted)
            axis.setStyle(tickFont=font(10), maxTickLevel=1)
            axis.setTicks(None)

    def axis(self, name: str) -> Any:
        return self.plot.getAxis(name)

    def hasHeightForWidth(self) -> bool:
        """Keep the legend's wrapping from claiming the room of other displays."""
        return False

    def show_legend(self, entries: Sequence[tuple[str, str, str]], note: str = "") -> None:
        """Each entry is a mark, its colour and its name."""
        parts = [
            f'<span style="color:{colour}">{mark}</span>&nbsp;{html.escape(name)}'
            for mark, colour, name in entries[:_MOST_IN_LEGEND]
        ]
        if len(entries) > _MOST_IN_LEGEND:
            parts.append(f"and {len(entries) - _MOST_IN_LEGEND} more")
        if note:
            parts.append(f'<span style="color:{theme().muted}">{html.escape(note)}</span>')
        if (text := " &nbsp; ".join(parts)) != self.legend.text():
            self.legend.setText(text)
        self.legend.setHidden(not text)
