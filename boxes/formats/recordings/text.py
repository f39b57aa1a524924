"""Recordings in delimited text: plain, OpenBCI, BrainFlow, Muse, Mind Monitor, Emotiv, OpenViBE."""

import itertools
import math
import re
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import numpy as np

from ....runtime import Array, InputError
from ..csv_text import from_text
from .columns import Columns, classify, split_unit
from .markers import Marker, from_codes, number_label
from .recording import Reading, Recording
from .table import Row, Table, is_missing
from .timestamps import breaks, measured_rate

_TIME_UNITS = {
    "s": 1,
    "sec": 1,
    "seconds": 1,
    "с": 1,
    "ms": 1e-3,
    "мс": 1e-3,
    "us": 1e-6,
    "μs": 1e-6,
}
_SLOWEST_EEG = 30


def read(path: Path, reading: Reading) -> Recording:
    table = Table(path, reading.encoding)
    columns = classify(table)
    dated = [] if columns.dated_events is None else [columns.dated_events + n for n in range(3)]
    cells: dict[int, list[str]] = {
        at: []
        for at in (*columns.triggers, *columns.states, *dated, columns.time)
        if at is not None
    }
    blocks, sampled = [], []
    for rows in table.batches():
        _check_lengths(table, columns, rows)
        block = np.column_stack([table.numbers(rows, at) for at in columns.channels])
        # A row with a marker and no signal at all, as Mind Monitor writes, is not a sample.
        is_sample = np.ones(len(rows), bool)
        for row in np.flatnonzero(np.isnan(block).all(axis=1)):
            empty = not any(table.texts([rows[row]], at)[0] for at in columns.channels)
            is_sample[row] = not (
                empty and any(table.texts([rows[row]], at)[0] for at in columns.triggers)
            )
        blocks.append(block[is_sample])
        sampled.append(is_sample)
        for at, kept in cells.items():
            kept += table.texts(rows, at)
    if not blocks:
        raise InputError(f"{path}: has no samples.")
    is_sample = np.concatenate(sampled)
    remarks = [*table.remarks, *columns.remarks]
    times, why = None, ""
    if columns.time is not None and columns.rate is None and reading.rate is None:
        stamps = list(itertools.compress(cells[columns.time], is_sample))
        times, why = _seconds(table, columns.time, stamps)
    rate = reading.rate_or(path, columns.rate if times is None else measured_rate(times), why)
    if times is not None and (gaps := breaks(times)):
        remarks.append(
            f"The time in {path.name} jumps {len(gaps)} times, first at sample {gaps[0] + 1:,}. "
            "The stretches are joined end to end."
        )
    if times is not None and rate < _SLOWEST_EEG and any("raw_" in n.lower() for n in table.names):
        remarks.append(
            f"{path.name} has {float(rate):.2g} rows a second, so it is not full-rate EEG."
        )
    offsets = np.maximum(np.cumsum(is_sample) - 1, 0).tolist()
    markers = [m for at in columns.triggers for m in _triggers(table, cells[at], offsets)]
    markers += [m for at in columns.states for m in _states(table, cells[at], offsets, rate)]
    if dated and columns.time is not None:
        origin = table.number(cells[columns.time][0]) or 0
        markers += _dated(table, [cells[at] for at in dated], origin, columns.rate or float(rate))
    names = [from_text(name) for name, _ in columns.channels.values()]
    units = [unit or reading.unit for _, unit in columns.channels.values()]
    return Recording.of(
        path, rate, np.concatenate(blocks), names, units, markers, remarks=tuple(remarks)
    )


def read_markers(path: Path, reading: Reading, rate: Fraction) -> tuple[list[Marker], list[str]]:
    """Read a table of times or indices, labels and maybe durations. Also return remarks."""
    table = Table(path, reading.encoding)
    names = [split_unit(name)[0].casefold() for name in table.names]

    def column(*wanted: str) -> int | None:
        return next((names.index(name) for name in wanted if name in names), None)

    def seconds(rows: list[Row], at: int) -> Array:
        unit = split_unit(table.names[at])[1].casefold() or "s"
        if unit not in _TIME_UNITS:
            raise InputError(f"{path}: {table.describe(at)} must be in s or ms.")
        return table.numbers(rows, at) * _TIME_UNITS[unit]

    index, time = column("index"), column("event date", "onset", "time")
    label = column("event id", "identifier", "label", "marker", "trial_type", "description", "code")
    duration, place = column("event duration", "duration"), time if index is None else index
    if label is None or place is None:
        raise InputError(f"{path}: a table of markers needs the columns 'time' and 'label'.")
    markers = []
    for rows in table.batches():
        offsets = (
            seconds(rows, place) * float(rate) if index is None else table.numbers(rows, place) - 1
        )
        lengths = (
            np.zeros(len(rows)) if duration is None else np.nan_to_num(seconds(rows, duration))
        )
        for (line, _), offset, text, length in zip(
            rows, offsets, table.texts(rows, label), lengths, strict=True
        ):
            if not math.isfinite(offset):
                raise InputError(f"{path}: line {line} has a marker with no time.")
            markers.append(Marker(round(offset), from_text(text), float(length)))
    return markers, table.remarks


