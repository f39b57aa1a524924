"""Points for holding a reward."""

import math
from typing import Any

from ...runtime import Box, Events, EventsSpec, Input, Kind, Output, Signal, SignalSpec, setting


class Points(Box):
    """Gives a point each time that a reward has been held without a break for a set time.

    A missing value is a break. The total is among the run's results.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "One channel: 1 while rewarded, else 0.", links="one")}
    outputs = {"events": Output(Kind.EVENTS, "One for each point. Its value is the total so far.")}
    unbounded_memory = True

    class Settings(Box.Settings):
        hold: float = setting(
            0.5, "How long a reward must last.", unit="s", key=True, live=True, gt=0, le=3600
        )

    settings: Settings

    def setup(self, signal: SignalSpec) -> EventsSpec:
        if len(signal.channels) != 1:
            self.warn("only the first channel counts. Pick the reward's channel on the link.")
        self._rate = float(signal.rate)
        return EventsSpec(signal.clock)

    def start(self) -> None:
        self._held = self._total = 0

    def process(self, signal: Signal) -> Events:
        needed = max(1, math.ceil(round(self.settings.hold * self._rate, 6)))
        earned = []
        for index, value in zip(signal.index.tolist(), signal.values[:, 0].tolist(), strict=True):
            self._held = self._held + 1 if value > 0.5 else 0
            if self._held >= needed:
                self._held = 0
                earned.append(index)
        totals = [self._total + number for number in range(1, len(earned) + 1)]
        self._total += len(earned)
        return Events.of(["point"] * len(earned), earned, signal.until, value=totals)

    def result(self) -> dict[str, Any]:
        return {"summary": f"Points earned: {self._total}.", "points": self._total}
