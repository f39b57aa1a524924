"""Deciding each trial at its end, for a box that scores sliding windows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...runtime import Array, Frames, FramesSpec, Signal, SignalSpec, StateTrack, join


class WholeTrials:
    """Gives a frame for each trial: the mean score of the windows inside it, and of its last.

    The last window has `length` samples, or is the whole trial if that is shorter. `score` takes
    windows × channels × samples. The class is only passed on, and plays no part in the score.
    """

    def __init__(
        self, signal: SignalSpec, spec: FramesSpec, length: int, score: Callable[[Array], Array]
    ) -> None:
        assert spec.states
        self._spec, self._length, self._score, self._span = spec, length, score, signal.span
        self._classes, self._track = spec.states.classes, StateTrack(spec.states)
        self._recent = signal.empty()
        self._open: tuple[int, int, int] | None = None
        self._total, self._count = np.zeros(spec.shape), 0

    def add(self, signal: Signal, windows: Frames, states: Signal) -> Frames:
        """Take a chunk of the signal, its windows' scores and the states; return ended trials."""
        signal = join([self._recent, Signal(signal.values, signal.index, signal.until)])
        ended = [self._spec.empty()]
        for index, code, trial in self._track.extend(states):
            self._add_inside(windows, index)
            ended.append(self._close(signal, index, index))
            self._open = (index, code, trial) if trial and code in self._classes else None
        self._add_inside(windows, signal.until + 1)
        self._recent = signal.take(slice(-self._length, None), signal.until)
        self._track.forget(signal.until)
        return replace(join(ended), until=signal.until)

    def finish(self) -> Frames:
        """Return the trial that was under way at the end of the data, if there was one."""
        until = self._recent.until
        return replace(self._close(self._recent, until + 1, until), until=until)

    def _add_inside(self, windows: Frames, before: int) -> None:
        if self._open:
            scores = windows.values[(windows.start >= self._open[0]) & (windows.index < before)]
            self._add(scores)

    def _add(self, scores: Array) -> None:
        known = scores[np.isfinite(scores[:, 0])]
        self._total, self._count = self._total + known.sum(axis=0), self._count + len(known)

    def _close(self, signal: Signal, before: int, index: int) -> Frames:
        if self._open is None:
            return self._spec.empty()
        (start, code, trial), self._open = self._open, None
        first, last = signal.index.searchsorted([start + self._span - 1, before])
        rows = signal.values[first:last][-self._length :]
        if len(rows) and np.isfinite(rows).all():
            self._add(self._score(rows.T[None]))
        mean = self._total / (self._count or np.nan)
        self._total, self._count = np.zeros(self._spec.shape), 0
        starts, codes, trials = np.array([[start], [code], [trial]], np.int64)
        return Frames(mean[None], np.array([index], np.int64), index, starts, codes, trials)
