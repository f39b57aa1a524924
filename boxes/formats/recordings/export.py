"""Writing a recording in another format."""

import csv
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ....runtime import Array, Clock, EventsSpec, InputError, SignalSpec
from ....runtime.toolkit import (
    MICROVOLTS,
    Progress,
    as_text,
    distinct,
    listing,
    no_progress,
    replacing,
)
from . import xml_format
from .markers import Marker, from_events
from .recording import Recording, check_size
from .xdf_writer import XdfWriter


def export(
    recording: Recording, path: Path, overwrite: bool = False, progress: Progress = no_progress
) -> list[str]:
    """Write the signal and its markers in the format of the path's extension.

    Returns remarks on whatever that format could not hold.
    """
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: cannot be written. End its name in one of {listing(_WRITERS)}.")
    if path.exists() and path.samefile(recording.path):
        raise InputError(f"{path}: is the recording itself. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already. Choose another name, or give --overwrite.")

    def read(start: int, stop: int) -> Array:
        progress(f"Writing {path.name}", start / recording.length)
        return recording.read(start, stop)

    watched = replace(recording, read=read, markers=recording.inside(recording.markers))
    with replacing(path) as temporary, warnings.catch_warnings(action="ignore"):
        return write(watched, temporary) or []


def _spec(recording: Recording) -> SignalSpec:
    clock = Clock("file", recording.rate)
    parts = recording.channels, recording.units, recording.positions
    return SignalSpec(clock, recording.rate, *parts).pick(recording.played)


def _whole(recording: Recording) -> Array:
    check_size(recording.path, recording.length * len(recording.played))
    return np.concatenate(list(recording.blocks()))


def _rows(recording: Recording) -> Iterator[list[object]]:
    spec, labels = _spec(recording), defaultdict(list)
    for marker in from_events(recording.markers):
        labels[marker.offset + 1].append(as_text(" ".join(marker.label.splitlines())))
    yield ["index", "time", *map(as_text, spec.channels), *["marker"] * bool(labels)]
    rows = (row for block in recording.blocks() for row in block.tolist())
    for index, row in enumerate(rows, 1):
        marked = [" | ".join(labels.get(index, ()))] * bool(labels)
        yield [index, index * spec.rate.denominator / spec.rate.numerator, *row, *marked]


