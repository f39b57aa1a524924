"""Reading an LSL signal whose samples are stamped when they arrive, a burst at a time."""

from collections import deque
from typing import Any

import numpy as np

from ...runtime import Array

# Stamps that lie closer together than this share of a sample's period belong to one burst.
_CLOSE = 0.25
_LONGEST_WAIT = 0.07
# liblsl often hands over a chunk's first sample alone. The others follow well within this time.
_REST_OF_CHUNK = 0.001


class BurstReader:
    """Pulls whole bursts, since only the stamp of a burst's last sample is the time of a sample."""

    def __init__(self, inlet: Any, channels: int, rate: float) -> None:
        self._inlet, self._rate = inlet, rate
        self._buffer = np.empty((max(1024, int(rate)), channels), inlet.value_type)
        self._sizes: deque[int] = deque(maxlen=8)  # Of the latest bursts; 1 for a timed sample.
        self._pulled = 0

    def pull(self) -> tuple[Array, Array]:
        """Wait up to 0.1 s, and return rows and their stamps. The rows last until the next call."""
        rows, stamps = self._pull(0.1)
        if not len(stamps):
            return rows, stamps
        # Each piece costs the run a whole step. Two samples may be singles that this wait joined.
        if len(stamps) == 1 and self._pulled > 2:
            rows, stamps = self._extended(rows, stamps, _REST_OF_CHUNK)
        usual = max(self._sizes) if len(self._sizes) > 2 else None
        size = self._last_burst(stamps)
        while size == len(stamps) < len(self._buffer) and size < (usual or len(self._buffer)):
            seconds = min(_LONGEST_WAIT, (usual or self._rate) / self._rate / 6)
            rows, stamps = self._extended(rows, stamps, seconds)
            if len(stamps) == size:
                break
            size = self._last_burst(stamps)
        self._sizes.append(size)
        self._pulled = len(stamps)
        return rows, stamps

    def _extended(self, rows: Array, stamps: Array, seconds: float) -> tuple[Array, Array]:
        """Return the rows and stamps, followed by any that come within some seconds."""
        rows = rows.copy()
        more, later = self._pull(seconds)
        if not len(later):
            return rows, stamps
        return np.concatenate([rows, more]), np.concatenate([stamps, later])

    def _pull(self, seconds: float) -> tuple[Array, Array]:
        found: tuple[Array, Array] = self._inlet.pull_chunk(
            seconds, len(self._buffer), self._buffer, min_samples=1, as_numpy=True
        )
        return found

    def _last_burst(self, stamps: Array) -> int:
        """Count the samples at the end whose stamps are close together."""
        close = _CLOSE / self._rate
        if len(stamps) == 1 or abs(stamps[-1] - stamps[-2]) > close:
            return 1
        apart = np.flatnonzero(np.abs(np.diff(stamps)) > 8 * close)
        return len(stamps) - (int(apart[-1]) + 1 if len(apart) else 0)
