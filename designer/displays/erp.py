"""The mean epoch of each class."""

import numpy as np
import pyqtgraph as pg

from ...boxes.maths.evoked_means import EvokedMeans
from ...runtime import Frames, find_channels, plain_name
from ..ui.figures import ticks
from ..ui.theme import theme, tint
from .base import AutoRange
from .plot import PlotView


class ERPView(PlotView):
    """The thin lines lie one standard error from the mean; for several channels, at most that."""

    def prepare(self) -> None:
        super().prepare()
        self._spec = spec = self.links[0][1]
        self._fresh, self._evoked = True, EvokedMeans(spec)
        self.counts = self._evoked.epochs

    @property
    def is_empty(self) -> bool:
        return not self.counts.any()

    def configure(self) -> None:
        super().configure()
        self._range, self._times = AutoRange(slack=1), self._evoked.times
        self.curves, self._fresh = [], True
        for number in range(len(self.counts)):
            colour = theme().nth(number)
            pens = [pg.mkPen(colour, width=2), *[pg.mkPen(tint(colour, 0.35))] * 2]
            self.curves.append([self.lines.add(pen, smooth=True) for pen in pens])
        first, last = self._times[0], max(self._times[-1], self._times[0] + 1e-3)
        self.plot.setXRange(first, last, padding=0)
        self.axis("bottom").setTicks([[(at, f"{at:g} s") for at in ticks(first, last)]])

    def add(self, link: int, chunk: Frames) -> None:
        self._evoked.add(chunk)
        self.counts = self._evoked.epochs
        self._fresh = self._fresh or bool(len(chunk))

    def redraw(self) -> None:
        if not self._fresh:
            return
        self.complaint = (
            "" if self.counts.any() else "Waiting for known classes, as in a calibration"
        )
        self._fresh, names = False, self._spec.signal.channels
        means, errors = self._evoked.means_and_errors()
        chosen = find_channels(self.settings.channels, names) or self._evoked.by_contrast()[:1]
        mean, error = means[:, chosen].mean(axis=1), errors[:, chosen].mean(axis=1)
        for at in np.flatnonzero(self.counts):
            for curve, side in zip(self.curves[at], (0, -1, 1), strict=True):
                curve.x, curve.y = self._times, mean[at] + side * error[at]
        classes = enumerate(zip(self._spec.states.class_names, self.counts, strict=True))
        legend = [("━", theme().nth(at), f"{name} ({count})") for at, (name, count) in classes]
        self.show_legend(
            legend, f"{', '.join(plain_name(names[n]) for n in chosen)}; {self._spec.unit}"
        )
        self.lines.update()
        limits = self.settings.limits or self._range.follow(np.r_[mean - error, mean + error])
        self.plot.setYRange(*limits, padding=0.03)
