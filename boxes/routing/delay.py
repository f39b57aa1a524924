"""The delay, which every loop needs."""

import math
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ...runtime import (
    DelayBox,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    RateSettings,
    SettingError,
    Signal,
    SignalSpec,
    join,
    setting,
)
from ...runtime.toolkit import ceil_indices, hertz, samples_in

_MAX_VALUES = 100_000_000


class _SignalLine:
    """Delays a signal by a number of rows. Each row gets the index of its new place."""

    def __init__(self, spec: SignalSpec, rows: int) -> None:
        self._step, self._per = (spec.clock.rate / spec.rate).as_integer_ratio()
        self._given = 0
        values = np.full((rows, *spec.shape), spec.states.initial if spec.states else 0.0, float)
        zeros = np.zeros(rows, np.int64)
        self._held = Signal(values, zeros, 0, zeros if spec.states else None)
        self._new: list[Signal] = []
        self._rows = rows

    def add(self, chunk: Signal) -> None:
        if len(chunk):
            self._new.append(chunk)
            self._rows += len(chunk)

    def horizon(self) -> int:
        return -(-(self._rows + 1) * self._step // self._per) - 1

    def emit(self, until: int) -> Signal:
        done, self._given = self._given, min(until * self._per // self._step, self._rows)
        count = self._given - done
        if count > len(self._held):
            self._held, self._new = join([self._held, *self._new]), []
        chunk = self._held.take(slice(count), min(until, self.horizon()))
        chunk.index = ceil_indices(done, self._given, self._step, self._per)
        self._held = self._held.take(slice(count, None), 0)
        return chunk


_Sparse = TypeVar("_Sparse", Events, Frames)


class _SparseLine(Generic[_Sparse]):
    """Delays events or frames by adding `samples` to each index. `empty` is a chunk of none."""

    def __init__(self, empty: _Sparse, samples: int) -> None:
        self._samples = samples
        self._held: _Sparse = empty.take(slice(0), samples)

    def add(self, chunk: _Sparse) -> None:
        later = chunk.take(slice(None), chunk.until + self._samples)
        later.index = chunk.index + self._samples
        self._held = join([self._held, later])

    def horizon(self) -> int:
        return self._held.until

    def emit(self, until: int) -> _Sparse:
        due, self._held = self._held.split(min(until, self._held.until))
        return due


class Delay(DelayBox):
    """Gives a signal, events or frames later, by a stated time. A loop must pass through one.

    A signal starts with zeros, and states with their initial state. The delay is rounded to whole
    samples. In a loop the engine takes steps no longer than the delay, so a longer one is faster.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, optional=True),
        "events": Input(Kind.EVENTS, optional=True),
        "frames": Input(Kind.FRAMES, optional=True),
    }
    outputs = {name: Output(port.kind) for name, port in inputs.items()}
    mixes_channels = False
    uses_classes = False

    class Settings(RateSettings, DelayBox.Settings):
        delay: float = setting(0.25, "Length of the delay.", unit="s", key=True, gt=0, le=3600)

    settings: Settings

    def setup(
        self, signal: SignalSpec | None, events: EventsSpec | None, frames: FramesSpec | None
    ) -> tuple[SignalSpec | None, EventsSpec | None, FramesSpec | None]:
        self._specs = signal, events, frames
        self._lengths = [0 if spec is None else self._length(spec) for spec in self._specs]
        if signal:
            # In a loop the span would grow on every turn, so there it starts again.
            reach = math.ceil(self._lengths[0] * signal.clock.rate / signal.rate)
            signal = replace(signal, span=reach + (1 if self.on_loop else signal.span))
        if frames and not self.on_loop:
            frames = replace(frames, span=frames.span + self._lengths[2])
        self.unbounded_memory |= self.on_loop
        return signal, events, frames

    def _length(self, spec: SignalSpec | EventsSpec | FramesSpec) -> int:
        rate = spec.rate if isinstance(spec, SignalSpec) else spec.clock.rate
        length = samples_in(self.settings.delay, rate)
        if length < 1:
            raise SettingError("delay", f"is less than one sample at {hertz(rate)}. Lengthen it.")
        if isinstance(spec, SignalSpec):
            self.keeps += length * len(spec.channels)
        if self.keeps > _MAX_VALUES:
            raise SettingError("delay", f"may hold {_MAX_VALUES:,} values at most. Shorten it.")
        return length

    def start(self) -> None:
        (signal, events, frames), lengths = self._specs, self._lengths
        self._signal = _SignalLine(signal, lengths[0]) if signal else None
        self._events = _SparseLine(events.empty(), lengths[1]) if events else None
        self._frames = _SparseLine(frames.empty(), lengths[2]) if frames else None

    def process(self, signal: Signal | None, events: Events | None, frames: Frames | None) -> None:
        if self._signal and signal is not None:
            self._signal.add(signal)
        if self._events and events is not None:
            self._events.add(events)
        if self._frames and frames is not None:
            self._frames.add(frames)

    def horizon(self) -> int:
        return min(line.horizon() for line in (self._signal, self._events, self._frames) if line)

    def emit(self, until: int) -> tuple[Signal | None, Events | None, Frames | None]:
        return (
            self._signal.emit(until) if self._signal else None,
            self._events.emit(until) if self._events else None,
            self._frames.emit(until) if self._frames else None,
        )
