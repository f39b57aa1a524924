"""Opening a recording of any format."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path

from ....runtime import InputError
from ....runtime.toolkit import as_rate, cause
from .labels import with_labels
from .markers import as_events, from_events
from .recording import SIDE_FILES, Reading, Recording
from .sorting import sort_channels

Reader = Callable[[Path, Reading], Recording]

# The module whose `read` takes each extension. Everything else is MNE's.
_READERS = {
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
    ".dat": "bci2000",
    ".ov": "openvibe",
    ".mat": "arrays",
    ".npy": "arrays",
    ".xdf": "xdf",
    ".xdfz": "xdf",
    ".xml": "xml_format",
}
# Parts of a recording that are read through the header beside them.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def open_recording(path: Path, reading: Reading | None = None) -> Recording:
    """Read a file's description and markers. Asking again is free until the file changes."""
    reading = reading or Reading()
    suffix = _HEADERS.get(path.suffix.lower())
    if suffix and path.with_suffix(suffix).is_file():
        path = path.with_suffix(suffix)
    beside = filter(None, (getattr(reading, name) for name in SIDE_FILES))
    stamps = [stamp(path), *(stamp(Path(each)) for each in beside)]
    return _open(path.absolute(), reading.model_dump_json(), tuple(stamps))


def stamp(path: Path) -> tuple[int, int]:
    """Return the time and size of a file, which change when its content does."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if not status.st_size and not path.is_dir():
        raise InputError(f"{path}: the file is empty.")
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _open(path: Path, reading: str, stamps: object) -> Recording:
    return read_recording(path, Reading.model_validate_json(reading))


def read_recording(path: Path, reading: Reading) -> Recording:
    """Read a file afresh, and keep nothing of it in the cache."""
    module = _READERS.get(path.suffix.lower(), "mne_formats")
    read: Reader = import_module(f".{module}", __package__).read
    try:
        recording = read(path, reading)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or cause(error)}.") from None
    if not recording.length:
        raise InputError(f"{path}: has no samples.")
    if reading.rate is not None:
        recording = replace(recording, rate=as_rate(reading.rate))
    recording = sort_channels(recording, reading)
    if reading.markers:
        from .marker_tables import read_markers

        more, remarks = read_markers(Path(reading.markers), reading, recording.rate)
        markers = as_events([*from_events(recording.markers), *more])
        recording = replace(recording, markers=markers, remarks=(*recording.remarks, *remarks))
    if reading.labels:
        recording = with_labels(recording, Path(reading.labels), reading)
    if outside := len(recording.markers) - len(recording.inside(recording.markers)):
        remark = (
            f"{outside:,} of the markers in {path.name} lie outside the signal, and are not played."
        )
        recording = replace(recording, remarks=(*recording.remarks, remark))
    return recording
