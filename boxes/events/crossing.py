"""Events from a signal's level."""

import numpy as np

from ...runtime import Box, Events, EventsSpec, Input, Kind, Output, Signal, SignalSpec, setting


class ThresholdCrossing(Box):
    """An event each time a signal rises to a level, and another each time it falls below it.

    Missing values are passed over, and the first value gives no event.
    """

    inputs = {"signal": Input(Kind.SIGNAL, "Its first channel is used.", links="one")}
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        level: float = setting(0.0, "The threshold.", key=True, live=True)
        rising: str = setting("above", "The label for a rise.", key=True, min_length=1)
        falling: str = setting("below", "The label for a fall.", key=True, min_length=1)

    settings: Settings

    def setup(self, signal: SignalSpec) -> EventsSpec:
        labels = dict.fromkeys([self.settings.rising, self.settings.falling])
        return EventsSpec(signal.clock, tuple(labels))

    def start(self) -> None:
        self._was_above = np.empty(0, bool)

    def process(self, signal: Signal) -> Events:
        settings, present = self.settings, np.isfinite(signal.values[:, 0])
        above = np.append(self._was_above, signal.values[present, 0] >= settings.level)
        changes = np.flatnonzero(above[1:] != above[:-1]) + 1
        index = signal.index[present][changes - len(self._was_above)]
        self._was_above = above[-1:]
        labels = [settings.rising if above[at] else settings.falling for at in changes]
        return Events.of(labels, index, signal.until)
