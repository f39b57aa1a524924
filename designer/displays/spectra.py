"""The spectrum."""

import pyqtgraph as pg

from ...boxes.displays.numerics import decibels, welch
from ...runtime import Signal, plain_name
from ..figures import ticks
from ..theme import theme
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
