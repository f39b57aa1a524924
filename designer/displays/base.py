"""What display widgets share."""

from typing import Any

import numpy as np
from PySide6 import QtCore
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...boxes.maths.display import usual_range
from ...runtime import Array, Signal, SignalSpec
from ..ui.theme import current, theme

_MOST_VALUES = 1 << 24


class View(QWidget):
    """Gets every chunk through `add`, and is asked to `redraw` only as often as a screen needs.

    `links` has the port and spec of each link. `complaint` says why it cannot draw, if it cannot.
    `marked` gives a marker and its time to the box behind its first input, and `warned` a warning.
    """

    marked: Any = QtCore.Signal(str, float)
    warned: Any = QtCore.Signal(str)
    # True says that missing values only mean no feedback, so the panel does not remark on them.
    expects_gaps = False
    # In pixels, for a view that has no use for more room.
    needed_height: int | None = None
    # Whether the subject view shows it: true of cues, stimuli and feedback.
    for_subject = False
    shows_signal = shows_desktop = needs_every_frame = False
    running = True

    def __init__(self, settings: Any, links: list[tuple[str, Any]]) -> None:
        super().__init__()
        self.settings, self.links = settings, links
        self.complaint = "This display has no widget." if type(self) is View else ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.prepare()
        self.configure()
        current.changed.connect(self._restyle)

    @property
    def is_empty(self) -> bool:
        """Whether it has nothing to draw yet, and may have nothing for the whole run."""
        return False

    def prepare(self) -> None:
        """Make what lasts for the whole run."""

    def configure(self) -> None:
        """Make what depends on the settings or the theme."""

    def add(self, link: int, chunk: Any) -> None:
        """Take in a chunk. This must be cheap."""

    def set_running(self, running: bool) -> None:
        """Take note that the run is paused or over, or that it goes on again."""
        self.running = running
        self.update()

    def redraw(self) -> None:
        self.update()

    def draw(self, painter: QPainter) -> None:
        """For a view that paints itself."""

    def apply(self, settings: Any) -> None:
        self.settings = settings
        self.configure()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().canvas))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter)

    def _restyle(self) -> None:
        self.configure()
        self.redraw()


class Ring:
    """The newest rows of a signal, with their times. `count` is how many rows there have been."""

    def __init__(self, spec: SignalSpec) -> None:
        self.spec = spec
        self.rate = float(spec.rate)
        self.count = 0
        self._rows = self._start = self._end = 0
        self._times, self._values = np.empty(0), np.empty((0, len(spec.channels)))

    @property
    def times(self) -> Array:
        return self._times[self._start : self._end]

    @property
    def values(self) -> Array:
        return self._values[self._start : self._end]

    def keep(self, seconds: float) -> None:
        self._rows = min(round(seconds * self.rate) + 2, _MOST_VALUES // len(self.spec.channels))
        times, values = self.times[-self._rows :], self.values[-self._rows :]
        self._times, self._values = (
            np.empty(2 * self._rows),
            np.empty((2 * self._rows, *self.spec.shape)),
        )
        self._start = self._end = 0
        self._append(times, values)

    def add(self, chunk: Signal) -> None:
        if not len(chunk):
            return
        # A repeated sample keeps its index, so times come from the rate, anchored at the newest.
        last = int(chunk.index[-1]) / float(self.spec.clock.rate)
        expected = (self.count + len(chunk)) / self.rate
        if last - expected > 2 / self.rate + 1:  # Frames were lost; the line breaks there.
            self.count = round(last * self.rate) - len(chunk)
            self._start = self._end
        times = np.arange(self.count + 1, self.count + len(chunk) + 1) / self.rate
        self.count += len(chunk)
        self._append(times[-self._rows :], chunk.values[-self._rows :])

    def _append(self, times: Array, values: Array) -> None:
        if self._end + len(times) > len(self._times):
            kept = len(self.times)
            self._times[:kept], self._values[:kept] = self.times, self.values
            self._start, self._end = 0, kept
        self._times[self._end : self._end + len(times)] = times
        self._values[self._end : self._end + len(times)] = values
        self._end += len(times)
        self._start = max(self._start, self._end - self._rows)


class AutoRange:
    """Limits that follow the values, and move only when those outgrow them or shrink by half."""

    def __init__(self, slack: float = 0.5) -> None:
        self._slack = slack
        self.limits = (-1.0, 1.0)
        self._known = False

    def follow(self, values: Array, symmetric: bool = False) -> tuple[float, float]:
        wanted = usual_range(values, self._slack)
        if wanted is None:
            return self.limits
        low, high = wanted
        if symmetric:
            high = max(-low, high)
            low = -high
        old_low, old_high = self.limits
        if (
            not self._known
            or low < old_low
            or high > old_high
            or 2 * (high - low) < old_high - old_low
        ):
            margin = 0.1 * (high - low)
            self.limits, self._known = (low - margin, high + margin), True
        return self.limits
