"""Stages: what happens to a Signal on one link before its box sees it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..box.settings import Resampling
from ..streams.chunks import NO_INDICES, Array, Indices, Signal
from ..streams.rates import scaled, scaled_up
from ..streams.specs import SignalSpec
from .iir import SosFilter, butterworth

Filter = Callable[[Array], Array]

# Overlapping windows are handed over in batches of about this many values, to bound memory.
_BATCH_VALUES = 1 << 18


class Stage:
    """One step, which gives a stream described by `spec`."""

    spec: SignalSpec

    def start(self) -> None:
        """Make the running state afresh."""

    def run(self, chunk: Signal) -> Signal:
        raise NotImplementedError


class PickChannels(Stage):
    """Keeps some columns."""

    def __init__(
        self, signal: SignalSpec, columns: Sequence[int], names: Sequence[str] | None = None
    ) -> None:
        self.spec = signal.pick(columns, names)
        self._columns = np.array(columns, np.intp)

    def run(self, chunk: Signal) -> Signal:
        trial = chunk.trial if self.spec.states else None
        return Signal(chunk.values.take(self._columns, 1), chunk.index, chunk.until, trial)


class Filtering(Stage):
    """Applies a function with memory, at the input's rate."""

    def __init__(self, spec: SignalSpec, make: Callable[[], Filter]) -> None:
        self.spec = spec
        self._make = make
        self._none = spec.empty().values

    def start(self) -> None:
        self._filter = self._make()

    def run(self, chunk: Signal) -> Signal:
        values = self._filter(chunk.values) if len(chunk.index) else self._none
        return Signal(values, chunk.index, chunk.until)


class Resample(Stage):
    """The one rule: output sample k takes input sample ceil(k × rate_in / rate_out)."""

    def __init__(self, signal: SignalSpec, rate: Fraction) -> None:
        self.spec = replace(signal, rate=rate)
        self._step, self._per = (signal.rate / rate).as_integer_ratio()

    def start(self) -> None:
        self._taken = self._given = 0
        self._none = self.spec.empty()

    def run(self, chunk: Signal) -> Signal:
        before, done = self._taken, self._given
        self._taken += len(chunk.index)
        self._given = self._taken * self._per // self._step
        self._remember(chunk)
        if self._given == done:
            return Signal(self._none.values, NO_INDICES, chunk.until, self._none.trial)
        rows = scaled_up(done, self._given, self._step, self._per) - (before + 1)
        return self._emit(chunk, rows, done)

    def _remember(self, chunk: Signal) -> None:
        """Keep what later outputs need of this chunk."""

    def _emit(self, chunk: Signal, rows: Indices, done: int) -> Signal:
        return chunk.take(rows, chunk.until)


class Interpolate(Resample):
    """Draws a straight line between the sample that the rule takes and the one before it."""

    def start(self) -> None:
        super().start()
        self._recent: Array | None = None

    def _remember(self, chunk: Signal) -> None:
        if len(chunk):
            previous = chunk.values[:1] if self._recent is None else self._recent[-1:]
            self._recent = np.concatenate([previous, chunk.values])

    def _emit(self, chunk: Signal, rows: Indices, done: int) -> Signal:
        assert self._recent is not None
        first = (done + 1) * self._step % self._per
        early = -(first + np.arange(len(rows)) * (self._step % self._per)) % self._per
        weight = (early / self._per)[:, None]
        later = chunk.values[rows]
        # An exact hit must not inherit a NaN from the sample before it.
        values = np.where(weight == 0, later, later + weight * (self._recent[rows] - later))
        return Signal(values, chunk.index[rows], chunk.until)


class Hold(Resample):
    """Output sample k takes input sample floor(k × rate_in / rate_out), so it is never early."""

    def run(self, chunk: Signal) -> Signal:
        before, done = self._taken, self._given
        self._taken += len(chunk)
        self._given = ((self._taken + 1) * self._per - 1) // self._step
        rows = scaled(done, self._given, self._step, self._per) - before
        if before:
            return chunk.take(rows - 1, chunk.until)
        # Until the first sample there is nothing to hold: those rows have index 0.
        states = self.spec.states
        values = np.vstack(
            [np.full(self.spec.shape, states.initial if states else 0), chunk.values]
        )
        trial = None if chunk.trial is None else np.append(0, chunk.trial)
        return Signal(values, np.append(0, chunk.index), 0, trial).take(rows, chunk.until)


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
            rows = scaled_up(done, self._given, self._step, self._per) - (self._taken - count + 1)
            return self._emit(chunk, rows, done)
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


def change_rate(signal: SignalSpec, rate: Fraction, method: Resampling = "pick") -> list[Stage]:
    """The stages that bring a signal to a rate."""
    if rate == signal.rate:
        return []
    if method == "hold":
        return [Hold(signal, rate)]
    # There is no state half-way between two codes.
    if method == "pick" or signal.states:
        return [Resample(signal, rate)]
    if method == "linear" or rate > signal.rate:
        return [Interpolate(signal, rate)]
    cutoff = 0.35 * float(rate)
    limited = replace(signal, bandwidth=min(cutoff, signal.bandwidth or cutoff))

    def low_pass() -> Filter:
        return SosFilter(butterworth(0, cutoff, 10, signal.rate), len(signal.channels))

    return [Filtering(limited, low_pass), Interpolate(limited, rate)]
