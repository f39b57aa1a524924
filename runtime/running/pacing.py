"""Letting a run keep time with the wall clock, or with its device."""

import math
import time

from ..acquisition.sample_clock import SampleClock
from .run import Run

TICK = 0.01
# A device wakes the run itself; this is only how often its faults are looked for.
_WATCH = 0.1


class Pacer:
    """Advances a run at `speed` times real time, or flat out if that is None.

    With `chunk`, every step has that many samples, as far as loops and the end allow.
    """

    def __init__(self, run: Run, speed: float | None, chunk: int | None = None) -> None:
        self._run = run
        self._chunk = chunk
        self._rate = float(run.engine.clock.rate)
        self.restart(speed)

    def restart(self, speed: float | None) -> None:
        """Count time from now, as after a pause."""
        self.speed = speed
        self._origin = time.perf_counter(), self._run.engine.position
        clock = SampleClock(self._rate)
        clock.observe(self._origin[1], self._origin[0])
        for presenter in self._run.plan.presenters:
            presenter.wall_clock = clock if speed == 1 else None

    @property
    def lag(self) -> float:
        """Seconds of signal that are due and not yet processed."""
        return max(0, self._due() or 0) / self._rate

    def step(self) -> float:
        """Process what is due, and return how many seconds to wait before the next call."""
        run = self._run
        if run.is_fitting and run.available is None and (self.speed or math.inf) > 1:
            # Faster than real time, the signal would be used up before there is a model for it.
            self.restart(self.speed)
            return TICK
        due = self._due()
        most = self._chunk or run.engine.best_step
        least = self._chunk or 1
        if run.end is not None:
            least = min(least, run.end - run.engine.position)
        if due is None or due >= least:
            run.advance(most if due is None else min(due, most))
        run.poll()
        left = self._due()
        if left is None or (left >= least and (run.available is not None or self.lag > TICK)):
            return 0.0
        return TICK if run.available is None else _WATCH

    def _due(self) -> int | None:
        """Return how many samples are due, or None if the run goes flat out."""
        if (available := self._run.available) is not None or not self.speed:
            return available
        began, position = self._origin
        engine, elapsed = self._run.engine, (time.perf_counter() - began) * self.speed
        return position + int(elapsed * self._rate) - engine.position
