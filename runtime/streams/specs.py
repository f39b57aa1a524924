"""Specs: what a stream will carry, known before anything runs."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..support.errors import InputError, listing
from .channels import distinct, find_channels
from .chunks import NO_INDICES, Events, Frames, Signal
from .rates import hertz

MICROVOLTS, PROBABILITY = "µV", "probability"
MAX_CHANNELS, MAX_VALUES_A_SECOND = 16_384, 200_000_000
# The stream in which a recording keeps what its operator did during the run.
CHANGES = "mindwire.changes"

Position = tuple[float, float, float]


@dataclass(frozen=True)
class Recorded:
    """What is known in advance about a source that replays a file.

    `streams` has its markers apart; in Mindwire's own recordings, by the port that gave them.
    `facts` is what else the file says.
    """

    name: str
    fingerprint: str
    markers: Events = field(compare=False)
    streams: dict[str, Events] = field(default_factory=dict, compare=False)
    facts: dict[str, Any] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Clock:
    """The source whose samples a stream's indices count; `length` is None if it is endless."""

    source: str
    rate: Fraction
    length: int | None = None
    recorded: Recorded | None = None
    live: bool = False


@dataclass(frozen=True)
class StateTable:
    """The names of a stream's state codes. `classes` are the codes that have trials.

    `instructions` are what the subject is to be told in a state.
    """

    names: dict[int, str]
    initial: int
    classes: tuple[int, ...]
    instructions: dict[int, str] = field(default_factory=dict, compare=False)

    @property
    def class_names(self) -> tuple[str, ...]:
        return tuple(self.names[code] for code in self.classes)


@dataclass(frozen=True)
class SignalSpec:
    """A Signal's rate and channels.

    `positions` are head coordinates (x right, y front, z up) where the source knows them.
    `bandwidth` is the highest frequency that matters, if the signal is known to be band-limited.
    `span` is the number of source samples that each row summarises.
    `origin` names the channels that these were first mixed from, if they were.
    """

    clock: Clock
    rate: Fraction
    channels: tuple[str, ...]
    units: tuple[str, ...]
    positions: tuple[Position | None, ...]
    bandwidth: float | None = None
    span: int = 1
    states: StateTable | None = None
    origin: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()

    @property
    def channel_roles(self) -> tuple[str, ...]:
        """What each channel is, such as "eeg" or "eog". Where nobody has said, it is "eeg"."""
        count = len(self.channels)
        return self.roles if len(self.roles) == count else ("eeg",) * count

    def columns(self, wanted: Sequence[str]) -> list[tuple[int, str]]:
        """Find channels, each with its name as asked. `role:eeg` stands for all of that role."""
        named = [name for name in wanted if not name.startswith("role:")]
        found = dict(zip(named, find_channels(named, self.channels), strict=True))
        roles = list(enumerate(f"role:{role}" for role in self.channel_roles))
        picks = [
            (at, name if name in found else self.channels[at])
            for name in wanted
            for at in ([found[name]] if name in found else (n for n, r in roles if r == name))
        ]
        if not picks:
            raise InputError(f"no channel has the {listing(wanted)}.")
        return picks

    @classmethod
    def of(cls, clock: Clock, channels: Sequence[str], unit: str = MICROVOLTS) -> Self:
        """Describe a signal at its source's own rate."""
        count = len(channels)
        return cls(clock, clock.rate, distinct(channels), (unit,) * count, (None,) * count)

    def pick(self, columns: Sequence[int], names: Sequence[str] | None = None) -> Self:
        """Keep some channels, which may repeat, under new names if those are given."""
        return replace(
            self,
            channels=distinct(names or [self.channels[column] for column in columns]),
            units=tuple(self.units[column] for column in columns),
            positions=tuple(self.positions[column] for column in columns),
            states=self.states if len(columns) == 1 else None,
            roles=self.roles and tuple(map(self.channel_roles.__getitem__, columns)),
        )

    def with_channels(self, names: Sequence[str], unit: str | None = None) -> Self:
        """Describe new channels, with no position. They keep the old unit if there was just one."""
        if unit is None:
            unit = self.units[0] if len(set(self.units)) == 1 else ""
        count = len(names)
        return replace(
            self,
            channels=distinct(names),
            units=(unit,) * count,
            positions=(None,) * count,
            states=None,
            origin=self.origin or self.channels,
            roles=(),
        )

    def with_states(self, table: StateTable, name: str = "state") -> Self:
        """Describe a stream of state codes that has this signal's timing."""
        return replace(self.with_channels([name], ""), states=table, bandwidth=None)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.channels),)

    def empty(self, until: int = 0) -> Signal:
        trial = NO_INDICES if self.states else None
        return Signal(np.empty((0, len(self.channels))), NO_INDICES, until, trial)

    def __str__(self) -> str:
        what = f"{len(self.states.names)} states" if self.states else f"{len(self.channels)} ch"
        return f"{what} · {hertz(self.rate)}"


