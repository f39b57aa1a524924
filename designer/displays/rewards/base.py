"""What the rewards share: values that change slowly, and a strip that shows a status."""

import math
import time

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ....runtime import Signal
from ...ui.theme import font, theme, tint
from ..base import View

STALE_SECONDS, _LONGEST_STEP_SECONDS = 0.5, 0.1


def share_of(value: float, limits: tuple[float, float]) -> float | None:
    """Place a value between its limits, from 0 to 1. Return None if the value is missing."""
    low, high = limits
    return min(1, max(0, (value - low) / (high - low))) if math.isfinite(value) else None


class Eased:
    """A value that approaches its target with a time constant, and never jumps after a stall."""

    def __init__(self, seconds: float, value: float = 0.0) -> None:
        self.value, self._seconds, self._stepped = value, seconds, time.monotonic()

    def approach(self, target: float) -> float:
        before, self._stepped = self._stepped, time.monotonic()
        step = min(self._stepped - before, _LONGEST_STEP_SECONDS)
        self.value = target + (self.value - target) * math.exp(-step / self._seconds)
        return self.value


class Strip(View):
    """A line of status over a meter, for a reward that is given outside its panel."""

    expects_gaps, needed_height = True, 40

    def status(self) -> tuple[str, float]:
        """Return the text, and how full the meter is, from 0 to 1."""
        raise NotImplementedError

    def draw(self, painter: QPainter) -> None:
        t, (text, share), width = theme(), self.status(), self.width() - 20
        painter.setFont(font(12))
        painter.setPen(QColor(t.muted))
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width)
        painter.drawText(QRectF(10, 2, width, 26), Qt.AlignmentFlag.AlignVCenter, text)
        painter.fillRect(QRectF(10, 30, width, 3), tint(t.muted, 0.2))
        painter.fillRect(QRectF(10, 30, width * share, 3), QColor(t.accent))


class Follower(Strip):
    """A strip whose reward follows the newest value of a signal."""

    _value, _received = math.nan, 0.0

    @property
    def success(self) -> float | None:
        """From 0 to 1, or None while the value is missing or stale, or the run is not going on."""
        is_fresh = self.running and time.monotonic() - self._received < STALE_SECONDS
        return share_of(self._value, self.settings.limits) if is_fresh else None

    def add(self, link: int, chunk: Signal) -> None:
        if len(chunk):
            self._value, self._received = float(chunk.values[-1, 0]), time.monotonic()
