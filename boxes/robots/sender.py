"""The thread that talks to a robot, so that the engine never waits for it."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import Any

from .telegrams import STILL, Speeds

# An NXT's mailbox holds five messages, so changes are spaced; a stop is never kept waiting.
_SPACING_SECONDS, _REPEAT_SECONDS, _TICK_SECONDS = 0.05, 0.2, 0.02
_RETRY_SECONDS, _PATIENCE_SECONDS = 0.3, 2


class Sender:
    """Sends the newest speeds, or a stop if there has been none for `timeout` seconds.

    `connect` gives an open port. The first call's error is the caller's; after that, `news` gets
    the error when the link drops, and None when it is back.
    """

    def __init__(
        self, connect: Callable[[], Any], encode: Callable[[Speeds], bytes], timeout: float
    ) -> None:
        self.news: deque[Exception | None] = deque()
        self._connect, self._encode, self._timeout = connect, encode, timeout
        self._port = connect()
        self._order = STILL, 0.0
        self._sent: Speeds | None = None
        self._closing, self._stopped, self._wake = False, False, Event()
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    def order(self, speeds: Speeds) -> None:
        changed, self._order = speeds != self._order[0], (speeds, time.monotonic())
        if changed:
            self._wake.set()

    def close(self) -> bool:
        """Stop the wheels. Returns whether that could be sent."""
        self._closing = True
        self._wake.set()
        self._thread.join(_PATIENCE_SECONDS)
        return self._stopped

    def _serve(self) -> None:
        last = 0.0
        while not self._closing:
            self._wake.clear()
            (speeds, ordered), now = self._order, time.monotonic()
            # Whatever the robot was doing before this connection, it first stops.
            if self._sent is None or now - ordered > self._timeout:
                speeds = STILL
            spacing = 0 if speeds == STILL else _SPACING_SECONDS
            if now - last >= (_REPEAT_SECONDS if speeds == self._sent else spacing):
                last = now
                if not self._send(speeds):
                    time.sleep(_RETRY_SECONDS)
            self._wake.wait(_TICK_SECONDS)
        # A second try opens the port anew, if the link broke unnoticed.
        if self._send(STILL) or self._send(STILL):
            with suppress(Exception):
                self._port.flush()
                self._stopped = True
        self._drop()

    def _send(self, speeds: Speeds) -> bool:
        try:
            if self._port is None:
                self._port = self._connect()
                self.news.append(None)
            self._port.write(self._encode(speeds))
        except Exception as error:  # pyserial lets through termios errors, which are no OSError.
            if self._port is not None:
                self.news.append(error)
            self._drop()
            return False
        self._sent = speeds
        return True

    def _drop(self) -> None:
        port, self._port, self._sent = self._port, None, None
        if port is not None:
            with suppress(Exception):
                port.close()