@dataclass(frozen=True)
class StimulusContent:
    """What a window presents for the events with this `label`. Files are named by whole paths.

    `tone` is a beep's pitch, or 0. The sound is started `sound_delay` seconds after the frame.
    """

    label: str
    text: str = ""
    colour: str = ""
    picture: str = ""
    sound: str = ""
    tone: float = 0.0
    sound_delay: float = 0.0

    @property
    def is_visible(self) -> bool:
        return bool(self.text or self.picture)


@dataclass(frozen=True)
class EventsSpec:
    """An Events stream, with the labels that are known in advance.

    `decisions` are the scenario's own results, which a replay must not take for cues. `grid`
    has the rows of choices that the events are about, if they are. `contents` has the stimuli
    that they ask a window for.
    """

    clock: Clock
    labels: tuple[str, ...] = ()
    decisions: bool = False
    grid: tuple[tuple[str, ...], ...] = ()
    contents: tuple[StimulusContent, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    def empty(self, until: int = 0) -> Events:
        return Events.none(until)

    def __str__(self) -> str:
        return "events"


@dataclass(frozen=True)
class Axis:
    """One axis of a frame, such as channel or frequency, with a label or number per place."""

    name: str
    ticks: tuple[str, ...] | tuple[float, ...]
    unit: str = ""


@dataclass(frozen=True)
class FramesSpec:
    """The axes of a stream's frames, and the table for their state codes if they have any.

    Frames that come regularly have a `rate`, and `span` source samples each. `grid` has the rows of
    electrodes that their first two axes lie over, if they do. Epochs, which are channels × time,
    have the `signal` that they were cut from. `origin` is as for a signal.
    """

    clock: Clock
    axes: tuple[Axis, ...]
    unit: str = ""
    states: StateTable | None = None
    rate: Fraction | None = None
    span: int = 1
    grid: tuple[tuple[str, ...], ...] = ()
    signal: SignalSpec | None = None
    origin: tuple[str, ...] = ()

    def with_axes(self, *axes: Axis, unit: str = "") -> Self:
        """Describe frames that have other axes, and the timing of these frames."""
        origin = self.origin or (self.signal.origin or self.signal.channels if self.signal else ())
        return replace(self, axes=axes, unit=unit, grid=(), signal=None, origin=origin)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.ticks) for axis in self.axes)

    def as_signal(self, names: Sequence[str], unit: str = "") -> SignalSpec:
        """Describe a signal with a row for each of these frames, which must come regularly."""
        assert self.rate
        spec = SignalSpec.of(self.clock, names, unit)
        return replace(spec, rate=self.rate, span=self.span, bandwidth=0, origin=self.origin)

    def empty(self, until: int = 0) -> Frames:
        none = NO_INDICES
        return Frames(np.empty((0, *self.shape)), none, until, none, none, none)

    def __str__(self) -> str:
        return " × ".join(map(str, self.shape)) + (f" · {hertz(self.rate)}" if self.rate else "")


Spec = SignalSpec | EventsSpec | FramesSpec


def table_of(spec: object) -> StateTable | None:
    """Return the table of a stream of states, or of frames that carry classes."""
    return spec.states if isinstance(spec, SignalSpec | FramesSpec) else None


def own_classes(spec: object) -> StateTable | None:
    """Return the table of frames that carry their classes, and so need no states beside them."""
    return spec.states if isinstance(spec, FramesSpec) else None


def holds_data(spec: Spec) -> bool:
    """Whether a stream is frames or a plain signal, and not states or events."""
    return isinstance(spec, FramesSpec) or (isinstance(spec, SignalSpec) and not spec.states)


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(f"would give more than {MAX_CHANNELS:,} channels. Pick fewer.")


def values_a_second(spec: Spec) -> float:
    """Count the values that a stream carries in a second; 0 if it has no rate."""
    return float(getattr(spec, "rate", None) or 0) * math.prod(spec.shape)


def column_names(spec: SignalSpec | FramesSpec) -> tuple[str, ...]:
    """Name each value of a flattened row."""
    if isinstance(spec, SignalSpec):
        return spec.channels
    ticks = ([str(tick) for tick in axis.ticks] for axis in spec.axes)
    return tuple(map(":".join, itertools.product(*ticks)))
