"""The mean epoch of each class."""

import numpy as np
import pyqtgraph as pg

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
        self._fresh = True
        self.counts = np.zeros(len(spec.states.classes), int)
        self._sums, self._squares = np.zeros((2, len(self.counts), *spec.shape))

    def configure(self) -> None:
        super().configure()
        self._range, self._times = AutoRange(slack=1), np.array(self._spec.axes[1].ticks, float)
        self.curves = []
        for number in range(len(self.counts)):
            colour = theme().nth(number)
            pens = [pg.mkPen(colour, width=2), *[pg.mkPen(tint(colour, 0.35))] * 2]
            self.curves.append([self.lines.add(pen, smooth=True) for pen in pens])
        first, last = self._times[0], max(self._times[-1], self._times[0] + 1e-3)
        self.plot.setXRange(first, last, padding=0)
        self.axis("bottom").setTicks([[(at, f"{at:g} s") for at in ticks(first, last)]])

    def add(self, link: int, chunk: Frames) -> None:
        whole = np.isfinite(chunk.values).all(axis=(1, 2))
        for at, code in enumerate(self._spec.states.classes if len(chunk) else ()):
            own = chunk.values[whole & (chunk.code == code)]
            self.counts[at] += len(own)
            self._sums[at] += own.sum(axis=0)
            self._squares[at] += np.sum(own**2, axis=0)
        self._fresh = self._fresh or bool(len(chunk))

    def apply(self, settings: object) -> None:
        super().apply(settings)
        self._fresh = True

    def redraw(self) -> None:
        if not self._fresh:
            return
        self.complaint = (
            "" if self.counts.any() else "Waiting for known classes, as in a calibration"
        )
        self._fresh, names = False, self._spec.signal.channels
        counts = np.maximum(self.counts, 1)[:, None, None]
        means = self._sums / counts
        errors = np.sqrt(
            np.maximum(self._squares / counts - means**2, 0) / np.maximum(counts - 1, 1)
        )
        contrast = np.sum(np.ptp(means, axis=0) ** 2, axis=1) / (
            np.sum(errors**2, axis=(0, 2)) + 1e-12
        )
        chosen = find_channels(self.settings.channels, names) or [int(contrast.argmax())]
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
