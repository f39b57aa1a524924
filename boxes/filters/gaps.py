"""Bridging the short gaps that a wireless headset's lost packets leave."""

import math
from collections import deque
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ...runtime import Array, Filter, FilterBox, Indices, SignalSpec
from ...runtime.toolkit import BRIDGED_SHARE, samples_in
from ..maths.spectra import burg

_FITTED_SECONDS, _HIGHEST_ORDER = 0.5, 32


class _Bridge:
    """Fills the gaps in successive chunks. The result does not depend on the chunks."""

    def __init__(self, rate: Fraction, channels: int, on_filled: Callable[[int], None]) -> None:
        self._on_filled = on_filled
        self._second = max(1, samples_in(1, rate))
        self._fitted = max(4, samples_in(_FITTED_SECONDS, rate))
        self._order = min(_HIGHEST_ORDER, self._fitted // 4)
        self._kept = self._held = max(self._second, self._fitted)
        # At least `_kept` rows, as they came and as they left. Nothing is known before the start.
        before = np.zeros((self._kept, channels))
        self._past = deque([(before, before + np.nan)])
        # The weights run from the oldest sample on. Until the first fit, they repeat the newest.
        self._weights, self._means = np.zeros((channels, self._order)), np.zeros(channels)
        self._weights[:, -1] = 1

    def __call__(self, values: Array) -> Array:
        filled = values if math.isfinite(values.sum()) else self._filled(values)
        self._past.append((values, filled))
        self._held += len(values)
        while self._held - len(self._past[0][0]) >= self._kept:
            self._held -= len(self._past.popleft()[0])
        return filled

    def _filled(self, values: Array) -> Array:
        came, filled = (np.concatenate([*each, values]) for each in zip(*self._past, strict=True))
        missing, first = ~np.isfinite(came), self._held
        counts = np.cumsum(missing, axis=0)
        recent = counts[first:] - counts[first - self._second :][: len(values)]
        due = missing[first:] & (recent <= BRIDGED_SHARE * self._second)
        for row in (first + np.flatnonzero(due.any(axis=1))).tolist():
            past = filled[row - self._fitted : row]
            columns = due[row - first] & np.isfinite(past[-self._order :]).all(axis=0)
            self._fit(past, np.flatnonzero(columns & ~missing[row - 1]))
            means = self._means[columns]
            latest = past[-self._order :, columns] - means
            filled[row, columns] = means + np.vecdot(self._weights[columns], latest.T)
        self._on_filled(int(np.sum(due & np.isfinite(filled[first:]))))
        return filled[first:].copy()

    def _fit(self, past: Array, columns: Indices) -> None:
        """Fit the channels in which a gap begins. One whose past has holes keeps its weights."""
        if not len(columns):
            return
        segments = np.ascontiguousarray(past[:, columns].T)
        known = np.isfinite(segments)
        means = self._means[columns] = segments.mean(axis=1, where=known)
        whole = known.all(axis=1)
        coefficients = burg(segments[whole] - means[whole, None], self._order)[0]
        self._weights[columns[whole]] = -coefficients[:, :0:-1]


class BridgeGaps(FilterBox):
    """Fills the short gaps of lost packets, so that each does not cost a whole window or epoch.

    A missing sample is predicted from the half second before it, by Burg's method, which carries
    on rhythms and mains hum without a step. At most a tenth of any second is filled, and the rest
    stays missing. Other samples pass unchanged and undelayed, so a model trained without this box
    works with it.

    Put it straight after the source, and before an artefact guard. Cues and recorders should get
    the source's own signal.
    """

    mixes_channels = False
    unbounded_memory = bridges_gaps = True

    def make_filter(self, signal: SignalSpec) -> Filter:
        return _Bridge(signal.rate, len(signal.channels), self._count_filled)

    def _count_filled(self, number: int) -> None:
        if number:
            self.counts["values filled in"] += number
            self.note("the signal has short gaps, which are being filled in and counted.")
