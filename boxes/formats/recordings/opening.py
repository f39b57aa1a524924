"""Opening a recording of any format."""

from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path

from ....runtime import InputError
from ....runtime.toolkit import as_rate, cause
from . import bids
from .archives import Reader, read_packed
from .kinds import ARCHIVES, READERS
from .labels import with_labels
from .markers import as_events, from_events
from .recording import SIDE_FILES, Reading, Recording
from .side_files import main_file, side_files
from .sorting import sort_channels


def open_recording(path: Path, reading: Reading | None = None) -> Recording:
    """Read a file's description and markers. Asking again is free until the file changes."""
    reading = reading or Reading()
    path = main_file(path)
    beside = filter(None, (getattr(reading, name) for name in SIDE_FILES))
    stamps = [stamp(path), *(stamp(Path(each)) for each in beside)]
    sides = [(each.name, _time_and_size(each)) for each in side_files(path)]
    return _open(path.absolute(), reading.model_dump_json(), (*stamps, *sides))


def stamp(path: Path) -> tuple[int, int]:
    """Return the time and size of a file, which change when its content does."""
    time, size = _time_and_size(path)
    if not size and not path.is_dir():
        raise InputError(f"{path}: the file is empty.")
    return time, size


def _time_and_size(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _open(path: Path, reading: str, stamps: object) -> Recording:
    return read_recording(path, Reading.model_validate_json(reading))


def read_recording(path: Path, reading: Reading) -> Recording:
    """Read a file afresh, and keep nothing of it in the cache."""
    is_packed = path.suffix.lower() in ARCHIVES and not path.name.lower().endswith(".fif.gz")
    try:
        return read_packed(path, reading, _read) if is_packed else _read(path, reading)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or cause(error)}.") from None


def _read(path: Path, reading: Reading) -> Recording:
    module = READERS.get(path.suffix.lower(), "through_mne.mne_formats")
    read: Reader = import_module(f".{module}", __package__).read
    recording, sides = read(path, reading), bids.side_files(path)
    if not recording.length:
        raise InputError(f"{path}: has no samples.")
    if reading.rate is not None:
        recording = replace(recording, rate=as_rate(reading.rate))
    recording = sort_channels(bids.with_description(recording, sides, reading), reading)
    if reading.markers:
        from .tables.marker_tables import read_markers

        more, remarks = read_markers(Path(reading.markers), reading, recording.rate)
        markers = as_events([*from_events(recording.markers), *more])
        recording = replace(recording, markers=markers, remarks=(*recording.remarks, *remarks))
    else:
        recording = bids.with_events(recording, sides, reading)
    if reading.labels:
        recording = with_labels(recording, Path(reading.labels), reading)
    if outside := len(recording.markers) - len(recording.inside(recording.markers)):
        remark = (
            f"{outside:,} of the markers in {path.name} lie outside the signal, and are not played."
        )
        recording = replace(recording, remarks=(*recording.remarks, remark))
    return recording
