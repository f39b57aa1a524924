"""Spectra, and other frames as lines."""

import itertools
import math

import numpy as np
import pyqtgraph as pg

from ...boxes.maths.display import decibels, welch
from ...runtime import Frames, Signal, plain_name
from ..ui.figures import ticks
from ..ui.theme import theme
from .base import AutoRange, Ring
from .plot import PlotView


class SpectrumView(PlotView):
    def prepare(self) -> None:
        super().prepare()
        self.ring = Ring(self.links[0][1])

    def configure(self) -> None:
        super().configure()
        ring, settings = self.ring, self.settings
        ring.keep(max(settings.span, settings.window))
        self._range = AutoRange()
        self._top = min(settings.highest, ring.rate / 2)
        self.curves, legend = [], []
        for number, name in enumerate(ring.spec.channels):
            few = len(ring.spec.channels) <= 16
            self.curves.append(self.lines.add(pg.mkPen(theme().nth(number)), few))
            legend.append(("━", theme().nth(number), plain_name(name)))
        unit = ring.spec.units[0]
        self.show_legend(legend if len(legend) <= 8 else [], f"dB of {unit}²/Hz" if unit else "dB")
        self.plot.setXRange(0, self._top, padding=0)
        self.axis("bottom").setTicks([[(at, f"{at:g} Hz") for at in ticks(0, self._top)]])

    def add(self, link: int, chunk: Signal) -> None:
        self.ring.add(chunk)

    def redraw(self) -> None:
        ring, length = self.ring, round(self.settings.window * self.ring.rate)
        if len(ring.values) < length:
            return
        frequencies, density = welch(ring.values, ring.rate, length)
        shown = slice(1, int(frequencies.searchsorted(self._top)) + 1)
        levels = decibels(density[:, shown])
        for curve, line in zip(self.curves, levels, strict=True):
            curve.x, curve.y = frequencies[shown], line
        self.lines.update()
        self.plot.setYRange(*(self.settings.limits or self._range.follow(levels)), padding=0.03)


class FrameCurvesView(PlotView):
    def prepare(self) -> None:
        super().prepare()
        self.frames = [np.full(spec.shape, np.nan) for _, spec in self.links]

    def configure(self) -> None:
        super().configure()
        self._range, self.curves = AutoRange(slack=20), []
        legend: list[tuple[str, str, str]] = []
        for link, (_, spec) in enumerate(self.links):
            *others, last = spec.axes
            for number, place in enumerate(itertools.product(*(axis.ticks for axis in others))):
                pen = pg.mkPen(theme().nth(number), width=2 if link else 1)
                self.curves.append(self.lines.add(pen, math.prod(spec.shape[:-1]) <= 16))
                self.curves[-1].x = np.array(last.ticks, float)
                self.curves[-1].y = np.full(len(last.ticks), np.nan)
                name = plain_name(" ".join(map(str, place)))
                if not link:
                    legend.append(("━", theme().nth(number), name))
        low, high = min(c.x[0] for c in self.curves), max(c.x[-1] for c in self.curves)
        self.show_legend(legend, spec.unit)
        self.plot.setXRange(low, high, padding=0)
        self.axis("bottom").setTicks([[(at, f"{at:g} {last.unit}") for at in ticks(low, high)]])

    def add(self, link: int, chunk: Frames) -> None:
        if len(chunk):
            self.frames[link] = chunk.values[-1]

    def redraw(self) -> None:
        rows = [row for frame in self.frames for row in frame.reshape(-1, frame.shape[-1])]
        for curve, line in zip(self.curves, rows, strict=True):
            curve.y = line
        self.lines.update()
        self.plot.setYRange(*self._range.follow(np.concatenate(rows)), padding=0.03)
