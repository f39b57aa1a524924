"""Recognising which of its layouts CyKit sends, and decoding the packets."""

from dataclasses import dataclass
from statistics import mode

import numpy as np

from ...runtime import Array, InputError

Fields = list[float]

_PLUS_STEP, _PLUS_HIGH_STEP, _PLUS_ZERO = 0.128205128205129, 32.82051289, 4201.02564096001
_EPOC_STEP = 4 * _PLUS_STEP
_EEG_PACKET, _MOTION_PACKET = 16, 32
_PACKET_BYTES = 32
# Where each sensor's 14 bits start, counted from the end of an EPOC's counter byte.
_EPOC_BITS = (*range(0, 98, 14), *range(126, 224, 14))
# An EPOC's counts lie about 8192, and an EPOC+'s microvolts about 4201.
_COUNTS_ABOVE = 6200
# Random bytes move by about 2,500 µV from one sample to the next.
_NOISE_MICROVOLTS = 1800
_PLUS_MOTION = tuple(f"Motion{number}" for number in range(1, 10))
_EPOC_MOTION = ("GyroX", "GyroY")

MODEL_ADVICE = (
    "Start CyKit with the headset's own model: 2 for an EPOC, 6 or 5 for an EPOC+. "
    "An Insight, and an EPOC+ in 14-bit mode, work only through Cortex."
)


@dataclass
class Packets:
    """Decoded samples, in the order of the wire."""

    values: Array
    motion: Array
    counters: Array | None = None
    contacts: Array | None = None


class Decoder:
    """Decodes the layout that the packets in `survey` have, or raises if they are not EEG.

    `is_epoc` is None if the headset is not known. An EPOC sends counts, and an EPOC+ microvolts.
    """

    def __init__(self, survey: list[Fields], is_epoc: bool | None) -> None:
        self._has_epoc_bytes = bool(is_epoc) and mode(map(len, survey)) == _PACKET_BYTES
        self._motion: Fields = []
        rows = [row for row in map(self._unpacked, survey) if row]
        if not rows:
            raise InputError("CyKit sends only motion. Start it with allmode, and not gyromode.")
        self.motion_names = {2: _EPOC_MOTION, 9: _PLUS_MOTION}.get(len(self._motion), ())
        self._motion = [np.nan] * len(self.motion_names)
        self._width = mode(map(len, rows))
        table = np.array([row for row in rows if len(row) == self._width])
        if self._width not in (14, 15, 16, 18):
            raise InputError(
                f"CyKit sends {self._width} numbers a sample, which is no layout of an EPOC or "
                f"EPOC+. Use the flag generic alone. {MODEL_ADVICE}"
            )
        self._has_type = self._width > 15 and np.mean(table[:, 1] == _EEG_PACKET) > 0.9
        if is_epoc is None:
            is_epoc = bool(np.all(table == table.round()) and np.median(table) > _COUNTS_ABOVE)
        self.is_epoc = self._width == 15 or (self._width == 14 and is_epoc)
        if not self._makes_sense(table):
            raise InputError(f"CyKit's numbers are not an EPOC's or EPOC+'s EEG. {MODEL_ADVICE}")

    def decode(self, packets: list[Fields]) -> Packets:
        """Decode the EEG packets, each with the newest motion. Damaged ones are left out."""
        rows, motion = [], []
        for row in map(self._unpacked, packets):
            if self._has_type and len(row) == 18:
                row = row[: self._width]
            if len(row) == self._width and (row[1] == _EEG_PACKET or not self._has_type):
                rows.append(row)
                motion.append(self._motion[: len(self.motion_names)])
        table = np.array(rows).reshape(len(rows), self._width)
        return self._split(table, np.array(motion).reshape(len(rows), len(self.motion_names)))

    def _split(self, table: Array, motion: Array) -> Packets:
        if self._has_type:
            contacts = table[:, 16] + 256 * table[:, 17] if self._width == 18 else None
            return Packets(table[:, 2:16], motion, table[:, 0], contacts)
        if self._width == 15:  # The battery's level takes the 129th place of the counter's cycle.
            return Packets(table[:, 1:] * _EPOC_STEP, motion, np.minimum(table[:, 0], 128))
        return Packets(table[:, :14] * (_EPOC_STEP if self.is_epoc else 1), motion)

    def _makes_sense(self, table: Array) -> bool:
        """False for an Insight's packets, and for the noise that a wrong key gives."""
        packets = self._split(table, table[:, :0])
        if packets.counters is not None:
            return bool(np.mean(np.diff(packets.counters) == 1) > 0.3)
        tail = table[:, 14:]
        ends_in_bytes = self._width < 18 and np.isin(tail, np.arange(256)).all()
        steps = np.abs(np.diff(packets.values, axis=0))
        return bool(ends_in_bytes and np.median(steps) < _NOISE_MICROVOLTS)

    def _unpacked(self, row: Fields) -> Fields:
        """Turn undecoded bytes into CyKit's default layout. A motion packet gives no fields.

        After an EPOC+'s first motion packet, CyKit sends the EEG undecoded too, whatever its flags.
        """
        if len(row) not in (_PACKET_BYTES - 2, _PACKET_BYTES):
            return row
        if not all(0 <= each < 256 for each in row):
            return []
        if self._has_epoc_bytes and len(row) == _PACKET_BYTES:
            bits = int.from_bytes(bytes(map(int, row[1:29])), "big")
            self._motion = row[29:31]
            return [row[0], *((bits >> (210 - start)) & 0x3FFF for start in _EPOC_BITS)]
        if row[1] == _MOTION_PACKET:
            if len(row) == _PACKET_BYTES:  # CyKit moves the packet's bytes 16 and 17 to the end.
                in_order = bytes(map(int, row[2:16] + row[30:] + row[16:18]))
                self._motion = np.frombuffer(in_order, "<i2").astype(float).tolist()
            return []
        if row[1] == _EEG_PACKET:
            pairs = zip(row[2:30:2], row[3:30:2], strict=True)
            values = (low * _PLUS_STEP + (high - 128) * _PLUS_HIGH_STEP for low, high in pairs)
            return [*row[:2], *(value + _PLUS_ZERO for value in values), *row[30:]]
        return row
