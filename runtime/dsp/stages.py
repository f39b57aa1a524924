"""Stages: what happens to a Signal on one link before its box sees it."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from ..streams.chunks import NO_INDICES, Array, Signal
from ..streams.specs import SignalSpec

Filter = Callable[[Array], Array]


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
    """Applies a function with memory at the input's rate, and keeps `history` rows for `remake`."""

    def __init__(
        self, spec: SignalSpec, make: Callable[[], Filter], history: Callable[[], int] = lambda: 0
    ) -> None:
        self.spec, self._make, self._history = spec, make, history
        self._none = spec.empty().values
        self._past: deque[Array] = deque()
        self._wanted = 0

    def start(self) -> None:
        self._filter, self._wanted, self._held = self._make(), self._history(), 0
        self._past.clear()

    def remake(self) -> None:
        """Make the filter again, and run the kept rows through it so that it has a past."""
        past, wanted = list(self._past), self._wanted
        self.start()
        self._wanted = max(wanted, self._wanted)
        if past:
            self.run(Signal(np.concatenate(past)[-wanted:], NO_INDICES, 0))

    def run(self, chunk: Signal) -> Signal:
        values, past = chunk.values, self._past
        if not len(values):
            return Signal(self._none, chunk.index, chunk.until)
        if self._wanted:
            past.append(values)
            self._held += len(values)
            while self._held - len(past[0]) >= self._wanted:
                self._held -= len(past.popleft())
        return Signal(self._filter(values), chunk.index, chunk.until)
