"""A mock LEGO brick at the far end of a pseudo-terminal."""

import os
import select
import time
from contextlib import suppress
from pathlib import Path
from threading import Thread

BRAKE_ALL = bytes.fromhex("0C 00 80 04 FF 00 07 01 00 20 00 00 00 00")
B_AT_40 = bytes.fromhex("0C 00 80 04 01 28 05 01 00 20 00 00 00 00")


class Brick:
    """`port` stays the same across `unplug` and `plug`. `telegrams` are what it has been sent."""

    def __init__(self, folder):
        self.port = str(Path(folder) / "rfcomm0")
        self.telegrams = []
        self.plug()

    def plug(self):
        self._ends, self._on, self.deaf = os.openpty(), True, False
        Path(self.port).symlink_to(os.ttyname(self._ends[1]))
        self._thread = Thread(target=self._listen)
        self._thread.start()

    def unplug(self):
        if self._on:
            self._on = False
            self._thread.join()
            Path(self.port).unlink()
            for end in self._ends:
                os.close(end)

    def clog(self):
        """Stop listening, and fill the line so that no write can end."""
        self.deaf = True
        os.set_blocking(self._ends[1], False)
        for _ in range(5):
            with suppress(BlockingIOError):
                while os.write(self._ends[1], bytes(256)):
                    pass
            time.sleep(0.02)

    @property
    def moving(self):
        return bool(self.telegrams) and self.telegrams[-1] != BRAKE_ALL

    def wait(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.telegrams[-3:]
            meanwhile()
            time.sleep(0.01)

    def _listen(self):
        pending = b""
        while self._on:
            if select.select(self._ends[:1] * (not self.deaf), [], [], 0.01)[0]:
                pending += os.read(self._ends[0], 4096)
            while len(pending) >= (size := 2 + int.from_bytes(pending[:2], "little")):
                self.telegrams.append(pending[:size])
                pending = pending[size:]
