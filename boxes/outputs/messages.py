"""Streams as JSON messages: one for each row of a signal, and one for each event."""

import json
import math
from operator import itemgetter
from typing import Any

from ...runtime import Events, EventsSpec, Signal, SignalSpec

VERSION = 1
_encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class Messages:
    """Encodes chunks as lines of strict JSON, numbered so that a receiver can notice a loss."""

    def __init__(self, signal: SignalSpec | None, events: EventsSpec | None) -> None:
        spec = signal or events
        assert spec
        self._rate = float(spec.clock.rate)
        self._channels = signal.channels if signal else ()
        self.count = 0

    @property
    def longest_row(self) -> int:
        """The most bytes that a message for a row of the signal can take."""
        return 150 + sum(len(_encode(name)) + 26 for name in self._channels)

    def encode(self, signal: Signal | None, events: Events | None) -> list[bytes]:
        rows: list[tuple[int, str, dict[str, Any]]] = []
        if signal:
            for index, row in zip(signal.index.tolist(), signal.values.tolist(), strict=True):
                values = dict(zip(self._channels, map(_finite, row), strict=True))
                rows.append((index, "signal", {"values": values}))
        if events:
            columns = (events.index, events.label, events.duration, events.value)
            for index, label, duration, value in zip(*(c.tolist() for c in columns), strict=True):
                fields = {"label": label, "duration": _finite(duration), "value": _finite(value)}
                rows.append((index, "event", fields))
        return [self._line(*row) for row in sorted(rows, key=itemgetter(0))]

    def _line(self, index: int, kind: str, fields: dict[str, Any]) -> bytes:
        self.count += 1
        head = {"version": VERSION, "type": kind, "number": self.count, "index": index}
        return f"{_encode({**head, 'time': index / self._rate, **fields})}\n".encode()


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
