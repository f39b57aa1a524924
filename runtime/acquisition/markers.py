"""Placing markers that have a time on the samples of a source."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..streams.chunks import Events
from .sample_clock import SampleClock

LATE, OUTSIDE = "late markers", "markers outside the signal"


class Mark(NamedTuple):
    """A marker from outside, at a time on the runtime's clock, or else on a known sample."""

    time: float
    label: str
    value: float = math.nan
    sample: int | None = None


class MarkerPlacer:
    """Places markers on samples. It takes them from `arriving`, which other threads add to.

    Its output stays `lateness` samples behind the signal, so that a marker which comes after its
    sample still lands on it. A later one is counted, and moved to the first sample still open.
    With no clock, as for a simulation, markers go on the newest sample.
    """

    def __init__(
        self,
        arriving: deque[Mark],
        clock: SampleClock | None,
        lateness: int,
        count: Callable[[str, int], None],
    ) -> None:
        self._arriving, self._clock, self._count = arriving, clock, count
        self._lateness = lateness if clock else 0
        self._waiting: list[Mark] = []
        self._until = 0

    def advance(self, position: int, final: bool = False) -> Events:
        opened = self._until + 1
        until = self._until = max(self._until, position - (0 if final else self._lateness))
        while self._arriving:
            self._waiting.append(self._arriving.popleft())
        if not self._waiting:
            return Events.none(until)
        due, later = [], []
        for marker in sorted(self._waiting, key=lambda marker: marker.time):
            index = marker.sample or (
                round(self._clock.index_at(marker.time)) if self._clock else max(until, opened)
            )
            if max(index, opened) > until:
                later.append(marker)
            elif index < 1:
                self._count(OUTSIDE, 1)
            else:
                self._count(LATE, index < opened)
                due.append((max(index, opened), marker))
        self._waiting = [] if final else later
        self._count(OUTSIDE, len(later) if final else 0)
        due.sort(key=lambda placed: placed[0])
        labels, values = [marker.label for _, marker in due], [marker.value for _, marker in due]
        return Events.of(labels, [index for index, _ in due], until, value=values)
