"""MNE's Raw objects, as recordings."""

import atexit
import itertools
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from ..support.errors import InputError

_numbers = itertools.count(1)


@cache
def _folder() -> Path:
    made = tempfile.TemporaryDirectory(prefix="mindwire-", ignore_cleanup_errors=True)
    atexit.register(made.cleanup)
    return Path(made.name)


def _escaped(text: str) -> str:
    return text.encode("ascii", "xmlcharrefreplace").decode()


def as_file(recording: Any) -> Path:
    """Return a recording's path. A Raw is saved at full precision until the program ends."""
    if isinstance(recording, str | Path):
        return Path(recording)
    if not hasattr(recording, "annotations") or not hasattr(recording, "n_times"):
        raise InputError(f"A recording is a path or an MNE Raw, not a {type(recording).__name__}.")
    path = _folder() / f"{next(_numbers)}_raw.fif"
    names, labels = recording.ch_names, recording.annotations.description
    if not "".join(
        [*names, *labels]
    ).isascii():  # FIF cannot hold these, and its reader undoes this.
        recording = recording.copy().rename_channels(_escaped, verbose="error")
        recording.annotations.rename({label: _escaped(label) for label in labels})
    recording.save(path, fmt="double", verbose="error")
    return path
