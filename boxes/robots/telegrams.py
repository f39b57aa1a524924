"""The bytes that LEGO's NXT and EV3 take over Bluetooth."""

import itertools
import struct
import time
from typing import Literal

Protocol = Literal["nxt_motors", "nxt_mailbox", "nxt_mailbox_literal", "ev3"]
Speeds = tuple[float, float]
STILL: Speeds = (0.0, 0.0)

_NO_REPLY = 0x80
_MESSAGE_WRITE, _SET_OUTPUT_STATE = 0x09, 0x04
_ALL_PORTS, _REGULATED, _BRAKING, _RUNNING = 0xFF, 0x05, 0x07, 0x20
_TIMED_SPEED, _START, _STOP = 0xAF, 0xA6, 0xA3
# An EV3 stops by itself after this long, should the link break.
_EV3_MILLISECONDS = 500
# Motor commands do not reset an NXT's sleep timer, which may be as short as two minutes.
_KEEP_ALIVE, _KEEP_ALIVE_SECONDS = 0x0D, 30


class Telegrams:
    """Encodes speeds for a brick. `motors` are the left and right wheel's ports, with A as 0."""

    def __init__(self, protocol: Protocol, motors: tuple[int, int], mailbox: int) -> None:
        self._protocol, self._motors, self._mailbox = protocol, motors, mailbox
        self._counter = itertools.count(1)
        self._woken = time.monotonic()

    def __call__(self, speeds: Speeds) -> bytes:
        if self._protocol == "ev3" or time.monotonic() - self._woken < _KEEP_ALIVE_SECONDS:
            return self._driving(speeds)
        self._woken = time.monotonic()
        return _framed(bytes([_NO_REPLY, _KEEP_ALIVE])) + self._driving(speeds)

    def _driving(self, speeds: Speeds) -> bytes:
        powers = [round(100 * speed) for speed in speeds]
        if self._protocol == "ev3":
            header = struct.pack("<HBH", next(self._counter) % 65536, _NO_REPLY, 0)
            return _framed(header + self._ev3_operations(powers))
        if self._protocol == "nxt_motors":
            orders = zip(self._motors, powers, strict=True) if any(powers) else [(_ALL_PORTS, 0)]
            return b"".join(_nxt_output(port, power) for port, power in orders)
        data = bytes(round((speed + 4) * 32) for speed in speeds)
        if self._protocol == "nxt_mailbox":
            data += b"\0"
        return _framed(bytes([_NO_REPLY, _MESSAGE_WRITE, self._mailbox, len(data)]) + data)

    def _ev3_operations(self, powers: list[int]) -> bytes:
        ports = {0: 0x0F}
        if any(powers):
            ports = dict.fromkeys(powers, 0)
            for motor, power in zip(self._motors, powers, strict=True):
                ports[power] |= 1 << motor
        return b"".join(
            _ev3(_TIMED_SPEED, 0, mask, power, 0, _EV3_MILLISECONDS, 0, 1) + _ev3(_START, 0, mask)
            if power
            else _ev3(_STOP, 0, mask, 1)
            for power, mask in ports.items()
        )


def _framed(telegram: bytes) -> bytes:
    return struct.pack("<H", len(telegram)) + telegram


def _nxt_output(port: int, power: int) -> bytes:
    mode = _REGULATED if power else _BRAKING
    fields = _NO_REPLY, _SET_OUTPUT_STATE, port, power, mode, 1, 0, _RUNNING, 0
    return _framed(struct.pack("<BBBbBBbBI", *fields))


def _ev3(operation: int, *numbers: int) -> bytes:
    def coded(number: int) -> bytes:
        if abs(number) <= 31:
            return bytes([number & 0x3F])
        return struct.pack(*(("<Bb", 0x81) if abs(number) <= 127 else ("<Bh", 0x82)), number)

    return bytes([operation]) + b"".join(map(coded, numbers))
