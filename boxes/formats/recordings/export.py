"""Writing a recording in another format."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ....runtime import Array, Clock, Events, EventsSpec, InputError, SignalSpec
from ....runtime.toolkit import (
    MICROVOLTS,
    Progress,
    cause,
    distinct,
    listing,
    no_progress,
    replacing,
)
from ..channels.channel import Role
from ..csv_text import as_text, csv_writer
from . import xml_format
from .lsl.xdf_writer import EXPORTED_MARKERS, XdfWriter
from .markers import Marker, from_events
from .opening import read_recording
from .read_back import MISSING, differences, left_out, unreadable
from .recording import Reading, Recording, check_size
from .tables.own_tables import headings, misread_names
from .tables.table import OWN_TEXT

# Reading back more values than this from a format that is read whole would take too long.
_MOST_READ_BACK = 1 << 21
_EDF_RESERVED = ("status", "trigger", "edf annotations", "bdf annotations")
_EDF_YEARS = range(1985, 2085)
_FIF_TYPES = {Role.PULSE: "bio", **{r: r.value for r in (Role.EEG, Role.EOG, Role.EMG, Role.ECG)}}
_READ_WHOLE = (".csv", ".txt", ".xml", ".xdf")


def export(
    recording: Recording, path: Path, overwrite: bool = False, progress: Progress = no_progress
) -> list[str]:
    """Write the signal and its markers in the format of the path's extension.

    Returns remarks on whatever that format could not hold. The file is read back, so that any
    channel name or marker that has changed is among them.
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

    wanted = replace(recording, markers=recording.inside(recording.markers))
    with replacing(path) as temporary, warnings.catch_warnings(action="ignore"):
        try:
            remarks = left_out(wanted) + (write(replace(wanted, read=read), temporary) or [])
        except (InputError, OSError):
            raise
        except (ValueError, TypeError, LookupError, RuntimeError) as error:
            raise InputError(
                f"{recording.path} does not fit {path.suffix} ({cause(error)[:200]}). "
                "Write XDF instead."
            ) from None
        size = wanted.length * len(wanted.played)
        if size <= _MOST_READ_BACK or path.suffix.lower() not in _READ_WHOLE:
            return remarks + _read_back(wanted, temporary)
        with TemporaryDirectory(prefix="mindwire-") as folder:
            return remarks + _read_back_shortened(wanted, Path(folder) / f"short{path.suffix}")


def _read_back(wanted: Recording, path: Path) -> list[str]:
    try:
        back = read_recording(path, Reading(rate=str(wanted.rate)))
    except InputError as error:
        return [unreadable(path, error)]
    return differences(wanted, back)


def _read_back_shortened(wanted: Recording, path: Path) -> list[str]:
    """Check the names and the markers in two short files, in place of the long one."""
    write, names = _WRITERS[path.suffix.lower()], _spec(wanted).channels
    markers = from_events(wanted.markers)
    # Each marked sample keeps its markers, with one plain sample before the next.
    places = {offset: 2 * n for n, offset in enumerate(dict.fromkeys(m.offset for m in markers))}
    moved = [marker._replace(offset=places[marker.offset]) for marker in markers]
    remarks = []
    for short in (
        Recording.of(wanted.path, wanted.rate, np.full((2, len(names)), 0.5), names),
        Recording.of(
            wanted.path, wanted.rate, np.full((2 * len(places) + 2, 1), 0.5), markers=moved
        ),
    ):
        write(short, path)
        remarks += _read_back(short, path)
    return remarks


def _spec(recording: Recording) -> SignalSpec:
    return recording.spec(Clock("file", recording.rate))


def _start(recording: Recording) -> datetime | None:
    stated = recording.facts.get("start")
    return datetime.fromisoformat(stated) if stated else None


def _whole(recording: Recording) -> Array:
    check_size(recording.path, recording.length * len(recording.played))
    return np.concatenate(list(recording.blocks()))


