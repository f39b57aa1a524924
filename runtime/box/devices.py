"""Bases for boxes that meet the outside world in real time."""

import math
from collections import deque
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from ..acquisition.feed import Description, Driver
from ..acquisition.markers import Mark, MarkerPlacer
from ..acquisition.sample_clock import SampleClock, now
from ..streams.channels import distinct
from ..streams.chunks import Events, Signal
from ..streams.rates import ceil_indices, samples_in
from ..streams.specs import Clock, EventsSpec, SignalSpec
from ..support.errors import MindwireError
from .box import Box, Input, Kind, Output
from .roles import Source
from .settings import setting

_QUALITY_RATE = Fraction(2)
_NOT_PLACES = ("resampling", "unit", "preset", "rate")


class NotYetKnown(MindwireError):
    """Raised by `setup` when a device must be connected before its streams are known."""


def lateness_setting() -> Any:
    return setting(
        0.1,
        "How long after its sample a marker may come; events lag as much.",
        unit="s",
        ge=0,
        le=10,
    )


class LiveSource(Source):
    """A source that is a device: override `driver`. It reconnects, and lost samples become NaN."""

    outputs = {
        "signal": Output(Kind.SIGNAL),
        "events": Output(Kind.EVENTS, "Its markers."),
        "quality": Output(
            Kind.SIGNAL, "Each electrode's contact, from 0 to 1; NaN if not reported."
        ),
    }

    # The settings that follow the colon in its address, as the stream does in `lsl:NAME`.
    address_settings: ClassVar[tuple[str, ...]] = ()

    class Settings(Source.Settings):
        wait: float = setting(
            10.0, "How long to look for it at the start.", unit="s", gt=0, le=3600
        )
        stall: float = setting(0.8, "Silence that raises the alarm.", unit="s", ge=0.1, le=60)
        lateness: float = lateness_setting()

    settings: Settings

    def powers(self) -> list[tuple[str, str]]:
        return [_reaching(self, "connects to a device or the network")]

    def driver(self) -> Driver:
        raise NotImplementedError

    def setup(self) -> tuple[Any, ...]:
        feed = self.context.feeds.get(self.id)
        found: Description | None = feed.description if feed else self.context.devices.get(self.id)
        if found is None:
            raise NotYetKnown("its channels and rate will be known when it connects.")
        clock = self._clock = Clock(self.id, found.rate, live=True)
        positions = found.positions or (None,) * len(found.channels)
        signal = SignalSpec(clock, found.rate, distinct(found.channels), found.units, positions)
        signal = replace(signal, roles=found.roles)
        quality = replace(signal, rate=_QUALITY_RATE, units=("",) * len(found.units), bandwidth=0)
        return signal, EventsSpec(clock), quality

    def start(self) -> None:
        feed = self.feed = self.context.feeds[self.id]
        lateness = samples_in(self.settings.lateness, self._clock.rate)
        self._markers = MarkerPlacer(feed.markers, feed.intake.clock, lateness, self.count)
        self._step, self._per = (self._clock.rate / _QUALITY_RATE).as_integer_ratio()
        self._done = 0
        self._no_quality = np.empty((0, len(feed.quality)))

    def read(self, done: int, total: int) -> tuple[Any, ...]:
        self._done = total
        signal = Signal(self.feed.take(total - done), np.arange(done + 1, total + 1), total)
        first, last = (count * self._per // self._step for count in (done, total))
        quality = Signal(self._no_quality, signal.index[:0], total)
        if last > first:
            index = ceil_indices(first, last, self._step, self._per)
            quality = Signal(np.tile(self.feed.quality, (len(index), 1)), index, total)
        return signal, self._markers.advance(total), quality

    def finish(self) -> tuple[Any, ...]:
        signal, _, *others = self.read(self._done, self._done)
        return signal, self._markers.advance(self._done, final=True), *others

    def watch(self) -> str:
        """Pass on what the device's thread has found, and return its fault if it has one."""
        intake = self.feed.intake
        while intake.notes:
            self.warn(intake.notes.popleft())
        for what, number in list(intake.counts.items()):
            self.count(what, number - self.counts[what])
        return self.feed.fault


class MarkerInput(Box):
    """Markers from outside, placed on the samples of its input: call `mark` from any thread.

    On a replay it gives what the recorder kept of it instead, and `listen` is not called.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "The signal to mark; only its timing is used.", links="one")
    }
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        lateness: float = lateness_setting()

    settings: Settings

    def listen(self) -> None:
        """Open the source of the markers; `stop` closes it."""

    def mark(self, label: str, moment: float, value: float = math.nan) -> None:
        self._arriving.append(Mark(moment, label, value))

    def setup(self, signal: SignalSpec) -> EventsSpec:
        self._clock = signal.clock
        return EventsSpec(signal.clock)

    def start(self) -> None:
        recorded = self._clock.recorded
        self._recorded = recorded.streams.get(f"{self.id}.events") if recorded else None
        self._arriving: deque[Mark] = deque(maxlen=100_000)
        lateness = samples_in(self.settings.lateness, self._clock.rate)
        self._placer = MarkerPlacer(
            self._arriving, sample_clock(self, self._clock), lateness, self.count
        )
        self._until = 0
        if self._recorded is None:
            self.listen()

    def process(self, signal: Signal) -> Events:
        self._until = signal.until
        if self._recorded is None:
            return self._placer.advance(signal.until)
        due, self._recorded = self._recorded.split(signal.until)
        return due

    def finish(self) -> Events | None:
        return self._placer.advance(self._until, final=True) if self._recorded is None else None


class Presenter:
    """A mix-in for a box that presents stimuli in real time. The run sets its attributes."""

    scenario_trained = False  # True once no box of the scenario awaits training.
    shown_streams: frozenset[str] = frozenset()  # The streams that a window is sent, as box.port.
    wall_clock: SampleClock | None = None  # Times a simulation's samples, if at real speed.


class DeviceOutput(Box):
    """Sends to a device or a program. It makes a run keep real time, and is off in a replay."""

    aligned = False

    class Settings(Box.Settings):
        on_replay: bool = setting(False, "Send even when the source is a recording.", key=True)

    settings: Settings
    _origin = -math.inf

    def powers(self) -> list[tuple[str, str]]:
        return [_reaching(self, "sends to a device or the network")] if self.in_use else []

    @property
    def in_use(self) -> bool:
        """False if the settings name no device. The box is then not run."""
        return True

    @property
    def sends(self) -> bool:
        """False while a live setting has switched the sending off."""
        return True

    def rescue(self) -> str | None:
        """Stop what a runtime that has died left moving, and say how that went.

        It is called in the window's process, on a box that has not been set up or started.
        """
        return None

    def halt(self) -> None:
        """The run is paused, or its source is at fault: stop whatever moves. Must not block."""

    def time_of(self, clock: Clock, index: int, until: int) -> float:
        """Return when a source sample was measured or, if played or simulated, when it was due."""
        if measured := sample_clock(self, clock):
            return measured.time_at(index)
        origin = now() - until / float(clock.rate)
        if abs(origin - self._origin) > 0.5:  # At the start, after a pause, or at another speed.
            self._origin = origin
        return self._origin + index / float(clock.rate)


def _reaching(box: Box, does: str) -> tuple[str, str]:
    """Describe a permission, with the text and port settings that say where the box connects."""
    settings = box.settings.model_dump(mode="json")
    where = {
        name: value
        for name, value in settings.items()
        if (name.endswith("port") or isinstance(value, str)) and value and name not in _NOT_PLACES
    }
    shown = (f"{n} {v}" for n, v in where.items() if not box.Settings.trait(n, "secret"))
    return f"{does} ({', '.join([box.title, *shown])})", ""


def sample_clock(box: Box, clock: Clock) -> SampleClock | None:
    feed = box.context.feeds.get(clock.source)
    return feed.intake.clock if feed else None
