"""Opening a recording of any format."""

from functools import lru_cache
from pathlib import Path

from ...runtime import InputError
from .mne_formats import read_with_mne
from .recording import Recording


def open_recording(path: Path) -> Recording:
    """Read a file's description and markers. Asking again is free until the file changes."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if path.is_file() and not status.st_size:
        raise InputError(f"{path}: the file is empty.")
    return _open(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=16)
def _open(path: Path, modified: int, size: int) -> Recording:
    recording = read_with_mne(path)
    if not recording.length:
        raise InputError(f"{path}: has no samples.")
    return recording
