"""The formats that MNE reads: EDF, BDF, GDF, BrainVision, FIF, EEGLAB and more."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...runtime import Array, Events, InputError
from ...runtime.errors import cause
from ...runtime.rates import as_rate
from ...runtime.specs import MICROVOLTS, Position
from .recording import TRIGGER, Recording

_FIFF_VOLTS = 107


def read_with_mne(path: Path) -> Recording:
    import mne

    with _reading(path):
        if path.suffix.lower() in (".edf", ".bdf"):
            _check_edf_length(path)
        raw = mne.io.read_raw(path, preload=False)
        kinds, infos = raw.get_channel_types(), raw.info["chs"]
        units = tuple(
            TRIGGER if kind == "stim" else MICROVOLTS if info["unit"] == _FIFF_VOLTS else ""
            for kind, info in zip(kinds, infos, strict=True)
        )
        scales = np.array([1e6 if unit == MICROVOLTS else 1.0 for unit in units])
        rate, markers = as_rate(raw.info["sfreq"]), _markers(raw, units)

    def read(start: int, stop: int) -> Array:
        with _reading(path):
            return np.ascontiguousarray(raw.get_data(start=start, stop=stop).T * scales)

    positions = tuple(_position(info["loc"][:3]) for info in infos)
    length = int(raw.n_times)
    return Recording(path, rate, length, tuple(raw.ch_names), units, positions, markers, read)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """MNE talks on standard output, and fails in many ways on a damaged file."""
    import mne

    with warnings.catch_warnings(action="ignore"), mne.use_log_level("CRITICAL"):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            reason = cause(error).split(" Consider using")[0].removeprefix("ValueError: ")
            raise InputError(
                f"{path}: cannot be read as a recording ({reason[:200].rstrip('.')}). "
                "Check that it is whole and has its format's usual extension."
            ) from None


def _check_edf_length(path: Path) -> None:
    """MNE would quietly play what is left of a file that was cut short."""
    with path.open("rb") as file:
        header = file.read(256)
        try:
            records, signals = int(header[236:244].strip(b"\0")), int(header[252:256].strip(b"\0"))
            file.seek(256 + 216 * signals)
            per_record = sum(int(file.read(8).strip(b"\0")) for _ in range(signals))
        except (ValueError, OSError):
            raise InputError(
                f"{path}: its header is damaged, or it is not an EDF or BDF file."
            ) from None
    width = 3 if path.suffix.lower() == ".bdf" else 2
    size, expected = path.stat().st_size, 256 * (signals + 1) + records * per_record * width
    if size < expected:
        raise InputError(
            f"{path}: is cut short: it has {size:,} bytes and its header promises {expected:,}. "
            "Copy or export it again."
        )


def _markers(raw: Any, units: tuple[str, ...]) -> Events:
    notes = raw.annotations
    offsets = np.round((notes.onset - raw.first_time) * raw.info["sfreq"]).astype(int).tolist()
    found = list(zip(offsets, map(str, notes.description), notes.duration.tolist(), strict=True))
    for column, unit in enumerate(units):
        if unit == TRIGGER:
            # BioSemi keeps the amplifier's own status above the 16 trigger bits.
            codes = np.nan_to_num(raw.get_data(column)[0]).astype(np.int64) & 0xFFFF
            onsets = np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] != 0)) + 1
            found += [(int(offset), str(codes[offset]), 0.0) for offset in onsets]
    found.sort(key=lambda marker: marker[0])
    return Events.of(
        [label for _, label, _ in found],
        [max(offset, 0) + 1 for offset, _, _ in found],
        int(raw.n_times),
        [duration for _, _, duration in found],
    )


def _position(point: Array) -> Position | None:
    x, y, z = point.tolist()
    return (x, y, z) if np.isfinite(point).all() and point.any() else None
