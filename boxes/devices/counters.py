"""Turning the packet numbers of a device into one counter for each sample."""

import numpy as np

from ...runtime import Array

_MOST_HELD = 8


class PacketCounter:
    """Counts the samples of a device whose packet numbers wrap after `packets` packets.

    Each packet has `size` samples, and a number that is `stride` more than the one before.
    """

    def __init__(self, packets: int, size: int = 1, stride: int = 1) -> None:
        self.cycle = packets * size
        self._size, self._stride = size, stride
        self._packet, self._row, self._count = -1, 0, 0

    def count(self, packets: Array) -> Array:
        """Take each row's packet number. Return counters that rise by one unless rows are lost."""
        counters = []
        for packet in packets.astype(np.int64).tolist():
            row = self._row + 1 if packet == self._packet and self._size > 1 else 0
            self._count += self._step(packet, row) % self.cycle
            self._packet, self._row = packet, row
            counters.append(self._count)
        return np.array(counters, float)

    def _step(self, packet: int, row: int) -> int:
        return self._place(packet, row) - self._place(self._packet, self._row)

    def _place(self, packet: int, row: int) -> int:
        return packet // self._stride * self._size + row


class GanglionCounter(PacketCounter):
    """Counts a Ganglion's samples, which come two to a packet.

    Firmware 3 numbers packets 0 to 99, or 100 to 199. Firmware 2 numbers them 1 to 100, or 101 to
    200, and begins each cycle with a packet 0 of one sample.
    """

    def __init__(self) -> None:
        super().__init__(packets=100, size=2)

    def _step(self, packet: int, row: int) -> int:
        lone_zero = self._packet == 0 and self._row == 0 and packet != 0
        if lone_zero or packet == 200 or (packet == 0 and self._packet == 100):
            self.cycle = 201
        return super()._step(packet, row)

    def _place(self, packet: int, row: int) -> int:
        if self.cycle == 201 and packet:
            return 1 + (packet - 1) % 100 * 2 + row
        return packet % 100 * 2 + row


class GapHolder:
    """Holds back the rows after a counter's jump until a later row shows if it was a real loss."""

    def __init__(self) -> None:
        self._held: tuple[Array, Array] | None = None
        self._last: float | None = None

    def confirmed(self, rows: Array, counters: Array, cycle: int) -> tuple[Array, Array]:
        """Return the rows that can be passed on now, and their counters. There may be none."""
        if self._held:
            rows, counters = np.vstack([self._held[0], rows]), np.append(self._held[1], counters)
        before = counters[0] - 1 if self._last is None else self._last
        in_step = np.flatnonzero(np.diff(counters, prepend=before) % cycle == 1)
        end = int(in_step[-1]) + 1 if len(in_step) else 0
        if len(rows) - end > _MOST_HELD:
            end = len(rows)
        self._held = (rows[end:], counters[end:]) if end < len(rows) else None
        if end:
            self._last = float(counters[end - 1])
        return rows[:end], counters[:end]
