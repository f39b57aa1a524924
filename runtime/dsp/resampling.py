"""Stages that change the rate of a Signal and keep the index of every sample."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np

from ..streams.chunks import NO_INDICES, Array, Indices, Signal
from ..streams.rates import ceil_indices, floor_indices
from ..streams.specs import SignalSpec
from .iir import SosFilter, butterworth
from .stages import Filter, Filtering, Stage

Resampling = Literal["pick", "antialias", "linear", "hold"]


class Resample(Stage):
    """The one rule: output sample k takes input sample ceil(k × rate_in / rate_out)."""

    _rows_used = 1

    def __init__(self, signal: SignalSpec, rate: Fraction) -> None:
        self._step, self._per = (signal.rate / rate).as_integer_ratio()
        # A row that falls between input rows can lie up to one input period after its data.
        reach = self._rows_used * math.ceil(signal.clock.rate / signal.rate) - 1
        self.spec = replace(signal, rate=rate, span=signal.span + (reach if self._per > 1 else 0))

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
        rows = ceil_indices(done, self._given, self._step, self._per) - (before + 1)
        return self._emit(chunk, rows, done)

    def _remember(self, chunk: Signal) -> None:
        """Keep what later outputs need of this chunk."""

    def _emit(self, chunk: Signal, rows: Indices, done: int) -> Signal:
        return chunk.take(rows, chunk.until)


class Interpolate(Resample):
    """Draws a straight line between the sample that the rule takes and the one before it."""

    _rows_used = 2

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
        rows = floor_indices(done, self._given, self._step, self._per) - before
        if before:
            return chunk.take(rows - 1, chunk.until)
        # Until the first sample there is nothing to hold: those rows have index 0.
        states = self.spec.states
        values = np.vstack(
            [np.full(self.spec.shape, states.initial if states else 0), chunk.values]
        )
        trial = None if chunk.trial is None else np.append(0, chunk.trial)
        return Signal(values, np.append(0, chunk.index), 0, trial).take(rows, chunk.until)


def change_rate(signal: SignalSpec, rate: Fraction, method: Resampling = "pick") -> list[Stage]:
    """Return the stages that bring a signal to a rate."""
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
