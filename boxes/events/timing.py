"""Events that mark time, and ending a run."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import floor_indices, samples_in
from ..bases.either import EitherInput
from ..bases.marker_names import MarkerName, marker_listing

_TIMING = Input(Kind.SIGNAL, "Only its timing is used.", links="one")


class EventClock(Box):
    """An event after each interval; none at time 0."""

    inputs = {"signal": _TIMING}
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        interval: float = setting(1.0, "From one to the next.", unit="s", key=True, gt=0, le=1e6)
        label: str = setting("tick", "The events' label.", key=True, min_length=1)

    settings: Settings

    def setup(self, signal: SignalSpec) -> EventsSpec:
        apart = Fraction(self.settings.interval).limit_denominator(10**6) * signal.clock.rate
        if apart < 1:
            self.complain("is shorter than a sample.", "interval")
        self._step, self._per = apart.as_integer_ratio()
        return EventsSpec(signal.clock, (self.settings.label,))

    def start(self) -> None:
        self._given = 0

    def process(self, signal: Signal) -> Events:
        done, self._given = self._given, max(0, (signal.until * self._per - 1) // self._step)
        if done == self._given:
            return Events.none(signal.until)
        index = floor_indices(done, self._given, self._step, self._per) + 1
        return Events.of([self.settings.label] * len(index), index, signal.until)


class Timeout(EitherInput):
    """One event, when its input has given nothing but missing values for a time, or has ended."""

    inputs = {
        "signal": replace(_TIMING, help="", either=True),
        "frames": Input(Kind.FRAMES, either=True),
    }
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        delay: float = setting(5.0, "How long it waits.", unit="s", key=True, gt=0, le=1e6)
        label: str = setting("timeout", "The event's label.", key=True, min_length=1)

    settings: Settings

    def setup(self, given: SignalSpec | FramesSpec) -> EventsSpec:
        clock = given.clock
        self._delay = max(1, samples_in(self.settings.delay, clock.rate))
        return EventsSpec(clock, (self.settings.label,))

    def start(self) -> None:
        self._heard = self._until = 0
        self._fired = False

    def process(self, given: Signal | Frames) -> Events:
        self._until = given.until
        present = np.isfinite(given.values).any(axis=tuple(range(1, given.values.ndim)))
        heard = np.concatenate([[self._heard], given.index[present]])
        self._heard = int(heard[-1])
        silent = np.diff(heard, append=given.until + 1) > self._delay
        if self._fired or not silent.any():
            return Events.none(given.until)
        return self._fire(int(heard[silent.argmax()]) + self._delay)

    def finish(self) -> Events | None:
        return None if self._fired else self._fire(self._until)

    def _fire(self, index: int) -> Events:
        self._fired = True
        return Events.of([self.settings.label], [index], self._until)


class StopOnEvent(Box):
    """Ends the run within a tenth of a second of an event."""

    inputs = {"events": Input(Kind.EVENTS)}

    class Settings(Box.Settings):
        labels: list[str] = setting([], "The events that end it; by default any.", key=True)

    settings: Settings
    _seen = False

    def setup(self, events: EventsSpec) -> None:
        known = events.labels
        self._names = [MarkerName(name, known) for name in self.settings.labels]
        if known and not any(map(self._ends, known)):
            self.warn(f"no such event will come. There are: {marker_listing(known)}.", "labels")

    def start(self) -> None:
        self._seen = False
        for name in self._names:
            name.start()

    def process(self, events: Events) -> None:
        self._seen |= any(map(self._ends, events.label))

    def _ends(self, label: str) -> bool:
        return not self._names or any(name.fits(label) for name in self._names)

    def ends_run(self) -> bool:
        return self._seen
