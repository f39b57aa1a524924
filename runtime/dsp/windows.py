"""The stage that applies a function to a sliding window."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..streams.chunks import NO_INDICES, Indices, Signal
from ..streams.rates import ceil_indices
from ..streams.specs import SignalSpec
from .resampling import Resample
from .stages import Filter

# Overlapping windows are handed over in batches of about this many values, to bound memory.
_BATCH_VALUES = 1 << 18


class Windows(Resample):
    """Applies a function to the `length` input samples that end at each output sample."""

    def __init__(
        self, signal: SignalSpec, rate: Fraction, length: int, reduce: Filter, result: SignalSpec
    ) -> None:
        super().__init__(signal, rate)
        reach = math.ceil((length - 1) * signal.clock.rate / signal.rate)
        self.spec = replace(result, rate=rate, span=signal.span + reach, states=None)
        self._length = length
        self._channels = len(signal.channels)
        self._reduce = reduce

    def start(self) -> None:
        super().start()
        # Each channel's past lies in one piece, as that is what a window is made of.
        self._history = np.zeros((self._channels, 2 * self._length + 256)).T
        self._end = self._length

    def run(self, chunk: Signal) -> Signal:
        count, done = len(chunk.index), self._given
        end = self._end + count
        if end > len(self._history):
            kept = self._history[self._end - self._length : self._end]
            if self._length + count > len(self._history):
                self._history = np.empty((self._channels, 2 * self._length + count)).T
            self._history[: self._length] = kept
            end = self._length + count
        self._history[end - count : end] = chunk.values
        self._end, self._taken = end, self._taken + count
        self._given = self._taken * self._per // self._step
        if self._given == done:
            return Signal(self._none.values, NO_INDICES, chunk.until)
        if self._given > done + 1:
            ends = ceil_indices(done, self._given, self._step, self._per)
            return self._emit(chunk, ends - (self._taken - count + 1), done)
        late = self._taken + -self._given * self._step // self._per
        window = self._history[None, end - late - self._length : end - late].transpose(0, 2, 1)
        index = chunk.index[count - late - 1 : count - late]
        return Signal(self._reduce(window).copy(), index, chunk.until)

    def _emit(self, chunk: Signal, rows: Indices, done: int) -> Signal:
        first = self._end - len(chunk.index) + 1 - self._length
        every = np.lib.stride_tricks.sliding_window_view(self._history[first:], self._length, 0)
        windows = every[rows[0] :: self._step][: len(rows)] if self._per == 1 else None
        size = max(1, _BATCH_VALUES // (self._length * self._channels))
        batches = (slice(at, at + size) for at in range(0, len(rows), size))
        parts = [
            self._reduce(every[rows[at]] if windows is None else windows[at]) for at in batches
        ]
        return Signal(np.concatenate(parts), chunk.index[rows], chunk.until)
