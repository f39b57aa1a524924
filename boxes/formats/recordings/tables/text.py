"""Recordings in delimited text: plain, OpenBCI, BrainFlow, Muse, Mind Monitor, Emotiv, OpenViBE."""

import itertools
from pathlib import Path

import numpy as np

from .....runtime import InputError
from .....runtime.toolkit import listing
from ...channels import names as hints
from ...channels.channel import Role
from ...channels.roles import assign_roles
from ..recording import Reading, Recording, check_size
from .cell_markers import Cells, dated_markers
from .columns import classify
from .odd_rows import blank_in, marker_rows, merge_sensor_rows, stray_lines
from .opensignals import with_header
from .rates import table_rate
from .table import AS_MISSING, Row, Table


def read(path: Path, reading: Reading) -> Recording:
    table = Table(path, reading.encoding)
    return with_header(table, read_table(table, reading))


def read_table(table: Table, reading: Reading) -> Recording:
    table.drop_totals()
    columns = classify(table)
    stated = assign_roles(columns.channels)
    signal = [at for at, each in enumerate(stated) if each.in_signal and at in table.numeric]
    eeg = [at for at in signal if stated[at].role is Role.EEG]
    marking = [at for at, each in enumerate(stated) if each.role.gives_markers]
    worded = [
        at
        for at, each in enumerate(columns.channels)
        if not each.is_numeric and hints.name_hint(each.name) is not hints.TIME
    ]
    dated = [] if columns.dated_events is None else [columns.dated_events + n for n in range(3)]
    kept = (*marking, *worded, *dated, columns.time)
    cells: dict[int, list[str]] = {at: [] for at in kept if at is not None}
    flaws: dict[int, str] = {}
    strays: dict[int, str] = {}
    blocks, only_marker, without_eeg = [], [], []
    for rows in table.batches():
        # Without times, a stray line cannot be told from what is left of a sample.
        if columns.time is not None and (found := stray_lines(table, rows)):
            strays |= found
            rows = [row for row in rows if row[0] not in found]
        _check_lengths(table, rows, flaws)
        block = np.full((len(rows), table.width), np.nan)
        for at in table.numeric:
            block[:, at] = table.numbers(rows, at, flaws)
        only_marker.append(marker_rows(rows, block, signal, marking))
        without_eeg.append(blank_in(rows, block, eeg))
        blocks.append(block)
        check_size(table.path, len(blocks) * blocks[0].size)
        for at, texts in cells.items():
            texts += table.texts(rows, at)
    if not blocks:
        raise InputError(f"{table.path}: has no samples.")
    values, words = np.concatenate(blocks), {at: cells[at] for at in worded}
    of_sensors = merge_sensor_rows(values, words, np.concatenate(without_eeg), [*marking, *dated])
    is_sample = ~np.logical_or(np.concatenate(only_marker), of_sensors)
    values = values if is_sample.all() else values[is_sample]
    stamps = [] if columns.time is None else cells[columns.time]
    own_stamps = list(itertools.compress(stamps, is_sample))
    rate, remarks = table_rate(table, columns, reading, own_stamps)
    offsets = np.maximum(np.cumsum(is_sample) - 1, 0)
    labelled = {}
    for at in {*marking, *worded} - {*dated}:
        if not (is_sample.all() and np.isfinite(values[:, at]).all()):
            column = Cells.of(table, cells[at], offsets, rate)
            values[:, at], labelled[at] = column.as_values(is_sample), column.markers
    if dated:
        origin, own_rate = table.number(stamps[0]) if stamps else 0, columns.rate or float(rate)
        events = dated_markers(table, [cells[at] for at in dated], origin or 0, own_rate)
        labelled[dated[0]] = lambda is_class: events
    for at in set(range(table.width)) - table.numeric:
        flaws[at] = f"{table.path}: {table.describe(at)} has no numbers, so it is no signal."
    return Recording.of(
        table.path,
        rate,
        values,
        [each.name for each in columns.channels],
        [each.unit for each in columns.channels],
        types=[each.type for each in columns.channels],
        remarks=(*table.remarks(AS_MISSING), *_stray_remarks(table, strays), *remarks),
        notes=_sensor_notes(table, int(of_sensors.sum())),
        unused=table.skipped(),
        is_table=True,
        labelled=labelled,
        flaws=flaws,
    )


def _stray_remarks(table: Table, strays: dict[int, str]) -> list[str]:
    if not strays:
        return []
    lines = listing((f"{line} ('{cell[:20]}')" for line, cell in strays.items()), 4)
    return [f"{table.path.name}: lines that hold one stray cell are left out: {lines}."]


def _sensor_notes(table: Table, count: int) -> tuple[str, ...]:
    note = (
        f"{table.path.name} has {count:,} rows of other sensors between its samples. Their "
        "readings are put on the samples beside them."
    )
    return (note,) if count else ()


def _check_lengths(table: Table, rows: list[Row], flaws: dict[int, str]) -> None:
    """Refuse a row that is too long. One that is too short is a flaw of the columns it lacks."""
    for line, cells in rows:
        too_long = any(cells[table.width :])
        if too_long or (len(cells) < table.width and len(cells) not in flaws):
            flaw = (
                f"{table.path}: line {line} has {len(cells)} columns, and others have "
                f"{table.width}. The file is cut short or damaged there; mend or remove that line."
            )
            if too_long:
                raise InputError(flaw)
            for at in range(len(cells), table.width):
                flaws.setdefault(at, flaw)