def _rows(recording: Recording) -> Iterator[list[object]]:
    spec, labels = _spec(recording), defaultdict(list)
    for marker in from_events(recording.markers):
        labels[marker.offset + 1].append(as_text(_without_nul(marker.label)))
    header = ["index", "time", *headings([_without_nul(name) for name in spec.channels])]
    yield [*header, "marker"] if labels else [*header]
    rows = (row for block in recording.blocks() for row in block.tolist())
    for index, row in enumerate(rows, 1):
        marked = [" | ".join(labels.get(index, ()))] if labels else []
        yield [index, index * spec.rate.denominator / spec.rate.numerator, *row, *marked]


def _without_nul(text: str) -> str:
    """Replace NUL, which makes readers refuse a text file or cut a name short."""
    return text.replace("\0", "\ufffd")


def _heading_remarks(recording: Recording) -> list[str]:
    marked = misread_names(_spec(recording).channels)
    if not marked:
        return []
    return [f"So that they are read as channels, ' is put before: {listing(map(repr, marked), 5)}."]


def _write_csv(recording: Recording, path: Path) -> list[str]:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv_writer(file).writerows(_rows(recording))
    return _heading_remarks(recording)


def _write_text(recording: Recording, path: Path) -> list[str]:
    """Write only numbers, below a few comment lines, for programs that load a matrix."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"{OWN_TEXT}# rate = {float(recording.rate)!r} Hz\n# ")
        # A line break would end the comment, and a spreadsheet may split the line at a comma.
        names = [re.sub(r"[\r\n]", " ", _without_nul(name)) for name in _spec(recording).channels]
        writer = csv_writer(file, "\t")
        writer.writerow(re.sub(r',(?=[\s"]*[=+@-])', ",'", each) for each in headings(names))
        for block in recording.blocks():
            writer.writerows(block.tolist())
    return _heading_remarks(recording)


def _write_xml(recording: Recording, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        xml_format.write(recording, file)


def _write_xdf(recording: Recording, path: Path) -> None:
    spec = _spec(recording)
    with path.open("wb") as file:
        writer = XdfWriter(file, _start(recording))
        signal = writer.add_stream(recording.path.stem, "EEG", spec)
        writer.write_events(
            writer.add_stream(EXPORTED_MARKERS, "Markers", EventsSpec(spec.clock)),
            recording.markers,
        )
        for block in recording.blocks():
            writer.write_signal(signal, block)
        writer.write_footers()


def _record_samples(length: int, rate: Fraction) -> int:
    """Choose the samples per EDF record: whole seconds, unless another duration avoids padding.

    A duration must be exact in binary, or the records' start times are wrong in their last digits
    and EDFlib refuses the file. Records under a quarter of a second would be mostly those times.
    """
    sixty_fourths = sorted(range(16, 129), key=lambda each: abs(each - 64))
    counts = (rate * each / 64 for each in sixty_fourths)
    dividing = (int(count) for count in counts if count.denominator == 1 and length % count == 0)
    return next(dividing, rate.numerator)


def _write_edf(recording: Recording, path: Path) -> list[str]:
    import edfio

    spec, values, rate = _spec(recording), _whole(recording), float(recording.rate)
    markers, remarks = from_events(recording.markers), []
    if (missing := ~np.isfinite(values)).any():
        edges = np.flatnonzero(np.diff(missing.any(axis=1), prepend=False, append=False)).reshape(
            -1, 2
        )
        markers += [Marker(start, MISSING, (end - start) / rate) for start, end in edges.tolist()]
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
    labels = _edf_labels(spec.channels)
    if labels != spec.channels:
        remarks.append("EDF's channel names are at most 16 plain characters, so some were changed.")
    if (step := float(np.ptp(values, axis=0).max()) / 65535) > 1:
        remarks.append(
            f"EDF's 16 bits give steps of up to {step:.2g} µV here; FIF keeps every digit."
        )
    held = float(recording.rate.limit_denominator(100))
    signals = [
        edfio.EdfSignal(column, held, label=label, physical_dimension=_ascii(unit)[:8])
        for column, label, unit in zip(values.T, labels, spec.units, strict=True)
    ]
    notes = [
        edfio.EdfAnnotation(m.offset / held, m.duration or None, _edf_annotation(m.label))
        for m in markers
    ]
    duration = float(f"{count / held:.8g}")
    edf = edfio.Edf(signals, annotations=notes, data_record_duration=duration)
    if (start := _start(recording)) and start.year in _EDF_YEARS:
        edf.recording = edfio.Recording(startdate=start.date())
        edf.starttime = start.time()
    edf.write(path)
    return remarks


def _edf_labels(names: Sequence[str]) -> tuple[str, ...]:
    """Make distinct ASCII labels of at most 16 characters, which readers take for signals."""
    labels = [_ascii(name) if len(name) <= 16 else _ascii(name)[:13] for name in names]
    labels = [f"{label}_" if label.casefold() in _EDF_RESERVED else label for label in labels]
    while max(map(len, unique := distinct(label.strip() for label in labels))) > 16:
        labels = [
            label[:-1] if len(each) > 16 else label
            for label, each in zip(labels, unique, strict=True)
        ]
    return unique


def _edf_annotation(label: str) -> str:
    """Replace the control characters that end an annotation or make readers skip it."""
    return re.sub(r"[\0\n\x14\x15]", " ", _encodable(label))


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _numbered(text: str, highest: str) -> str:
    """Write characters above `highest` as `&#number;`, and likewise an `&` that looks like one."""
    return re.sub(f"[^\0-{highest}]|&(?=#\\d)", lambda match: f"&#{ord(match[0]):03};", text)


def _ascii(text: str) -> str:
    return "".join(each if " " <= each <= "~" else "_" for each in text.replace("µ", "u"))


def as_raw(recording: Recording, names: list[str], labels: list[str], markers: Events) -> Any:
    """Make an MNE Raw of the signal, with these names for its channels and labels for markers."""
    import mne

    spec, rate = _spec(recording), float(recording.rate)
    volts = np.array([unit == MICROVOLTS for unit in spec.units])
    values = _whole(recording).T
    values[volts] *= 1e-6
    kinds = [_FIF_TYPES.get(Role(role), "misc") for role in spec.channel_roles]
    info = mne.create_info(names, rate, np.where(volts, kinds, "misc").tolist())
    for channel, position, is_voltage in zip(info["chs"], spec.positions, volts, strict=True):
        channel["loc"][:3] = position or np.nan
        if is_voltage:
            channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_V
    if (start := _start(recording)) and 1902 < start.year < 2038:  # FIF has 32-bit seconds.
        info.set_meas_date(start.astimezone(UTC))
    raw = mne.io.RawArray(values, info)
    raw.set_annotations(mne.Annotations((markers.index - 1) / rate, markers.duration, labels))
    return raw


def _write_fif(recording: Recording, path: Path) -> list[str]:
    import mne

    channels, markers = _spec(recording).channels, recording.markers
    names = [_numbered(name, "\x7f") for name in channels]
    labels = [_numbered(label, "\xff") for label in markers.label]
    with mne.use_log_level("CRITICAL"):
        raw = as_raw(recording, names, labels, markers)
        if 8 * recording.length * len(names) > 2**31 - 2**24:
            raise InputError(f"{recording.path} is too long for one FIF file. Write XDF or EDF.")
        raw.save(path, fmt="double")
    if (*names, *labels) == (*channels, *markers.label):
        return []
    return ["FIF cannot hold some of the letters, so other programs show those as &#number;."]


def _write_eeglab(recording: Recording, path: Path) -> None:
    from eeglabio.raw import export_set

    spec, markers, rate = _spec(recording), recording.markers, float(recording.rate)
    # EEGLAB's x points to the nose and its y to the left, in millimetres.
    places = np.array([position or (np.nan,) * 3 for position in spec.positions])
    labels = [_encodable(_without_nul(label)) for label in markers.label]
    export_set(
        str(path),
        _whole(recording).T * 1e-6,
        rate,
        [_encodable(_without_nul(name)) for name in spec.channels],
        1000 * places[:, [1, 0, 2]] * [1, -1, 1] if any(spec.positions) else None,
        [labels, (markers.index - 1) / rate, markers.duration] if markers else None,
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
