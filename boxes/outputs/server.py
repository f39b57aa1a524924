"""A server that gives the same messages to each of its receivers, at that receiver's pace."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

from ..bases.sender import QueueSender
from .connections import Connection, Refuse

MOST_CONNECTIONS = 32
_LOOK_SECONDS, _PATIENCE_SECONDS = 0.05, 0.5


class _Receiver(QueueSender):
    """The sender for one accepted connection. It ends with the connection."""

    def __init__(self, connection: Connection, refuse: Refuse) -> None:
        self.connection, self._refuse = connection, refuse
        self.admitted = self.ended = False
        super().__init__(lambda: connection, connection)

    def _serve(self) -> None:
        with suppress(OSError):
            self.admitted = self.connection.admit(self._refuse)
        if self.admitted:
            super()._serve()
        self._drop()
        self.ended = True

    def _send(self, data: bytes) -> bool:
        if self._port is not None and super()._send(data):
            return True
        self._closing = self.ended = True
        if self._news and isinstance(self._news.pop(), TimeoutError):
            self._refuse("a receiver stopped reading, and was disconnected.")
        return False


class Server:
    """Accepts connections in a thread, and gives each a thread and a queue of its own.

    `warnings` says why callers were refused or let go, and `served` counts the receivers.
    """

    def __init__(
        self, listener: socket.socket, wrap: Callable[[socket.socket], Connection]
    ) -> None:
        self.warnings: set[str] = set()
        self._listener, self._wrap = listener, wrap
        self._receivers: list[_Receiver] = []
        self._closing, self._departed = False, 0
        listener.setblocking(False)
        self._thread = Thread(target=self._accept, daemon=True)
        self._thread.start()

    @property
    def served(self) -> int:
        return self._departed + sum(each.admitted for each in list(self._receivers))

    def put(self, messages: list[bytes]) -> None:
        for receiver in list(self._receivers):
            receiver.put(messages)

    def take_dropped(self) -> int:
        """Return how many messages receivers have missed since the last call."""
        dropped = 0
        for receiver in list(self._receivers):
            if receiver.ended:
                self._receivers.remove(receiver)
                self._departed += int(receiver.admitted)
            elif receiver.admitted:
                dropped += receiver.take_dropped()
        return dropped

    def close(self) -> int:
        """Send what waits, for half a second at most. Return how many messages were missed."""
        self._closing = True
        self._thread.join()
        self._listener.close()
        deadline, dropped = time.monotonic() + _PATIENCE_SECONDS, 0
        for receiver in self._receivers:
            has_left = receiver.ended
            receiver.close(max(0.02, deadline - time.monotonic()))
            if receiver.admitted and not has_left:
                dropped += receiver.take_dropped()
            receiver.connection.abort()
        return dropped

    def _accept(self) -> None:
        while not self._closing:
            if not select.select([self._listener], [], [], _LOOK_SECONDS)[0]:
                continue
            try:
                link = self._listener.accept()[0]
                if sum(not each.ended for each in list(self._receivers)) < MOST_CONNECTIONS:
                    self._receivers.append(_Receiver(self._wrap(link), self.warnings.add))
                else:
                    link.close()
                    self.warnings.add(f"a receiver was refused, as there are {MOST_CONNECTIONS}.")
            except OSError:  # The caller has left already, or the system is out of sockets.
                time.sleep(_LOOK_SECONDS)
