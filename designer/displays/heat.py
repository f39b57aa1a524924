"""Displays that show numbers as colours on a grid: the spectrogram and the matrix."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ...boxes.maths.display import decibels, spectral_density
from ...runtime import Array, Axis, SignalSpec, plain_name
from ..ui.colours import RISING, paint_scale, picture
from ..ui.figures import ticks
from ..ui.theme import font, theme
from .base import AutoRange, Ring, View

Marks = list[tuple[float, str]]
"""Labels along an axis, each at a share of its length."""

_COLUMNS = 240


def name_marks(names: Sequence[object], most: float) -> Marks:
    every = math.ceil(len(names) / max(most, 1))
    texts = [f"{name:g}" if isinstance(name, float) else plain_name(str(name)) for name in names]
    return [((at + 0.5) / len(names), texts[at]) for at in range(0, len(names), every)]


def time_marks(span: float) -> Marks:
    return [(1 + at / span, f"{at:g} s" if at else "now") for at in ticks(-span, 0, 5)]


class HeatView(View):
    """Draws `grid`, whose first row is on top."""

    unit = ""
    smooth = False

    def configure(self) -> None:
        self.grid: Array | None = None
        self._range = AutoRange(slack=0.05)

    def marks(self, area: QRectF) -> tuple[Marks, Marks]:
        """The labels from left to right, and from top to bottom."""
        raise NotImplementedError

    def draw(self, painter: QPainter) -> None:
        area = QRectF(self.rect()).adjusted(58, 8, -62, -22)
        if self.grid is None or area.isEmpty():
            return
        limits = self.settings.limits or self._range.follow(self.grid)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.smooth)
        painter.drawImage(area, picture(self.grid, limits, RISING))
        paint_scale(
            painter,
            QRectF(area.right() + 8, area.top(), 54, area.height()),
            limits,
            RISING,
            self.unit,
        )
        painter.setPen(QColor(theme().muted))
        painter.setFont(font(10))
        flags, (across, down) = Qt.AlignmentFlag, self.marks(area)
        for share, text in across:
            below = QRectF(area.left() + share * area.width() - 40, area.bottom() + 2, 80, 16)
            painter.drawText(below, flags.AlignCenter, text)
        for share, text in down:
            beside = QRectF(0, area.top() + share * area.height() - 8, area.left() - 5, 16)
            painter.drawText(beside, flags.AlignRight | flags.AlignVCenter, text)


class SpectrogramView(HeatView):
    unit = "dB"
    smooth = True

    def prepare(self) -> None:
        self.ring = Ring(self.links[0][1])

    def configure(self) -> None:
        super().configure()
        self.ring.keep(self.settings.span + self.settings.window)
        # Each column is worked out once, and kept under the number of its last row.
        self._columns: dict[int, Array] = {}
        self._top = 1.0

    def add(self, link: int, chunk: Any) -> None:
        self.ring.add(chunk)

    def redraw(self) -> None:
        ring, settings = self.ring, self.settings
        length = round(settings.window * ring.rate)
        hop = math.ceil(settings.span * ring.rate / _COLUMNS)
        newest, first = ring.count // hop * hop, ring.count - len(ring.values)
        ends = range(newest - (round(settings.span * ring.rate / hop) - 1) * hop, newest + 1, hop)
        bins = min(length // 2, max(1, int(settings.highest * length / ring.rate))) + 1
        self._top = (bins - 1) * ring.rate / length
        columns, blank = (
            {end: self._columns[end] for end in ends if end in self._columns},
            np.full(bins, np.nan),
        )
        for end in ends:
            if end not in columns and end - length >= first:
                segment = ring.values[end - length - first : end - first].T
                columns[end] = decibels(spectral_density(segment, ring.rate)[1].mean(axis=0)[:bins])
        self._columns = columns
        if columns:
            self.grid = np.column_stack([columns.get(end, blank) for end in ends])[::-1]
        self.update()

    def marks(self, area: QRectF) -> tuple[Marks, Marks]:
        rows = 1 if self.grid is None else len(self.grid)
        down = [
            (1 - (at / self._top * (rows - 1) + 0.5) / rows, f"{at:g} Hz")
            for at in ticks(0, self._top, max(2, min(6, int(area.height() / 30))))
        ]
        return time_marks(self.settings.span), down


class MatrixView(HeatView):
    def prepare(self) -> None:
        self._spec = spec = self.links[0][1]
        self.ring = Ring(spec) if isinstance(spec, SignalSpec) else None
        self.unit = spec.units[0] if self.ring else spec.unit
        self._frame: Array | None = None

    def configure(self) -> None:
        super().configure()
        if self.ring:
            self.ring.keep(self.settings.span)

    def add(self, link: int, chunk: Any) -> None:
        if self.ring:
            self.ring.add(chunk)
        elif len(chunk):
            frame = np.atleast_2d(chunk.values[-1])
            self._frame = frame.reshape(len(frame), -1)

    def redraw(self) -> None:
        self.grid = self._frame
        if self.ring and len(self.ring.values):
            rows = max(1, round(self.settings.span * self.ring.rate))
            every = math.ceil(rows / (4 * _COLUMNS))
            newest = self.ring.values[::-1][self.ring.count % every : rows : every][::-1]
            self.grid = np.full((newest.shape[1], math.ceil(rows / every)), np.nan)
            self.grid[:, self.grid.shape[1] - len(newest) :] = newest.T
        self.update()

    def marks(self, area: QRectF) -> tuple[Marks, Marks]:
        if self.ring:
            return time_marks(self.settings.span), name_marks(
                self._spec.channels, area.height() / 13
            )
        axes = [Axis("", ("",)), Axis("", ("",)), *self._spec.axes]
        down, across = axes[-2:] if len(axes) <= 4 else (axes[2], axes[0])
        return name_marks(across.ticks, area.width() / 70), name_marks(
            down.ticks, area.height() / 13
        )
