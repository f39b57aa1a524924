"""Looking up the state and trial of any source sample."""

from bisect import bisect_left, bisect_right

import numpy as np

from .chunks import Indices, Signal
from .specs import StateTable


class StateTrack:
    """The moments at which a state or trial changed. Each holds until the next."""

    def __init__(self, table: StateTable) -> None:
        self._starts = [-(2**62)]
        self._marks = [(table.initial, 0)]
        # An array of states that is known to hold the last mark throughout.
        self._steady: tuple[object, object] = None, None

    def change(self, index: int, code: int, trial: int = 0) -> None:
        """Set the state from an index on, replacing whatever was set for then or later."""
        keep = max(1, bisect_left(self._starts, index))
        self._steady = None, None
        self._starts[keep:] = [index]
        self._marks[keep:] = [(code, trial)]

    def extend(self, states: Signal) -> list[tuple[int, int, int]]:
        """Follow a stream of states, and return its changes as (index, code, trial).

        A NaN code leaves the state as it was.
        """
        found: list[tuple[int, int, int]] = []
        unchanged = states.values is self._steady[0] and states.trial is self._steady[1]
        if unchanged or not len(states):
            return found
        codes = states.values[:, 0]
        trials = np.zeros(len(codes), np.int64) if states.trial is None else states.trial
        changes = np.flatnonzero((codes[1:] != codes[:-1]) | (trials[1:] != trials[:-1])) + 1
        for row in [0, *changes.tolist()]:
            if np.isfinite(codes[row]) and (codes[row], trials[row]) != self._marks[-1]:
                found.append((int(states.index[row]), int(codes[row]), int(trials[row])))
                self.change(*found[-1])
        self._steady = (None, None) if len(changes) else (states.values, states.trial)
        return found

    def next_change(self, index: int) -> int:
        """Return the index of the first known change after `index`."""
        after = bisect_right(self._starts, index)
        return self._starts[after] if after < len(self._starts) else 2**62

    def postpone(self, index: int, samples: int) -> None:
        """Put off the changes from an index on."""
        self._starts = [start + samples if start >= index else start for start in self._starts]

    def forget(self, before: int) -> None:
        """Drop what no look-up from this index on can need."""
        drop = bisect_right(self._starts, before) - 1
        if drop > 0:
            del self._starts[1 : drop + 1], self._marks[:drop]

    def at(self, index: Indices) -> tuple[Indices, Indices]:
        """Return the codes and trial numbers at ascending indices."""
        if len(index):
            first = bisect_right(self._starts, int(index[0]))
            if first == bisect_right(self._starts, int(index[-1])):
                code, trial = self._marks[first - 1]
                return np.full(len(index), code, np.int64), np.full(len(index), trial, np.int64)
        return self._search(index)

    def within(self, index: Indices, span: int | Indices) -> tuple[Indices, Indices]:
        """Like `at`, but the trial is 0 for a row whose span is not wholly inside one trial."""
        codes, trials = self.at(index)
        first = index - span + 1
        return codes, np.where((self._search(first)[1] == trials) & (first >= 1), trials, 0)

    def _search(self, index: Indices) -> tuple[Indices, Indices]:
        marks = np.array(self._marks, np.int64)[np.searchsorted(self._starts, index, "right") - 1]
        return marks[:, 0], marks[:, 1]
