"""Cutting a signal into epochs: at events, at trials, or regularly."""

import math
from collections import deque
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...runtime import (
    Array,
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    StateTable,
    StateTrack,
    join,
    setting,
)
from ...runtime.toolkit import epoch_spec, label_key, samples_in
from ..bases.framing import ONE_SIGNAL, FramingBox, Rounding, checked_length, rounding_setting
from ..bases.marker_names import MarkerClasses, MarkerName, check_commas, marker_listing

_JOIN_EVERY = 64


class _Wanted(NamedTuple):
    at: int
    label: str
    code: int
    trial: int


class _EpochBox(Box):
    outputs = {"frames": Output(Kind.FRAMES, "Channels × time.")}
    mixes_channels = False
    uses_classes = False

    def declare(
        self,
        signal: SignalSpec,
        offset: float,
        duration: float,
        states: StateTable | None,
        rounding: Rounding = "nearest",
    ) -> FramesSpec:
        def samples(seconds: float, rate: Fraction) -> int:
            return (
                math.floor(seconds * rate + 1e-9)
                if rounding == "down"
                else samples_in(seconds, rate)
            )

        self._signal = signal
        self._length = checked_length(samples(duration, signal.rate), signal, "duration", 1)
        self._offset = samples(offset, signal.clock.rate)
        self.keeps = (self._length + max(0, -self._offset)) * len(signal.channels)
        step = signal.clock.rate / signal.rate
        # An epoch cannot be whole before the signal is this far past its event.
        self._soonest = self._offset + math.floor((self._length - 2) * step)
        self.spec = epoch_spec(signal, self._length, offset, states)
        return self.spec

    def start(self) -> None:
        self._history: list[Signal] = []
        self.wanted: deque[_Wanted] = deque()

    def accepts(self, wanted: _Wanted, rows: Signal) -> bool:
        return True

    def cut(self, signal: Signal) -> Frames:
        """Return the epochs that this chunk completes."""
        self._history.append(signal)
        due = self.wanted and self.wanted[0].at + self._soonest <= signal.until
        if not due and len(self._history) < _JOIN_EVERY and len(signal) < _JOIN_EVERY:
            return self.spec.empty(signal.until)
        history, found = join(self._history), []
        while self.wanted:
            first = self.wanted[0].at + self._offset
            row = int(history.index.searchsorted(first))
            if row + self._length > len(history):
                break
            wanted, rows = self.wanted.popleft(), history.take(slice(row, row + self._length), 0)
            if first < 1:
                self.count("epochs that would start before the signal", 1)
            elif self.accepts(wanted, rows):
                found.append((wanted, rows))
        oldest = self.wanted[0].at if self.wanted else signal.until + 1
        self._history = [history.split(oldest + self._offset - 1)[1]]
        if not found:
            return self.spec.empty(signal.until)
        index, labels, codes, trials = zip(*(wanted for wanted, _ in found), strict=True)
        return Frames(
            np.stack([rows.values.T for _, rows in found]),
            np.maximum([rows.index[-1] for _, rows in found], index),
            signal.until,
            np.array([rows.index[0] for _, rows in found]) - self._signal.span + 1,
            np.array(codes, np.int64),
            np.array(trials, np.int64),
            np.array(labels, object),
        )


