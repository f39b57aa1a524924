"""Halting an output while another box holds the run up."""

import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Lock, Thread

STALL_SECONDS = 2.0
_LOOK_SECONDS = 0.1


class Watchdog:
    """Calls `halt` from a thread, once, when it has not been entered for `STALL_SECONDS`.

    A box enters it around each step, and `halt` is never called during one.
    """

    def __init__(self, halt: Callable[[], None]) -> None:
        self._halt, self._lock, self._closing = halt, Lock(), Event()
        self._last_step: float | None = None
        self._thread = Thread(target=self._watch, daemon=True)
        self._thread.start()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *error: object) -> None:
        self._last_step = time.monotonic()
        self._lock.release()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._closing.wait(_LOOK_SECONDS):
            # If halting fails, the box meets the same fault in its next step and reports it.
            with self._lock, suppress(Exception):
                if self._last_step and time.monotonic() - self._last_step > STALL_SECONDS:
                    self._last_step = None
                    self._halt()
