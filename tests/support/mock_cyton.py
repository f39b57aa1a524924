"""A stand-in for OpenBCI's Cyton on a pseudo-terminal, which the BrainFlow library can open."""

import math
import os
import re
import select
import time
from contextlib import suppress

from mocks import Threaded

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
LETTERS = "12345678QWERTYUI"


class MockCyton(Threaded):
    """Sends 250 packets a second. Channel 1 counts the samples, unless its test current is on.

    The packets in `lost` are left out, and `damaged` gives some a wrong number. `ohms` has each
    electrode's impedance, or None for one that misses its commands. `tested` has the channels whose
    test current is on.
    """

    def __init__(self, daisy=False, lost=(), damaged=None, ohms=(), switched_on=True):
        import pty
        import tty

        self.daisy, self.lost, self.damaged = daisy, set(lost), damaged or {}
        self.ohms, self.switched_on = ohms, switched_on
        self.commands, self.tested, self._began = [], set(), None
        self._near, self._far = pty.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def __exit__(self, *_):
        super().__exit__()
        os.close(self._near)
        os.close(self._far)

    def _serve(self):
        while not self._closing.is_set():
            if select.select([self._near], [], [], 0.002)[0]:
                for command in re.findall(r"z...Z|x.{7}X|.", os.read(self._near, 999).decode()):
                    self._obey(command)
            while self._began and self._sent < (time.perf_counter() - self._began) * 250:
                if self._sent not in self.lost:
                    with suppress(BlockingIOError):
                        os.write(self._near, self._packet(self._sent))
                self._sent += 1

    def _obey(self, command):
        self.commands.append(command)
        if not self.switched_on or command == "!":
            os.write(self._near, b"Failure: Communications timeout$$$")
        elif command in ("b", "s"):
            self._began, self._sent = time.perf_counter() if command == "b" else None, 0
        elif command[0] == "z":
            (self.tested.add if command[3] == "1" else self.tested.discard)(
                LETTERS.find(command[1])
            )
        elif not self._began:
            os.write(self._near, b"OpenBCI V3$$$")

    def _packet(self, number):
        # With a Daisy, even packets have channels 9 to 16, and odd ones channels 1 to 8.
        first = 8 if self.daisy and number % 2 == 0 else 0
        counts = [self._count(channel, number) for channel in range(first, first + 8)]
        body = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
        return bytes([0xA0, self.damaged.get(number, number % 256)]) + body + bytes(6) + b"\xc0"

    def _count(self, channel, number):
        if channel not in self.tested or self.ohms[channel] is None:
            return (number // 2 if self.daisy else number) if channel == 0 else 0
        seconds = number / 250
        tone = 0.006 * (self.ohms[channel] + 2200) * math.sin(2 * math.pi * 31.25 * seconds + 1)
        microvolts = tone + 20_000 + 300 * seconds + 200 * math.sin(2 * math.pi * 50 * seconds)
        return max(-(2**23), min(2**23 - 1, round(microvolts / MICROVOLTS_PER_COUNT)))
