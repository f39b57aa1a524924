"""Carrying a sensor that has its own rate on the samples of the EEG."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from ...runtime import Array

_MOST_LAG_SECONDS = 0.25
# Readings are given out this much faster than they are stated to come, so that a backlog drains.
_HASTE = 1.02


class SlowSensor:
    """Spreads readings that arrive in bursts over the EEG's samples, holding each until the next.

    Values are NaN until the first reading.
    """

    def __init__(self, channels: int, rate: float, eeg_rate: float) -> None:
        self._waiting: deque[Sequence[float]] = deque(maxlen=1 << 16)
        self._current: Sequence[float] = [np.nan] * channels
        self._per_sample, self._due = _HASTE * rate / eeg_rate, 1.0
        self._most_waiting = max(1, round(_MOST_LAG_SECONDS * rate))

    def add(self, readings: Iterable[Sequence[float]]) -> None:
        self._waiting.extend(readings)

    def take(self, samples: int) -> Array:
        """Return the sensor's values at the next samples of the EEG."""
        rows = []
        for _ in range(samples):
            while self._due >= 1 and self._waiting:
                self._current, self._due = self._waiting.popleft(), self._due - 1
            self._due = min(self._due, 1) + self._per_sample
            rows.append(self._current)
        while len(self._waiting) > self._most_waiting:
            self._waiting.popleft()
        return np.array(rows, float).reshape(samples, len(self._current))
