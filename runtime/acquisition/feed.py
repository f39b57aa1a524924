"""A device's thread, and the buffer between it and the engine."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from threading import Event, Lock, Thread

import numpy as np

from ..streams.chunks import Array
from ..streams.specs import Position
from ..support.errors import InputError, cause
from .intake import Intake
from .markers import Mark
from .sample_clock import now

_RETRY_SECONDS = 0.5
_MOST_VALUES = 1 << 26


@dataclass(frozen=True)
class Description:
    """What a device turned out to give."""

    rate: Fraction
    channels: tuple[str, ...]
    units: tuple[str, ...]
    positions: tuple[Position | None, ...] = ()
    roles: tuple[str, ...] = ()
    ports: tuple[str, ...] = ()  # Each channel's output, if the source has more than `signal`.


class Driver:
    """Talks to one device, always from the feed's thread.

    While first connecting, an `InputError` ends the wait and any other error is tried again. Later,
    every error is a fault that the user is told of, followed by a new `connect`.
    """

    # Seconds of silence, beyond a stall, after which the connection is made anew.
    patience = 5.0

    def connect(self) -> Description:
        raise NotImplementedError

    def poll(self, feed: "Feed") -> None:
        """Wait up to 0.1 s, and give what came to the feed's `intake`, `markers` and `quality`."""
        raise NotImplementedError

    def disconnect(self) -> None:
        """Close the connection. This is also called when `connect` failed half-way."""


class Feed:
    """Runs a driver in a thread, and buffers its samples: `total` so far, lost ones as NaN.

    While `muted`, all samples are NaN. `quality` is each channel's contact from 0 to 1. Setting
    `restarting` has the thread drop what has come and number the samples anew, still connected.
    """

    def __init__(
        self, driver: Driver, stall: float, wake: Callable[[], None] = lambda: None
    ) -> None:
        self.total = 0
        self.muted = self.restarting = False
        self.markers: deque[Mark] = deque(maxlen=100_000)
        self.description: Description | None = None
        self._driver, self._stall, self._wake = driver, stall, wake
        self._pieces: deque[Array | int] = deque()
        self._buffered = 0
        self._lock, self._ready, self._closing = Lock(), Event(), Event()
        self._trouble, self._refusal = "", ""
        self._thread = Thread(target=self._acquire, daemon=True)

    def open(
        self, patience: float, waiting: Callable[[float], None] = lambda share: None
    ) -> Description:
        """Start, and wait for the device to say what it gives. `waiting` may raise to cancel."""
        self._thread.start()
        began = now()
        try:
            # The first attempt is always heard out, as it knows the reason for a failure.
            while not self._ready.wait(0.05) and (now() - began < patience or not self._trouble):
                waiting(min(1, (now() - began) / patience))
            if self.description is None:
                raise InputError(self._refusal or f"after {patience:g} s: {self._trouble}")
        except BaseException:
            self.close()
            raise
        return self.description

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(3)

    def begin(self, description: Description) -> None:
        self.intake = Intake(float(description.rate), self._store)
        self.quality = np.full(len(description.channels), np.nan)
        self._stall = max(self._stall, float(3 / description.rate))
        self.description = description

    @property
    def fault(self) -> str:
        """What is wrong with the device now, if anything."""
        silent = now() - self.intake.arrived > self._stall
        return self._trouble or ("it has stopped sending data." if silent else "")

    def mark_row(self, row: int, label: str, value: float = math.nan) -> None:
        """Mark one of the samples just added, counting back from -1 for the last."""
        sample = self.intake.received + 1 + row
        if row < 0:  # Otherwise its sample was numbered before a restart.
            self.markers.append(Mark(self.intake.clock.time_at(sample), label, value, sample))

    def take(self, count: int) -> Array:
        parts = []
        with self._lock:
            while count:
                piece = self._pieces.popleft()
                if isinstance(piece, int):
                    part = np.full((min(piece, count), len(self.quality)), np.nan)
                    if piece > count:
                        self._pieces.appendleft(piece - count)
                else:
                    part = piece[:count]
                    self._buffered -= part.size
                    if len(piece) > count:
                        self._pieces.appendleft(piece[count:])
                parts.append(part)
                count -= len(part)
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([np.empty((0, len(self.quality))), *parts])

    def _store(self, lost: int, values: Array) -> None:
        with self._lock:
            self.total += lost + len(values)
            full = self._buffered > _MOST_VALUES
            if self.muted or full:
                why = "samples in pauses" if self.muted else "samples with no room"
                self.intake.counts[why] += len(values)
                lost, values = lost + len(values), values[:0]
            if lost and self._pieces and isinstance(last := self._pieces[-1], int):
                self._pieces[-1] = last + lost
            elif lost:
                self._pieces.append(lost)
            if len(values):
                self._pieces.append(np.ascontiguousarray(values, float))
                self._buffered += values.size
        self._trouble = ""
        self._wake()

    def _acquire(self) -> None:
        while not self._closing.is_set():
            try:
                self._follow(self._driver.connect())
            except Exception as error:
                plain = isinstance(error, ConnectionError) and not error.errno
                self._trouble = str(error) if plain else cause(error)
                if self.description is None and isinstance(error, InputError):
                    self._refusal = str(error)
                    self._closing.set()
                    self._ready.set()
                self._wake()
            finally:
                with suppress(Exception):
                    self._driver.disconnect()
            if self.description:
                self.intake.interrupt()
            self._closing.wait(_RETRY_SECONDS)

    def _follow(self, description: Description) -> None:
        if (first := self.description) is None:
            self.begin(description)
            self._trouble = ""
            self._ready.set()
        elif (description.rate, description.channels) != (first.rate, first.channels):
            raise ConnectionError("it came back with other channels or another rate.")
        connected = now()
        while not self._closing.is_set():
            if self.restarting:
                notes = self.intake.notes
                self._pieces, self._buffered = deque(), 0
                self.markers.clear()
                self.begin(description)
                self.intake.notes, self.total, self.restarting = notes, 0, False
            self._driver.poll(self)
            self.intake.idle()
            if now() - max(connected, self.intake.arrived) > self._stall + self._driver.patience:
                raise ConnectionError("it has stopped sending data.")
