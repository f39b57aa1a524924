"""Joining two sources whose clocks are separate."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Box,
    Events,
    EventsSpec,
    Input,
    InputError,
    Kind,
    Output,
    Signal,
    SignalSpec,
    join,
    setting,
)
from ...runtime.toolkit import LATE, OUTSIDE, Stack, hertz, sample_clock, samples_in

# Places are rounded to this many decimals, so that floating-point error cannot miss a sample.
_DIGITS = 6


class Synchronise(Box):
    """Brings a second source's signal and events on to the first one's samples.

    The other signal is interpolated at the moment of each sample, and stacked after it. Two devices
    are matched by when their samples were measured, which follows their drift. Recordings and
    generators are taken to start together, and to keep their nominal rates.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "Its samples are the output's.", links="one"),
        "other": Input(Kind.SIGNAL, "From the second source.", optional=True, links="one"),
        "events": Input(Kind.EVENTS, "From the second source.", optional=True),
    }
    outputs = {"signal": Output(Kind.SIGNAL), "events": Output(Kind.EVENTS)}
    aligned = False
    joins_sources = True
    mixes_channels = False
    uses_classes = False

    class Settings(Box.Settings):
        offset: float = setting(
            0.0, "Added to the second source's times.", unit="s", key=True, ge=-600, le=600
        )
        patience: float = setting(
            0.5, "How long to wait for a device before giving NaN for it.", unit="s", gt=0, le=60
        )

    settings: Settings

    def setup(
        self, signal: SignalSpec, other: SignalSpec | None, events: EventsSpec | None
    ) -> tuple[SignalSpec, EventsSpec]:
        second = other or events
        if second is None:
            raise InputError(
                "has nothing to bring over. Link the second source to 'other' or 'events'."
            )
        if other and events and other.clock.source != events.clock.source:
            raise InputError("'other' and 'events' must come from one source.")
        self._signal, self._other, self._second = signal, other, second.clock
        given = replace(events, clock=signal.clock) if events else EventsSpec(signal.clock)
        if other is None:
            return signal, given
        if other.rate > signal.rate and (
            other.bandwidth is None or other.bandwidth > signal.rate / 2
        ):
            self.warn(f"the other signal aliases at {hertz(signal.rate)}. Low-pass it first.")
        moved = replace(
            other,
            clock=signal.clock,
            span=round(other.span * signal.clock.rate / other.clock.rate) + 1,
        )
        return Stack([signal, moved], [signal.rate] * 2, repeated=False).spec, given

    def start(self) -> None:
        self._held, self._events = self._signal.empty(), Events.none(0)
        self._rows: Array = self._other.empty().values if self._other else np.empty((0, 0))
        self._dropped = self._given = 0
        clocks = [sample_clock(self, clock) for clock in (self._signal.clock, self._second)]
        self._clocks = (clocks[0], clocks[1]) if clocks[0] and clocks[1] else None
        self._patience = samples_in(self.settings.patience, self._signal.clock.rate)

    def process(
        self, signal: Signal, other: Signal | None, events: Events | None
    ) -> tuple[Signal, Events]:
        self._held = join([self._held, signal])
        if other is not None:
            self._rows = np.concatenate([self._rows, other.values])
        if events is not None:
            self._events = join([self._events, events])
        return self._stacked(final=False), self._moved(events is not None, final=False)

    def finish(self) -> tuple[Signal, Events]:
        return self._stacked(final=True), self._moved(True, final=True)

    def _across(self, index: Any, back: bool = False) -> Array:
        """Convert indices of the first source to places in the second, or the reverse if `back`."""
        start, end = (1, 0) if back else (0, 1)
        offset = self.settings.offset if back else -self.settings.offset
        if self._clocks:
            moved = self._clocks[end].index_at(self._clocks[start].time_at(index) + offset)
        else:
            rates = float(self._signal.clock.rate), float(self._second.rate)
            moved = (index / rates[start] + offset) * rates[end]
        return np.round(np.asarray(moved, float), _DIGITS)

    def _stacked(self, final: bool) -> Signal:
        held, other = self._held, self._other
        if other is None:
            self._held = self._signal.empty(held.until)
            return held
        scale = float(other.rate / other.clock.rate)
        places = np.round(self._across(held.index) * scale, _DIGITS)
        have = self._dropped + len(self._rows)
        ready = (np.ceil(places) <= have) | final
        if self._second.length is not None:
            ready |= places > self._second.length * scale
        if self._second.live:
            ready |= held.index <= held.until - self._patience
        count = len(held) if ready.all() else int(ready.argmin())
        until = held.until if count == len(held) else min(held.until, int(held.index[count]) - 1)
        # Places between time 0 and the other signal's first sample take that sample.
        rows = np.where(places[:count] > 0, np.maximum(places[:count], 1), -1) - 1 - self._dropped
        known = (rows >= 0) & (rows <= len(self._rows) - 1)
        values = np.full((count, len(other.channels)), np.nan)
        low, high = np.floor(rows[known]).astype(int), np.ceil(rows[known]).astype(int)
        values[known] = self._rows[low] + (rows[known] - low)[:, None] * (
            self._rows[high] - self._rows[low]
        )
        # A second of the past is kept, as the estimate of a device's clock may move back.
        spent = min(int(rows.max(initial=0) - float(other.rate)) - 2, len(self._rows))
        if spent > 0:
            self._rows, self._dropped = self._rows[spent:], self._dropped + spent
        self._held = held.take(slice(count, None), held.until)
        return Signal(np.hstack([held.values[:count], values]), held.index[:count], until)

    def _moved(self, linked: bool, final: bool) -> Events:
        position, events = self._held.until, self._events
        ended = self._second.length is not None and events.until >= self._second.length
        until = position
        if linked and not (final or ended):
            until = int(np.ceil(self._across(np.array([events.until + 1]), back=True)[0] - 0.5)) - 1
            until = max(until, position - self._patience) if self._second.live else until
        opened, self._given = self._given + 1, max(self._given, min(until, position))
        index = np.ceil(self._across(events.index, back=True) - 0.5).astype(np.int64)
        due = np.maximum(index, opened) <= self._given
        after_the_end = np.sum(~due) if final else 0
        self.count(OUTSIDE, int(np.sum(due & (index < 1)) + after_the_end))
        self.count(LATE, int(np.sum(due & (index >= 1) & (index < opened))))
        given = events.take(due & (index >= 1), self._given)
        given.index = np.maximum(index[due & (index >= 1)], opened)
        self._events = events.take(~due, events.until)
        return given
