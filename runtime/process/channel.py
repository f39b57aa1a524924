"""Messages over a pair of pipes, such that neither end ever waits for the other."""

import struct
from collections import Counter, deque
from contextlib import suppress
from threading import Condition, Thread
from typing import IO, Any

from ..engine.packing import pack, unpack

Message = dict[str, Any]

CLOSED: Message = {"kind": "closed"}
# When the reader falls behind, so many of each of these kinds are kept, and the oldest dropped.
_PERISHABLE = dict.fromkeys(["data", "status", "progress", "figures", "checking"], 90)
_PERISHABLE["events"] = 600
_MAX_BYTES = 1 << 30
_LENGTH = struct.Struct("<I")


class Mailbox:
    """A queue between threads that bounds the perishable messages and keeps all others."""

    def __init__(self) -> None:
        self._messages: deque[Message] = deque()
        self._counts: Counter[str] = Counter()
        self._changed = Condition()
        self._poked = False

    def poke(self) -> None:
        """End the current wait, or else the next, with no message."""
        with self._changed:
            self._poked = True
            self._changed.notify()

    def put(self, message: Message) -> None:
        with self._changed:
            if (kind := message["kind"]) in _PERISHABLE:
                if self._counts[kind] < _PERISHABLE[kind]:
                    self._counts[kind] += 1
                else:
                    places = (at for at, each in enumerate(self._messages) if each["kind"] == kind)
                    del self._messages[next(places)]
            self._messages.append(message)
            self._changed.notify()

    def get(self, timeout: float | None) -> Message | None:
        with self._changed:
            self._changed.wait_for(lambda: self._messages or self._poked, timeout)
            if timeout != 0:
                self._poked = False
            if not self._messages:
                return None
            message = self._messages.popleft()
            if message["kind"] in _PERISHABLE:
                self._counts[message["kind"]] -= 1
            return message


class Channel:
    """Sends and receives messages: a little-endian 32-bit length, then a msgpack map.

    Each map has a `kind`. `receive` gives `CLOSED` when the other end has gone, and the kind
    "malformed" for a message that cannot be read.
    """

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._inbox, self._outbox = Mailbox(), Mailbox()
        self._writer = Thread(target=self._write, args=[outgoing], daemon=True)
        self._writer.start()
        Thread(target=self._read, args=[incoming], daemon=True).start()

    def send(self, kind: str, **fields: Any) -> None:
        self._outbox.put({"kind": kind, **fields})

    def receive(self, timeout: float | None = 0) -> Message | None:
        return self._inbox.get(timeout)

    def interrupt(self) -> None:
        """From any thread: make a `receive` that is waiting return None."""
        self._inbox.poke()

    def close(self, timeout: float = 0) -> None:
        """Hang up once what was sent has been written."""
        self._outbox.put(CLOSED)
        self._writer.join(timeout)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (message := self._outbox.get(None)) is not CLOSED:
                try:
                    content = pack(message)
                except (TypeError, OverflowError, ValueError) as error:
                    content = pack({"kind": "malformed", "reason": str(error)})
                pipe.write(_LENGTH.pack(len(content)) + content)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(OSError, struct.error), pipe:
            while (length := _LENGTH.unpack(pipe.read(_LENGTH.size))[0]) <= _MAX_BYTES:
                content = pipe.read(length)
                if len(content) < length:
                    break
                self._inbox.put(_decode(content))
        self._inbox.put(CLOSED)


def _decode(content: bytes) -> Message:
    try:
        message = unpack(content)
    except ValueError as error:
        return {"kind": "malformed", "reason": str(error)}
    if isinstance(message, dict) and isinstance(message.get("kind"), str):
        return message
    return {"kind": "malformed", "reason": "it has no kind"}