def _check_lengths(table: Table, columns: Columns, rows: list[Row]) -> None:
    needed = max(columns.channels) + 1
    for line, cells in rows:
        if len(cells) < needed or any(cells[table.width :]):
            raise InputError(
                f"{table.path}: line {line} has {len(cells)} columns, and others have "
                f"{table.width}. The file is cut short or damaged there; mend or remove that line."
            )


def _seconds(table: Table, column: int, cells: list[str]) -> tuple[Array | None, str]:
    """Return a column's times in seconds, or None, and the reason if they give no rate."""
    name = table.names[column] if column < len(table.names) else ""
    values = [table.number(cell) for cell in cells]
    if None in values:
        odd = cells[values.index(None)][:40]
        try:
            return np.array([_clock_time(cell) for cell in cells]), "its times do not advance"
        except ValueError:
            return (
                None,
                f"'{odd}' in its {table.describe(column)} is no time, so its rate is unknown",
            )
    times = np.array(values, float)
    if (known := np.flatnonzero(np.isfinite(times))).size > 1:
        times = np.interp(np.arange(known[0], known[-1] + 1), known, times[known])
    unit = split_unit(name)[1] or (table.units[column] if column < len(table.units) else "")
    ending = re.search(r"(?:^|[\W_])(ms|s|sec|seconds)$|(?<=[a-z])(Ms)$", name)
    scale = _TIME_UNITS.get((unit or (ending[1] or ending[2] if ending else "")).casefold())
    if scale is None and len(times) > 1:
        step = (times[-1] - times[0]) / (len(times) - 1)
        own = [each.casefold() for each in table.names[:2]] == ["index", "time"]
        if 1e12 < times[0] < 1e13:
            scale = 1e-3
        elif 1e9 < times[0] < 1e10 or step < 0.25 or own:
            scale = 1
    if scale is None:
        return None, f"its {table.describe(column)} has no unit, so its sampling rate is unknown"
    return times * scale, "its times do not advance, so its sampling rate is unknown"


def _clock_time(cell: str) -> float:
    """Return the seconds in an ISO date and time, or in a time of day after any date."""
    try:
        return (datetime.fromisoformat(cell).replace(tzinfo=None) - datetime.min).total_seconds()
    except ValueError:
        match = re.search(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)", cell)
        if match is None:
            raise
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))


def _label(table: Table, cell: str) -> str:
    number = table.number(cell)
    return from_text(cell) if number is None else number_label(number)


def _triggers(table: Table, cells: list[str], offsets: list[int]) -> list[Marker]:
    """Make a marker of each new code in a full column, or of each cell in a sparse one."""
    codes = {cell: table.number(cell) for cell in set(cells)}
    if all(code is not None and not math.isnan(code) for code in codes.values()):
        found = from_codes([codes[cell] for cell in cells])
        return [marker._replace(offset=offsets[marker.offset]) for marker in found]
    idle = {"", *(cell for cell, code in codes.items() if code == 0 and "" not in codes)}
    return [
        Marker(offset, _label(table, part))
        for offset, cell in zip(offsets, cells, strict=True)
        if cell not in idle and cell.casefold() != "nan"
        for part in cell.split(" | ")
    ]


def _states(table: Table, cells: list[str], offsets: list[int], rate: Fraction) -> list[Marker]:
    """Return a marker for each stretch of one value, with its duration."""
    markers, row = [], 0
    for cell, stretch in itertools.groupby(cells):
        length = len(list(stretch))
        if not is_missing(cell) or cell.casefold() == "none":
            label = cell if is_missing(cell) else _label(table, cell)
            markers.append(Marker(offsets[row], label, float(length / rate)))
        row += length
    return markers


def _dated(table: Table, columns: list[list[str]], origin: float, rate: float) -> list[Marker]:
    """Read markers from OpenViBE's parallel lists of codes, dates and durations."""
    markers = []
    for cells in filter(any, zip(*columns, strict=True)):
        codes, dates, durations = (cell.split(":") for cell in cells)
        numbers = [table.number(each) for each in (*dates, *durations)]
        values = [n for n in numbers if n is not None and abs(n) < 1e12]
        if not len(values) == len(numbers) == 2 * len(codes) == 2 * len(dates):
            raise InputError(f"{table.path}: the event '{','.join(cells)[:60]}' cannot be read.")
        for code, date, duration in zip(codes, values, values[len(codes) :], strict=False):
            markers.append(Marker(round((date - origin) * rate), _label(table, code), duration))
    return markers
