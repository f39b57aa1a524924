"""The class of the last flash at every sample."""

import math
from collections.abc import Iterable

import numpy as np

from ...runtime import Indices, Signal, StateTable, StateTrack
from ..bases.presentation import Flash

OTHER, TARGET, UNKNOWN = 1, 2, 3
STATES = StateTable({0: "rest", OTHER: "other", TARGET: "target", UNKNOWN: "unknown"}, 0, (1, 2))


class FlashStates:
    """Turns flashes into states. A flash's class holds until the next, or for `lasting` samples."""

    def __init__(self, lasting: int) -> None:
        self._lasting = lasting
        self._track = StateTrack(STATES)
        self._waiting: Indices = np.empty(0, np.int64)

    def add_samples(self, index: Indices) -> None:
        """Keep samples until all the flashes up to them are known."""
        self._waiting = np.append(self._waiting, index)

    def advance(self, flashes: Iterable[Flash], until: int) -> Signal:
        """Given the remaining flashes up to `until`, return the states up to `until`."""
        for flash in flashes:
            code = UNKNOWN if math.isnan(flash.hit) else TARGET if flash.hit else OTHER
            self._track.change(flash.at, code, flash.trial)
            self._track.change(flash.at + self._lasting, STATES.initial)
        index, self._waiting = np.split(self._waiting, [self._waiting.searchsorted(until, "right")])
        codes, trials = self._track.at(index)
        self._track.forget(until)
        return Signal(codes[:, None].astype(float), index, until, trials)
