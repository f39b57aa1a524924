"""The formats that MNE reads: EDF, BDF, GDF, BrainVision, FIF, EEGLAB and more."""

import html
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime import Array, InputError
from ....runtime.toolkit import MICROVOLTS, Position, cause
from ..channels.channel import Channel
from ..channels.units import to_microvolts, voltage_scale
from .markers import Marker, as_events
from .recording import Reading, Recording

_FIFF_VOLTS = 107


def read(path: Path, reading: Reading) -> Recording:
    import mne

    edf = path.suffix.lower() in (".edf", ".bdf")
    with _reading(path) as warned:
        if edf:
            _check_edf_length(path)
        try:
            raw = mne.io.read_raw(path, preload=False)
        except Exception as error:
            if path.suffix.lower() == ".set" and "number of trials" in str(error):
                return _join_epochs(path, reading, mne.read_epochs_eeglab(path))
            if "encoding" not in str(error):
                raise
            # EDF+ asks for UTF-8 in annotations, and older programs write Latin-1.
            raw = mne.io.read_raw(path, preload=False, encoding=reading.encoding or "latin1")
        rate, markers = reading.rate_or(path, raw.info["sfreq"]), _annotations(raw)
        # A data file that is cut short fails here, and not an hour into a run.
        raw.get_data(start=max(0, raw.n_times - 1))
    units, types = _units(raw), raw.get_channel_types()
    scales = np.array([1e6 if voltage_scale(unit or "") else 1.0 for unit in units])
    if edf:
        scales, units = _edf_units(raw, path)
        types = ["status" if kind == "stim" else "" for kind in types]
    omitted = [str(each.message) for each in warned if "outside data range" in str(each.message)]
    remarks = tuple(f"{path.name} may be cut short: {text}" for text in omitted[:1])

    def samples(start: int, stop: int) -> Array:
        with _reading(path, "CRITICAL"):
            block: Array = raw.get_data(start=start, stop=stop).T
        return np.ascontiguousarray(block * scales)

    def column(at: int, start: int, stop: int) -> Array:
        with _reading(path, "CRITICAL"):
            values: Array = raw.get_data(at, start, stop)[0] * scales[at]
        # BioSemi keeps its own status above the 16 trigger bits, which may idle high.
        return np.nan_to_num(values) % 0x10000 // 1 if types[at] == "status" else values

    described = tuple(map(Channel, map(_unescaped, raw.ch_names), units, types, _positions(raw)))
    length, events = int(raw.n_times), as_events(markers)
    return Recording(
        path, rate, length, described, events, samples, remarks=remarks, read_column=column
    )


def _edf_units(raw: Any, path: Path) -> tuple[Array, list[str | None]]:
    """Read scales and units from the header, as MNE takes an unknown unit for volts."""
    applied, kept = raw._raw_extras[0]["units"], raw._raw_extras[0]["sel"]
    with path.open("rb") as file:
        count = int(file.read(256)[252:].strip(b"\0"))
        file.seek(256 + 96 * count)
        stated = [file.read(8).decode("latin-1").strip(" \0") for _ in range(count)]
    scales, units = [], []
    for kind, factor, place in zip(raw.get_channel_types(), applied, kept, strict=True):
        unit = "" if kind == "stim" else MICROVOLTS if factor == 1e-6 else stated[place] or None
        scales.append(1.0 if kind == "stim" else to_microvolts(unit or "")[0] / factor)
        units.append(unit)
    return np.array(scales), units


def _join_epochs(path: Path, reading: Reading, epochs: Any) -> Recording:
    """Join epochs end to end, with a marker at each epoch's time 0."""
    data, rate = epochs.get_data(), epochs.info["sfreq"]
    count, channels, length = data.shape
    labels, zero = (
        {code: name for name, code in epochs.event_id.items()},
        round(-epochs.tmin * rate),
    )
    zero = min(max(zero, 0), length - 1)
    return Recording.of(
        path,
        reading.rate_or(path, rate),
        data.transpose(0, 2, 1).reshape(-1, channels),
        epochs.ch_names,
        ["V" if voltage_scale(unit or "") else unit for unit in _units(epochs)],
        [Marker(at * length + zero, labels[code]) for at, code in enumerate(epochs.events[:, 2])],
        _positions(epochs),
        epochs.get_channel_types(),
        facts={"epochs": count, "samples_per_epoch": length},
        remarks=(f"{path.name} has {count} epochs, which are joined; filters ring at the joins.",),
    )


def _units(raw: Any) -> list[str | None]:
    """Give the units as the file states them, although MNE has turned any voltage into volts."""
    stated, units = getattr(raw, "_orig_units", None) or {}, list[str | None]()
    for kind, info in zip(raw.get_channel_types(), raw.info["chs"], strict=True):
        unit = stated.get(info["ch_name"], "V")
        volts = info["unit"] == _FIFF_VOLTS and voltage_scale(unit) and kind != "stim"
        units.append(unit if volts or not (unit == "n/a" or voltage_scale(unit)) else "")
    return units


@contextmanager
def _reading(path: Path, level: str = "WARNING") -> Iterator[list[warnings.WarningMessage]]:
    """Silence MNE, collect its warnings, and turn its errors into an `InputError`."""
    import mne

    with (
        warnings.catch_warnings(record=True, action="always") as warned,
        mne.use_log_level(level),
        redirect_stdout(io.StringIO()),
    ):
        try:
            yield warned
        except InputError:
            raise
        except Exception as error:
            reason = cause(error).split(" Consider using")[0].removeprefix("ValueError: ")
            if isinstance(error, AssertionError) and not str(error):
                reason = "MNE does not know this variant of the format"
            raise InputError(
                f"{path}: cannot be read as a recording ({reason[:200].rstrip('.')}). "
                "Check that it is whole and has its format's usual extension."
            ) from None


def _check_edf_length(path: Path) -> None:
    """Refuse a file that was cut short, which MNE would read without a word."""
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


def _annotations(raw: Any) -> list[Marker]:
    notes = raw.annotations
    offsets = np.round((notes.onset - raw.first_time) * raw.info["sfreq"]).astype(int).tolist()
    return list(map(Marker, offsets, map(_unescaped, notes.description), notes.duration.tolist()))


def _unescaped(text: str) -> str:
    """Restore the letters that FIF cannot hold, which are written as `&#number;`."""
    return re.sub(r"&#\d{3,7};", lambda match: html.unescape(match[0]), str(text))


def _positions(raw: Any) -> tuple[Position | None, ...]:
    points = [info["loc"][:3] for info in raw.info["chs"]]
    return tuple(tuple(p.tolist()) if np.isfinite(p).all() and p.any() else None for p in points)
