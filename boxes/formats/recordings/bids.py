"""The side files of a recording in a BIDS data set: its events, its channels and its settings."""

import csv
import io
import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....runtime import InputError
from ....runtime.toolkit import listing, read_text
from ..channels.names import type_hint
from ..channels.units import to_microvolts, voltage_scale
from .labels import class_label
from .markers import Marker, as_events, from_events
from .recording import Reading, Recording

_RECORDING = re.compile(r"(sub-[^_]+(?:_[^_]+-[^_]+)*)_(eeg|ieeg|meg|emg)")
_SIDE_FILE = re.compile(r"((?:[^_]+-[^_]+_)*)([a-z]+\.(?:tsv|json|tsv\.gz))")
_SETTINGS = r"(i?eeg|meg|emg)\.json"
_NOT_OF_A_RECORDING = ("participants", "sessions", "scans", "samples")
_LABEL_COLUMNS = ("trial_type", "event_type", "value", "label", "type", "marker")
_FACTS = {"TaskName": "task", "EEGReference": "reference", "PowerLineFrequency": "mains"}
_MAX_BYTES = 64 << 20
# A type of trial with more values than this has a measure in them, not classes.
_MOST_VALUES = 64


def side_files(path: Path) -> list[Path]:
    """List the side files that apply, inherited ones first. The last of a kind counts most."""
    if not (match := _RECORDING.fullmatch(path.stem)):
        return []
    entities, above = set(match[1].split("_")), path.absolute().parents[:4]
    roots = (n for n, each in enumerate(above) if (each / "dataset_description.json").is_file())
    found = []
    for folder in reversed(above[: next(roots, 0) + 1]):
        for file in sorted(folder.glob("*.*"), key=lambda each: (each.name.count("_"), each.name)):
            side = _SIDE_FILE.fullmatch(file.name)
            if side and file.name != path.name and not side[2].startswith(_NOT_OF_A_RECORDING):
                own = {each for each in side[1].split("_")[:-1] if not each.startswith("space-")}
                if own <= entities:
                    found.append(file)
    return found


def is_read(side_file: Path) -> bool:
    """Whether a side file is of a kind that changes how its recording is read."""
    return bool(re.fullmatch(rf"{_SETTINGS}|(events|channels)\.tsv", _kind(side_file)))


def with_description(stored: Recording, files: list[Path], reading: Reading) -> Recording:
    """Apply `channels.tsv` and `eeg.json` to the stored channels, and name the files not used."""
    settings = [each for each in files if re.fullmatch(_SETTINGS, _kind(each))]
    channels, events = _nearest(files, "channels.tsv"), _nearest(files, "events.tsv")
    used = {*settings, channels, None if reading.markers else events}
    unused = {
        each.name: "a side file that is not used"
        for each in files
        if each not in used and each.name != Path(reading.markers or "").name
    }
    stored = replace(stored, unused=stored.unused | unused)
    if settings:
        stored = _with_settings(stored, settings, reading)
    return _with_channels(stored, channels, reading) if channels else stored


def with_events(recording: Recording, files: list[Path], reading: Reading) -> Recording:
    """Add those rows of `events.tsv` that the recording does not already have as markers."""
    if not (path := _nearest(files, "events.tsv")):
        return recording
    rows, remarks = _rows(path, "onset", reading)
    headings = [name for row in rows[:1] for name in row if name not in ("onset", "duration")]
    columns = [name for name in _LABEL_COLUMNS if name in headings]
    if headings and not columns:
        columns = [name for name in headings if name != "sample"][:1]
        source = f"its column '{columns[0]}'" if columns else "no column"
        remarks.append(f"{path.name} has no trial_type or value, so {source} gives the labels.")
    own = from_events(recording.markers)
    known = {(each.offset + step, each.label) for each in own for step in (-1, 0, 1)}
    added, untimed = [], 0
    for row, label in zip(rows, _labels(rows, columns), strict=True):
        offset = _number(path, row, "onset") * float(recording.rate)
        if not math.isfinite(offset):
            untimed += 1
        elif (round(offset), label) not in known:
            duration = _number(path, row, "duration")
            added.append(Marker(round(offset), label, duration if duration > 0 else 0.0))
    others = [name for name in headings if name not in columns]
    unused = {f"{listing(others)} of {path.name}": "not part of a marker"} if others else {}
    if untimed:
        remarks.append(f"{path.name}: {untimed:,} events have no onset, and are left out.")
    return replace(
        recording,
        markers=as_events([*own, *added]),
        unused=recording.unused | unused,
        remarks=(*recording.remarks, *remarks),
        notes=(*recording.notes, f"{len(added):,} markers come from {path.name}."),
    )


def _kind(path: Path) -> str:
    return path.name.rpartition("_")[2]


def _nearest(files: list[Path], kind: str) -> Path | None:
    return next((each for each in reversed(files) if _kind(each) == kind), None)