class EventEpochs(_EpochBox):
    """An epoch at each event. Epochs may overlap, and may start before their event.

    With states linked, an epoch has the class and trial that hold at its event. Without, the listed
    `labels` are the classes, and each epoch is a trial.
    """

    title = "Epochs by event"
    inputs = {
        "signal": ONE_SIGNAL,
        "events": Input(Kind.EVENTS),
        "states": Input(Kind.STATES, "The class at each event.", optional=True),
    }

    class Settings(Box.Settings):
        labels: list[str] = setting([], "The events to take; by default all.", key=True)
        offset: float = setting(
            0.0, "From the event to the epoch's start.", unit="s", key=True, ge=-600, le=600
        )
        duration: float = setting(1.0, "Length of an epoch.", unit="s", key=True, gt=0, le=600)
        rounding: Rounding = rounding_setting()

    settings: Settings

    def setup(
        self, signal: SignalSpec, events: EventsSpec, states: SignalSpec | None
    ) -> FramesSpec:
        names = labels = self.settings.labels
        check_commas(self.context.classes or (), events.labels)
        if self.context.classes and not states and not self.upstream_cues(events):
            labels = list(self.context.classes)
            names = names if len(names) == len(labels) else labels
        if len(set(map(label_key, labels))) < len(labels):
            raise SettingError("labels", "has a label twice. Remove one.")
        self._markers = MarkerClasses(labels, events.labels)
        self._takes_all = not labels
        if absent := self._markers.absent:
            self.complain(
                f"there is no event '{absent[0]}'. There are: {marker_listing(events.labels)}.",
                "labels",
            )
        self._states = states.states if states else None
        own = StateTable({0: "other", **dict(enumerate(names, 1))}, 0, (*range(1, len(names) + 1),))
        table = self._states or (own if labels else None)
        settings = self.settings
        return self.declare(signal, settings.offset, settings.duration, table, settings.rounding)

    def upstream_cues(self, events: EventsSpec) -> bool:
        """True if the events have labels of their own, rather than the run's class markers."""
        names = [MarkerName(name, events.labels) for name in self.context.classes or ()]
        fitting = (name.fits(label) for name in names for label in events.labels)
        return bool(events.labels) and not any(fitting)

    def start(self) -> None:
        super().start()
        self._track, self._trials = self._states and StateTrack(self._states), 0
        self._markers.start()

    def process(self, signal: Signal, events: Events, states: Signal | None) -> Frames:
        if self._track and states is not None:
            self._track.extend(states)
        for at, label in enumerate(events.label):
            place = self._markers.place(label)
            code = 0 if place is None else place + 1
            if code or self._takes_all:
                self._trials = trial = self._trials + 1
                if self._track:
                    code, trial = (int(n[0]) for n in self._track.at(events.index[at : at + 1]))
                self.wanted.append(_Wanted(int(events.index[at]), label, code, trial))
        if self._track:
            self._track.forget(signal.until)
        return self.cut(signal)


class StateEpochs(_EpochBox):
    """An epoch from the start of each trial, with its class. Shorter trials give none."""

    title = "Epochs by state"
    inputs = {"signal": ONE_SIGNAL, "states": Input(Kind.STATES, "The trials.")}

    class Settings(Box.Settings):
        duration: float = setting(3.0, "Length of an epoch.", unit="s", key=True, gt=0, le=600)

    settings: Settings

    def setup(self, signal: SignalSpec, states: SignalSpec) -> FramesSpec:
        assert states.states
        self._table = states.states
        return self.declare(signal, 0, self.settings.duration, self._table)

    def start(self) -> None:
        super().start()
        self._track, self._trial = StateTrack(self._table), 0

    def process(self, signal: Signal, states: Signal) -> Frames:
        for index, code, trial in self._track.extend(states):
            if trial and trial != self._trial:
                self.wanted.append(_Wanted(index, self._table.names.get(code, ""), code, trial))
            self._trial = trial
        frames = self.cut(signal)
        self._track.forget(self.wanted[0].at if self.wanted else signal.until)
        return frames

    def accepts(self, wanted: _Wanted, rows: Signal) -> bool:
        # The last sample is not looked at, as a trial's length is rounded too.
        inside = bool(self._track.at(rows.index[-2:][:1])[1][0] == wanted.trial)
        self.count("trials shorter than an epoch", not inside)
        return inside


class SlidingEpochs(FramingBox):
    """The newest stretch of the signal, again and again. Time 0 is its last sample."""

    title = "Epochs by sliding window"
    inputs = {"signal": ONE_SIGNAL}
    mixes_channels = False

    class Settings(FramingBox.Settings):
        rate: Rate = setting(4, "Epochs per second.", unit="Hz", key=True)

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        return epoch_spec(signal, length, float((1 - length) / signal.rate))

    def reduce(self, windows: Array) -> Array:
        return windows
