"""Hearing that the process is to end, in time to stop a robot and close a recording."""

import _thread
import ctypes
import signal
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

# Windows ends a process as soon as its console's handler returns, or else after five seconds.
_GRACE_SECONDS = 4.5
_CLOSE_LOG_OFF_OR_SHUT_DOWN = (2, 5, 6)


def on_termination(action: Callable[[], object]) -> Callable[[], None]:
    """Call `action` in the main thread when the process is told to end, or its terminal closes.

    A closing terminal signals more than once, and only the first time counts. Returns a function
    that puts the earlier handlers back.
    """

    def handle(number: int, frame: object) -> None:
        if number != signal.SIGTERM:
            signal.signal(number, signal.SIG_IGN)
        action()

    numbers = [signal.SIGTERM]
    if sys.platform == "win32":
        _watch_console()
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As nohup has it.
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, handle) for number in numbers}

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    return restore


@cache
def _watch_console() -> Any:
    """Turn the closing of a Windows console into SIGTERM. The cache keeps the callback alive."""
    if sys.platform != "win32":
        return None

    def closing(event: int) -> bool:
        if event in _CLOSE_LOG_OFF_OR_SHUT_DOWN:
            _thread.interrupt_main(signal.SIGTERM)
            time.sleep(_GRACE_SECONDS)
        return False

    callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(closing)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
    return callback