def _write_csv(recording: Recording, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(_rows(recording))


def _write_text(recording: Recording, path: Path) -> list[str]:
    """Numbers alone under comments, for programs that load a matrix."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"# mindwire-text 1\n# rate = {float(recording.rate)!r} Hz\n# ")
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(as_text, _spec(recording).channels))
        for block in recording.blocks():
            writer.writerows(block.tolist())
    return ["Plain text has no markers; CSV keeps them."] * bool(recording.markers)


def _write_xml(recording: Recording, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        xml_format.write(recording, file)


def _write_xdf(recording: Recording, path: Path) -> None:
    spec = _spec(recording)
    with path.open("wb") as file:
        writer = XdfWriter(file)
        signal = writer.add_stream(recording.path.stem, "EEG", spec)
        writer.write_events(
            writer.add_stream("markers", "Markers", EventsSpec(spec.clock)), recording.markers
        )
        for block in recording.blocks():
            writer.write_signal(signal, block)
        writer.write_footers()


def _record_samples(length: int, rate: Fraction) -> int:
    """Samples per EDF record, whose duration has 8 characters; they divide `length` if any can."""
    exact = [
        count
        for count in range(1, 2 * math.ceil(rate) + rate.numerator + 1)
        if len(text := f"{float(count / rate):.8g}") <= 8
        and "e" not in text
        and Fraction(text) == count / rate
    ]
    dividing = [
        count for count in exact if length % count == 0 and (count <= rate or count == exact[0])
    ]
    return max(dividing) if dividing else min(exact, key=lambda count: -length % count)


def _write_edf(recording: Recording, path: Path) -> list[str]:
    import edfio

    spec, values, rate = _spec(recording), _whole(recording), float(recording.rate)
    markers, remarks = from_events(recording.markers), []
    if (missing := ~np.isfinite(values)).any():
        edges = np.flatnonzero(np.diff(missing.any(axis=1), prepend=False, append=False)).reshape(
            -1, 2
        )
        markers += [
            Marker(start, "BAD_missing", (end - start) / rate) for start, end in edges.tolist()
        ]
        values = np.where(
            missing, np.nan_to_num(np.nanmedian(np.where(missing, np.nan, values), axis=0)), values
        )
        remarks.append(
            "EDF has no missing values: they are the channel's median, marked BAD_missing."
        )
    count = _record_samples(len(values), recording.rate.limit_denominator(100))
    if padding := -len(values) % count:
        values = np.pad(values, ((0, padding), (0, 0)), "edge")
        remarks.append(f"EDF holds whole records, so the last sample is repeated {padding} times.")
    labels = distinct(_ascii(name)[: 16 if len(name) <= 16 else 13] for name in spec.channels)
    if labels != spec.channels:
        remarks.append("EDF's channel names are at most 16 plain characters, so some were changed.")
    if (step := float(np.ptp(values, axis=0).max()) / 65535) > 1:
        remarks.append(
            f"EDF's 16 bits give steps of up to {step:.2g} µV here; FIF keeps every digit."
        )
    held = float(recording.rate.limit_denominator(100))
    try:
        signals = [
            edfio.EdfSignal(column, held, label=label, physical_dimension=_ascii(unit)[:8])
            for column, label, unit in zip(values.T, labels, spec.units, strict=True)
        ]
        notes = [edfio.EdfAnnotation(m.offset / held, m.duration or None, m.label) for m in markers]
        duration = float(f"{count / held:.8g}")
        edfio.Edf(signals, annotations=notes, data_record_duration=duration).write(path)
    except ValueError as error:
        raise InputError(
            f"{recording.path} does not fit EDF ({error}). Write FIF instead."
        ) from None
    return remarks


def _ascii(text: str) -> str:
    return "".join(each if " " <= each <= "~" else "_" for each in text.replace("µ", "u"))


def _write_fif(recording: Recording, path: Path) -> list[str]:
    import mne

    spec, rate = _spec(recording), float(recording.rate)
    volts = np.array([unit == MICROVOLTS for unit in spec.units])
    values = _whole(recording).T
    values[volts] *= 1e-6
    with mne.use_log_level("CRITICAL"):
        info = mne.create_info(list(spec.channels), rate, ["eeg" if v else "misc" for v in volts])
        for channel, position in zip(info["chs"], spec.positions, strict=True):
            channel["loc"][:3] = position or np.nan
        raw, markers = mne.io.RawArray(values, info), recording.markers
        raw.set_annotations(
            mne.Annotations((markers.index - 1) / rate, markers.duration, list(markers.label))
        )
        if 8 * values.size > 2**31 - 2**24:
            raise InputError(f"{recording.path} is too long for one FIF file. Write XDF or EDF.")
        raw.save(path, fmt="double")
    foreign = any(max(text, default="") > "\xff" for text in (*spec.channels, *markers.label))
    return ["FIF's text is Latin-1: other programs show other letters as &#number;."] * foreign


def _write_eeglab(recording: Recording, path: Path) -> None:
    from eeglabio.raw import export_set

    spec, markers, rate = _spec(recording), recording.markers, float(recording.rate)
    # EEGLAB's x points to the nose and its y to the left, in millimetres.
    places = np.array([position or (np.nan,) * 3 for position in spec.positions])
    export_set(
        str(path),
        _whole(recording).T * 1e-6,
        rate,
        list(spec.channels),
        1000 * places[:, [1, 0, 2]] * [1, -1, 1] if any(spec.positions) else None,
        [list(markers.label), (markers.index - 1) / rate, markers.duration] if markers else None,
    )


_WRITERS: dict[str, Callable[[Recording, Path], list[str] | None]] = {
    ".edf": _write_edf,
    ".set": _write_eeglab,
    ".fif": _write_fif,
    ".xdf": _write_xdf,
    ".csv": _write_csv,
    ".txt": _write_text,
    ".xml": _write_xml,
}
