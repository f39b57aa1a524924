"""Threads that write to a device or a program, so that the engine never waits for one."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Event, Lock, Thread
from typing import Any

from ...runtime import Box, Problem
from ...runtime.toolkit import cause

_TICK_SECONDS, _RETRY_SECONDS, _PATIENCE_SECONDS = 0.02, 0.3, 2
_STALE_SECONDS, _MOST_BYTES = 1, 16_000_000


class Sender:
    """Writes to a port in a thread, and opens the port again when the link drops.

    `connect` returns an object with `write`, `flush` and `close`. Without an open `port` to begin
    with, the thread calls it. `rest` gives the bytes that make the device safe, which are sent
    last. Subclasses say in `_step` what is sent until then.
    """

    def __init__(
        self,
        connect: Callable[[], Any],
        port: Any = None,
        rest: Callable[[], bytes] | None = None,
    ) -> None:
        self._connect, self._port, self._rest = connect, port, rest
        self._news: deque[Exception | None] = deque()  # An error, or None when the link is back.
        self._down, self._retry_at = False, 0.0
        self._closing, self._rested, self._wake = False, False, Event()
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    def tell(self, box: Box, dropped: str) -> None:
        """Report what happened to the link. `dropped` is the warning, with {} for the cause."""
        while self._news:
            if error := self._news.popleft():
                box.counts["drops of the link"] += 1
                box.context.report(Problem(box.id, dropped.format(cause(error)), "warning"))
            else:
                box.context.report(Problem(box.id, "the link is back.", "info"))

    def close(self, patience: float = _PATIENCE_SECONDS) -> bool:
        """End the thread, waiting `patience` seconds at most. True if `rest` was sent."""
        self._closing = True
        self._wake.set()
        self._thread.join(patience)
        return self._rested

    def _step(self) -> None:
        """Send what is due. This is called on every wake, and at least every tick."""
        raise NotImplementedError

    def _serve(self) -> None:
        while not self._closing:
            self._wake.clear()
            self._step()
            self._wake.wait(_TICK_SECONDS)
        self._finish()
        self._drop()

    def _finish(self) -> None:
        # A second try opens the port anew, if the link broke unnoticed.
        for _ in range(2):
            self._retry_at = 0
            if self._rest and self._send(self._rest()):
                with suppress(Exception):
                    self._port.flush()
                    self._rested = True
                return

    def _send(self, data: bytes) -> bool:
        """Write to the port, opening it if need be. Return whether that worked."""
        if self._port is None and time.monotonic() < self._retry_at:
            return False
        try:
            if self._port is None:
                self._port = self._connect()
            self._port.write(data)
        except Exception as error:  # pyserial lets through termios errors, which are no OSError.
            if not self._down:
                self._news.append(error)
            self._down, self._retry_at = True, time.monotonic() + _RETRY_SECONDS
            self._drop()
            return False
        if self._down:
            self._down = False
            self._news.append(None)
        return True

    def _drop(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(Exception):
                port.close()


class QueueSender(Sender):
    """Sends messages in order. One that has waited a second is dropped, as a late command misleads.

    Every connection begins with `rest`, if that is given. Between messages the port is written no
    bytes, so that it can raise if its link has dropped.
    """

    def __init__(
        self,
        connect: Callable[[], Any],
        port: Any = None,
        rest: Callable[[], bytes] | None = None,
    ) -> None:
        self._queue: deque[tuple[float, bytes]] = deque()
        self._lock, self._bytes, self._dropped = Lock(), 0, 0
        self._greeted = self._rest_due = self._writing = False
        super().__init__(connect, port, rest)

    def put(self, messages: Iterable[bytes]) -> None:
        now = time.monotonic()
        with self._lock:
            for message in messages:
                self._queue.append((now, message))
                self._bytes += len(message)
            self._drop_older_than(now - _STALE_SECONDS)
        self._wake.set()

    def halt(self) -> None:
        """Send `rest` now, in place of the messages that wait."""
        with self._lock:
            self._drop_older_than(float("inf"))
            self._rest_due = True
        self._wake.set()

    def take_dropped(self) -> int:
        """Return how many messages were dropped since the last call."""
        with self._lock:
            dropped, self._dropped = self._dropped, 0
        return dropped

    def close(self, patience: float = _PATIENCE_SECONDS) -> bool:
        rested = super().close(patience)
        with self._lock:
            self._drop_older_than(float("inf"))
            self._dropped += int(self._writing)
        return rested

    def _step(self) -> None:
        if self._port is not None:
            self._send(b"")
        while True:
            if self._port is None or self._rest_due or not self._greeted:
                self._rest_due = False
                self._greeted = self._send(self._rest() if self._rest else b"")
            with self._lock:
                self._drop_older_than(time.monotonic() - _STALE_SECONDS)
                if not self._queue:
                    return
                message, self._writing = self._queue.popleft()[1], True
                self._bytes -= len(message)
            sent = self._port is not None and self._deliver(message)
            with self._lock:
                self._writing = False
                self._dropped += int(not sent)

    def _deliver(self, message: bytes) -> bool:
        return self._send(message)

    def _finish(self) -> None:
        if self._port is not None or not self._down:
            self._step()
        super()._finish()

    def _drop_older_than(self, moment: float) -> None:
        while self._queue and (self._queue[0][0] < moment or self._bytes > _MOST_BYTES):
            self._bytes -= len(self._queue.popleft()[1])
            self._dropped += 1
