"""The thread that talks to a robot, so that the engine never waits for it."""

import time
from collections.abc import Callable
from typing import Any

from ..bases.sender import Sender
from .telegrams import STILL, Speeds

# An NXT's mailbox holds five messages, so changes are spaced; a stop is never kept waiting.
_SPACING_SECONDS, _REPEAT_SECONDS = 0.05, 0.2


class SpeedSender(Sender):
    """Sends the newest speeds, or a stop if there has been none for `timeout` seconds."""

    def __init__(
        self,
        connect: Callable[[], Any],
        port: Any,
        encode: Callable[[Speeds], bytes],
        timeout: float,
    ) -> None:
        self._encode, self._timeout = encode, timeout
        self._order, self._sent_at = (STILL, 0.0), 0.0
        self._sent: Speeds | None = None
        super().__init__(connect, port, lambda: encode(STILL))

    def order(self, speeds: Speeds) -> None:
        changed, self._order = speeds != self._order[0], (speeds, time.monotonic())
        if changed:
            self._wake.set()

    def _step(self) -> None:
        (speeds, ordered), now = self._order, time.monotonic()
        # Whatever the robot was doing before this connection, it first stops.
        if self._sent is None or now - ordered > self._timeout:
            speeds = STILL
        spacing = 0 if speeds == STILL else _SPACING_SECONDS
        if now - self._sent_at >= (_REPEAT_SECONDS if speeds == self._sent else spacing):
            self._sent_at = now
            self._sent = speeds if self._send(self._encode(speeds)) else None
