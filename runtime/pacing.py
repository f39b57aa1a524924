"""Letting a run keep time with the wall clock."""

import time

from .run import Run

TICK = 0.01


class Pacer:
    """Advances a run at `speed` times real time, or flat out if that is None.

    With `chunk`, every step has that many samples, as far as loops and the end allow.
    """

    def __init__(self, run: Run, speed: float | None, chunk: int | None = None) -> None:
        self._run = run
        self._chunk = chunk
        self.restart(speed)

    def restart(self, speed: float | None) -> None:
        """Count time from now, as after a pause."""
        self.speed = speed
        self._origin = time.perf_counter(), self._run.engine.position

    @property
    def lag(self) -> float:
        """Seconds of signal that are due and not yet processed."""
        return self._due() / float(self._run.engine.clock.rate) if self.speed else 0.0

    def step(self) -> float:
        """Process what is due, and return how many seconds to wait before the next call."""
        most = self._chunk or self._run.engine.best_step
        due = self._due() if self.speed else most
        if due >= (self._chunk or 1):
            self._run.advance(min(due, most))
        if not self.speed or (self.lag > TICK and self._due() >= (self._chunk or 1)):
            return 0.0
        return TICK

    def _due(self) -> int:
        began, position = self._origin
        elapsed = (time.perf_counter() - began) * (self.speed or 0)
        engine = self._run.engine
        return position + int(elapsed * float(engine.clock.rate)) - engine.position
