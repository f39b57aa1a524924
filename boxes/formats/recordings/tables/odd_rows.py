"""Rows of a table that are no samples: markers alone, other sensors' readings, and stray text."""

import numpy as np

from .....runtime import Array
from .table import Row, Table, is_missing

_MOST_CODES = 16


def stray_lines(table: Table, rows: list[Row]) -> dict[int, str]:
    """Find the lone cells that a logger printed between its rows, by line.

    A lone number near those of the first column is a row that was cut short, and is not stray.
    """
    lone = {line: cells[0] for line, cells in rows if len(cells) == 1}
    if not lone or table.width < 3 or 2 * len(lone) > len(rows):
        return {}
    starts = np.array([table.number(cells[0]) for _, cells in rows if len(cells) > 1], float)
    starts = starts[np.isfinite(starts)]

    def starts_a_row(number: float | None) -> bool:
        if number is None or not len(starts):
            return False
        return bool(starts.min() - np.ptp(starts) <= number <= starts.max() + np.ptp(starts))

    return {line: cell for line, cell in lone.items() if not starts_a_row(table.number(cell))}


def blank_in(rows: list[Row], block: Array, columns: list[int]) -> Array:
    """Mark the rows whose cells in all of these columns are empty, which `nan` is not."""
    blank = np.zeros(len(rows), bool)
    for row in np.flatnonzero(np.isnan(block[:, columns]).all(axis=1)) if columns else ():
        cells = rows[row][1]
        blank[row] = not any(cells[at] for at in columns if at < len(cells))
    return blank


def marker_rows(rows: list[Row], block: Array, signal: list[int], marking: list[int]) -> Array:
    """Mark the rows that have a marker and no signal at all, as Mind Monitor writes them."""
    found = blank_in(rows, block, signal)
    for row in np.flatnonzero(found):
        found[row] = any(cell for at, cell in enumerate(rows[row][1]) if at in marking)
    return found


def merge_sensor_rows(
    values: Array, words: dict[int, list[str]], without_eeg: Array, marking: list[int]
) -> Array:
    """Mark the rows of sensors that never share a row with the EEG.

    In `values`, the readings of such a sensor are moved to the rows of the EEG.
    """
    found = np.zeros(len(values), bool)
    if without_eeg.all() or not without_eeg.any():
        return found
    for at in set(range(values.shape[1])) - set(marking):
        filled = np.isfinite(values[:, at])
        if at in words:
            filled = np.array([not is_missing(cell) for cell in words[at]])
        if filled.any() and without_eeg[filled].all():
            found |= filled
            values[:, at] = _on_samples(values[:, at], np.logical_not(without_eeg))
    return found


def _on_samples(column: Array, is_sample: Array) -> Array:
    """Hold each reading until the next. Codes may be events, so each goes to one sample only."""
    rows = np.flatnonzero(np.isfinite(column))
    if not len(rows):
        return column
    levels = np.unique(column[rows])
    if len(levels) > _MOST_CODES or (levels % 1).any():
        latest = np.searchsorted(rows, np.arange(len(column)), "right") - 1
        return column[rows[np.maximum(latest, 0)]]
    samples, moved = np.flatnonzero(is_sample), np.full(len(column), np.nan)
    moved[samples[np.maximum(np.searchsorted(samples, rows) - 1, 0)]] = column[rows]
    return moved