def _rows(path: Path, needed: str, reading: Reading) -> tuple[list[dict[str, str]], list[str]]:
    """Read a table as rows by heading, with an empty text for `n/a`. Also return remarks."""
    text, remarks = read_text(path, _MAX_BYTES, reading.encoding)
    heading = re.search(rf"(?im)^(?:.*[\t;,])?[ \"]*{needed}[ \"]*(?:[\t;,].*|\r*)$", text)
    if heading is None:
        if text.strip():
            raise InputError(f"{path}: has no column '{needed}'. Mend it, or move it away.")
        return [], remarks
    separator = next((mark for mark in "\t;," if mark in heading[0]), "\t")
    try:
        lines = csv.reader(io.StringIO(text[heading.start() :], newline=None), delimiter=separator)
        names, *rows = ([cell.strip() for cell in line] for line in lines)
    except csv.Error as error:
        raise InputError(f"{path}: is not a table ({error}). Mend it, or move it away.") from None
    return [
        {
            name.lower(): "" if cell.lower() == "n/a" else cell
            for name, cell in zip(names, [*row, *[""] * len(names)], strict=False)
            if name
        }
        for row in rows
        if any(row) and not row[0].startswith("# ")
    ], remarks


def _number(path: Path, row: dict[str, str], column: str) -> float:
    try:
        return float(row.get(column, "").replace(",", ".").replace("−", "-") or "nan")
    except ValueError:
        raise InputError(
            f"{path}: the {column} '{row[column][:40]}' is not a number. Correct it, or write n/a."
        ) from None


def _labels(rows: list[dict[str, str]], columns: list[str]) -> list[str]:
    """Label events by their type. One with several values is `type/value`, as in MNE-BIDS."""
    types = [next((class_label(row[n]) for n in columns if row[n]), "event") for row in rows]
    values = [class_label(row.get("value", "")) for row in rows]
    seen = defaultdict(set)
    for kind, value in zip(types, values, strict=True):
        if value:
            seen[kind].add(value)
    return [
        f"{kind}/{value}" if value and 1 < len(seen[kind]) <= _MOST_VALUES else kind
        for kind, value in zip(types, values, strict=True)
    ]


def _with_settings(stored: Recording, files: list[Path], reading: Reading) -> Recording:
    settings: dict[str, Any] = {}
    remarks = list(stored.remarks)
    for path in files:
        try:
            settings |= dict(json.loads(read_text(path, _MAX_BYTES)[0]))
        except (ValueError, TypeError, RecursionError):
            remarks.append(f"{path.name} is not valid JSON, and is not used.")
    rate = settings.get("SamplingFrequency")
    differs = isinstance(rate, int | float) and not math.isclose(rate, stored.rate, rel_tol=1e-3)
    if differs and reading.rate is None:
        remarks.append(
            f"{files[-1].name} states {rate:g} Hz, but the recording's own "
            f"{float(stored.rate):g} Hz is used. If that is wrong, use --rate."
        )
    facts = {fact: settings[key] for key, fact in _FACTS.items() if key in settings}
    return replace(stored, facts=stored.facts | facts, remarks=tuple(remarks))


def _with_channels(stored: Recording, path: Path, reading: Reading) -> Recording:
    """Take each channel's type from the table, and its unit if the recording states none."""
    table, warned = _rows(path, "name", reading)
    rows = {row["name"].casefold(): row for row in table}
    described, scales, bad, disputed = [], [], [], []
    for channel in stored.described:
        row = rows.pop(channel.name.casefold(), {})
        kind, unit = row.get("type", ""), row.get("units") or None
        if kind and not (channel.type == "status" and kind.upper() == "TRIG"):
            channel = replace(channel, type=kind if type_hint(kind) else "misc")
        own, listed = voltage_scale(channel.unit or ""), voltage_scale(unit or "")
        if own and listed and own != listed:
            disputed.append(channel.name)
        if row.get("status", "").lower() == "bad":
            bad.append(channel.name)
        scales.append(to_microvolts(unit or "")[0] if channel.unit is None else 1.0)
        described.append(replace(channel, unit=unit) if channel.unit is None else channel)
    remarks, notes, factors = [*stored.remarks, *warned], list(stored.notes), np.array(scales)
    if bad:
        remarks.append(f"{path.name} marks {listing(bad)} as bad. To leave out, use --channels.")
    if rows:
        absent = listing(row["name"] for row in rows.values())
        notes.append(f"{path.name} lists {absent}, which the recording does not have.")
    if disputed:
        notes.append(
            f"{path.name} gives {listing(disputed)} another unit; the recording's is used."
        )
    return replace(
        stored,
        described=tuple(described),
        read=lambda start, stop: stored.read(start, stop) * factors,
        remarks=tuple(remarks),
        notes=tuple(notes),
    )
