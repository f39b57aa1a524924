"""Finding the pulses of a trigger channel as its samples arrive."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...runtime import Array, Indices

# A level has settled once it lasts this many samples. Its marker waits as long.
_SETTLED = 3
# More levels than this in a row, none of which settles, are an analogue signal.
_MOST_UNSETTLED = 16
# A level must be held this long to be trusted as the rest, or to end an analogue stretch.
_STEADY_SECONDS = 0.25
_LONGEST_PULSE_SECONDS = 1.0


@dataclass
class _Run:
    start: int
    level: float
    length: int = 0


class LiveTrigger:
    """Gives one marker for each pulse, and learns the level that the channel rests at.

    The level at the start is no pulse. `was_analogue` is True once the channel has been noise.
    """

    def __init__(self, rate: float) -> None:
        self.was_analogue = False
        self._rate, self._analogue = rate, False
        self._held: Counter[float] = Counter()
        # The last level that settled, and those that have come since.
        self._runs: list[_Run] = []
        self._began_at_zero = False

    def pulses(self, codes: Array, samples: Indices) -> list[tuple[int, float]]:
        """Take a chunk and its sample indices. Return the index and code of each new pulse."""
        codes, found = np.nan_to_num(codes, posinf=0, neginf=0), []
        starts = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist()]
        for start, stop in zip(starts, [*starts[1:], len(codes)], strict=True):
            found += self._extend(int(samples[start]), float(codes[start]), stop - start)
        return found

    def _extend(self, start: int, level: float, length: int) -> list[tuple[int, float]]:
        runs = self._runs
        if not runs:
            self._began_at_zero = level == 0
        if not runs or runs[-1].level != level:
            runs.append(_Run(start, level))
        if len(runs) > _MOST_UNSETTLED + 1:
            self._analogue = self.was_analogue = True
        runs[-1].length += length
        if self._analogue:
            del runs[:-1]
            self._analogue = runs[-1].length < _STEADY_SECONDS * self._rate
            return []
        return self._settle() if len(runs) > 1 and runs[-1].length >= _SETTLED else []

    def _settle(self) -> list[tuple[int, float]]:
        runs, self._runs = self._runs, self._runs[-1:]
        rest = self._rest(runs[0], runs[-1])
        self._held[runs[0].level] += runs[0].length
        if len(runs) == 3 and _is_edge(runs[0], runs[1], runs[2], rest):
            runs = [runs[0], _Run(runs[1].start, runs[2].level)]
        return [(run.start, run.level) for run in runs[1:] if run.level != rest]

    def _rest(self, ended: _Run, begun: _Run) -> float:
        """The level between pulses: zero, unless another level has filled most of the time."""
        if self._began_at_zero and 0 in (ended.level, begun.level):
            return 0.0
        is_brief = ended.length < _LONGEST_PULSE_SECONDS * self._rate
        usual = max(self._held, key=self._held.__getitem__, default=None)
        if is_brief and ended.level and begun.level == usual:
            return begun.level
        held = self._held + Counter({ended.level: ended.length})
        level, length = held.most_common(1)[0]
        is_steady = length >= _STEADY_SECONDS * self._rate or level == begun.level
        return level if is_steady and length >= 0.8 * held.total() else 0.0


def _is_edge(before: _Run, lone: _Run, after: _Run, rest: float) -> bool:
    """Whether a lone sample has only some bits of the pulse beside it, as parallel ports give."""
    pulse = after if before.level == rest else before
    part, whole = (int(run.level) ^ int(rest) for run in (lone, pulse))
    from_rest = rest in (before.level, after.level)
    return from_rest and lone.length == 1 and 0 < part < whole and part & whole == part
