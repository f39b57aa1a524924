"""Stages: what happens to a Signal on one link before its box sees it."""

from collections.abc import Callable, Sequence

import numpy as np

from ..streams.chunks import Array, Signal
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
