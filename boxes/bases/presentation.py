"""Putting each flash, or other stimulus, on the sample at which it was really presented."""

import math
from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

from ...runtime import Mark
from ...runtime.toolkit import LATE, SampleClock, now

# A flash is asked for this far ahead, so that samples which come in bursts do not upset the rhythm.
LEAD_SECONDS = 0.2
_PATIENCE_SECONDS = 1.0
UNSEEN = "flashes that were not shown"


class Flash(NamedTuple):
    """One flash. `hit` is 1 if it lights the target, 0 if not, and NaN if no target is known."""

    at: int
    group: str
    hit: float
    trial: int


class Presentation:
    """Flashes wait here until a window says, in `marks`, when it showed them.

    The stream of flashes is held back only while one is due and not yet marked, and never by more
    than `lateness` samples. One that is never marked is counted as `unseen`.
    """

    def __init__(
        self,
        marks: deque[Mark],
        rate: float,
        lateness: int,
        count: Callable[[str, int], None],
        unseen: str = UNSEEN,
    ) -> None:
        self._unseen = unseen
        self._marks, self._rate, self._lateness, self._count = marks, rate, lateness, count
        self._asked: dict[str, tuple[Flash, SampleClock]] = {}
        # A heap, as a replay places all its flashes at the start.
        self._placed: list[Flash] = []
        self._last_due = -math.inf
        self.until = 0

    def place(self, flash: Flash) -> None:
        """Fix a flash at its own index, without waiting for a window to mark it."""
        heappush(self._placed, flash)

    def ask(self, flash: Flash, clock: SampleClock, interval: float) -> float:
        """Return when a window should show the flash. Its mark must be labelled `flash.at`."""
        soonest = max(now(), self._last_due + 0.9 * interval)
        due = self._last_due = max(clock.time_at(flash.at) + LEAD_SECONDS, soonest)
        # A frame may come a little before its time.
        self._asked[str(flash.at)] = flash._replace(at=int(clock.index_at(due - 0.02))), clock
        return due

    def advance(self, position: int, latency: float, final: bool = False) -> list[Flash]:
        """Move `until` as near to `position` as is safe, and return the flashes up to it."""
        opened = self.until + 1
        while self._marks:
            mark = self._marks.popleft()
            if mark.label in self._asked:
                flash, clock = self._asked.pop(mark.label)
                index = round(clock.index_at(mark.time + latency))
                self._count(LATE, index < opened)
                self.place(flash._replace(at=max(index, opened)))
        for label, (flash, _) in list(self._asked.items()):
            if position > flash.at + _PATIENCE_SECONDS * self._rate:
                self._count(self._unseen, 1)
                del self._asked[label]
        held = min((flash.at - 1 for flash, _ in self._asked.values()), default=position)
        reached = position if final else min(position, max(held, position - self._lateness))
        self.until = max(self.until, reached)
        due = []
        while self._placed and self._placed[0].at <= self.until:
            due.append(heappop(self._placed))
        return due
