"""Envelopes by straight lines through a signal's peaks."""

import numpy as np

from ...runtime import Array


class PeakLine:
    """The line through the local maxima, `delay` samples ago.

    Where the next maximum has not come within the delay, the last one is held.
    """

    def __init__(self, delay: int, channels: int) -> None:
        self._delay = delay
        self._past = np.full((delay + 2, channels), np.nan)
        # The last maximum that is no longer among those rows; places count from their first.
        self._place, self._height = np.full(channels, -np.inf), np.zeros(channels)

    def __call__(self, values: Array) -> Array:
        rows, count = np.concatenate([self._past, values]), len(values)
        peaks = np.zeros(rows.shape, bool)
        peaks[1:-1] = (rows[1:-1] > rows[:-2]) & (rows[1:-1] >= rows[2:])
        places, end = np.arange(len(rows))[:, None], len(rows) - 1
        last = np.maximum.accumulate(np.where(peaks, places, 0))
        coming = np.minimum.accumulate(np.where(peaks, places, end)[::-1])[::-1]
        now = places[2 : 2 + count]
        # With no delay, the newest sample is not yet known to be a maximum.
        before = last[1 : 1 + count] if not self._delay else last[2 : 2 + count]
        after = coming[2 : 2 + count]
        start = np.where(before > 0, before, self._place)
        height = np.where(before > 0, np.take_along_axis(rows, before, 0), self._height)
        known = (after < now + self._delay) & (after > now) & np.isfinite(start)
        with np.errstate(invalid="ignore"):
            rise = (np.take_along_axis(rows, after, 0) - height) * (now - start) / (after - start)
        kept, columns = last[count], np.arange(rows.shape[1])
        self._height = np.where(kept > 0, rows[kept, columns], self._height)
        self._place = np.where(kept > 0, kept, self._place) - count
        self._past = rows[count:]
        return np.where(np.isfinite(values), height + np.where(known, rise, 0), np.nan)
