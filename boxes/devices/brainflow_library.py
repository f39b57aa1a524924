"""Loading BrainFlow, and reading the reasons that it gives only in its log."""

import atexit
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...runtime import InputError
from ...runtime.toolkit import install_command

_LOGGED_ERROR = re.compile(r"\[(?:error|critical)\] (.+)")


def library() -> Any:
    """Return the module `brainflow.board_shim`."""
    try:
        from brainflow import board_shim
    except ImportError:
        # As in the `devices` extra: on Python 3.11, BrainFlow needs pkg_resources.
        older = ["setuptools<81"] if sys.version_info < (3, 12) else []
        command = install_command("brainflow", *older)
        raise InputError(f"BrainFlow needs the devices extra. Run: {command}") from None
    _log_file()
    return board_shim


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn BrainFlow's error into one that starts with `failure` and gives the logged reasons."""
    shim, start = library(), len(_log())
    try:
        yield
    except shim.BrainFlowError as error:
        logged = _LOGGED_ERROR.findall(_log()[start:].decode(errors="replace"))
        reasons = list(dict.fromkeys(each.strip().rstrip(".") for each in logged))[:3]
        advice = (
            f"BrainFlow says: {'; '.join(reasons)}." if reasons else "Check its port and power."
        )
        mistaken = error.exit_code == shim.BrainFlowExitCodes.INVALID_ARGUMENTS_ERROR
        kind = InputError if mistaken else ConnectionError
        raise kind(f"{failure} ({error}). {advice}") from None


def _log() -> bytes:
    with suppress(OSError):
        if path := _log_file():
            return path.read_bytes()
    return b""


@cache
def _log_file() -> Path | None:
    """Send BrainFlow's errors to a temporary file, or silence them if that cannot be done."""
    from brainflow.board_shim import BoardShim, BrainFlowError, LogLevels

    try:
        handle, name = tempfile.mkstemp(prefix="mindwire-brainflow-", suffix=".log")
        os.close(handle)
        atexit.register(_remove, name)
        BoardShim.set_log_file(name)
        BoardShim.set_log_level(LogLevels.LEVEL_ERROR.value)
    except (OSError, BrainFlowError):
        BoardShim.disable_board_logger()
        return None
    return Path(name)


def _remove(name: str) -> None:
    from brainflow.board_shim import BoardShim

    with suppress(Exception):
        BoardShim.set_log_file(os.devnull)  # Windows does not remove a file that is open.
    with suppress(OSError):
        Path(name).unlink()
