"""Markers from a table's column that is not simply a code at every sample."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .....runtime import Array, Indices, InputError
from ...csv_text import from_text
from ..markers import Marker, number_label
from .table import Table, is_missing


@dataclass(frozen=True)
class Cells:
    """A column's cells, as a code for each row. Code 0 is the empty cell.

    `offsets` has each row's sample, and `labels` the marker for each of the `texts`.
    """

    codes: Indices
    texts: list[str]
    labels: list[list[str]]
    offsets: Indices
    rate: Fraction

    @classmethod
    def of(cls, table: Table, cells: list[str], offsets: Indices, rate: Fraction) -> "Cells":
        known = {"": 0}
        codes = np.array([known.setdefault(cell, len(known)) for cell in cells])
        labels = [[label_of(table, part) for part in cell.split(" | ")] for cell in known]
        return cls(codes, list(known), labels, offsets, rate)

    def markers(self, is_class: bool) -> list[Marker]:
        """Make a marker of each stretch of one class, or of each cell of a column of events."""
        idle = [at for at, text in enumerate(self.texts) if text.casefold() in ("", "nan")]
        if self.codes.all():  # With no cell empty, 0 is how the column says that nothing happens.
            idle += [at for at, label in enumerate(self.labels) if label == ["0"]]
        rows = np.flatnonzero(~np.isin(self.codes, idle))
        # Rows of events alone may repeat; a label that is held from sample to sample is a stretch.
        onward = (np.diff(self.offsets[rows]) == 1) & (np.diff(self.codes[rows]) == 0)
        if is_class:
            return self._stretches([])
        if onward.sum() > max(8, 0.75 * len(rows)):
            return self._stretches(idle)
        pairs = zip(self.offsets[rows].tolist(), self.codes[rows].tolist(), strict=True)
        return [Marker(offset, label) for offset, code in pairs for label in self.labels[code]]

    def _stretches(self, idle: list[int]) -> list[Marker]:
        markers, row = [], 0
        for code, stretch in itertools.groupby(self.codes.tolist()):
            length, text = len(list(stretch)), self.texts[code]
            if code not in idle and (not is_missing(text) or text.casefold() == "none"):
                label = " | ".join(self.labels[code])
                markers.append(Marker(int(self.offsets[row]), label, float(length / self.rate)))
            row += length
        return markers

    def as_values(self, is_sample: Array) -> Array:
        """Return the samples' codes, whose pattern shows whether the column holds classes."""
        values = np.asarray(self.codes[is_sample], float)
        empty = [at for at, text in enumerate(self.texts) if text.casefold() in ("", "nan")]
        between = ~np.logical_or(is_sample, np.isin(self.codes, empty))
        if len(values):
            values[self.offsets[between]] = self.codes[between]
        return values


def label_of(table: Table, cell: str) -> str:
    number = table.number(cell)
    return from_text(cell) if number is None or math.isnan(number) else number_label(number)


def dated_markers(
    table: Table, columns: list[list[str]], origin: float, rate: float
) -> list[Marker]:
    """Read markers from OpenViBE's parallel lists of codes, dates and durations."""
    markers = []
    for cells in filter(any, zip(*columns, strict=True)):
        codes, dates, durations = (cell.split(":") for cell in cells)
        numbers = [table.number(each) for each in (*dates, *durations)]
        values = [n for n in numbers if n is not None and abs(n) < 1e12]
        if not len(values) == len(numbers) == 2 * len(codes) == 2 * len(dates):
            raise InputError(f"{table.path}: the event '{','.join(cells)[:60]}' cannot be read.")
        for code, date, duration in zip(codes, values, values[len(codes) :], strict=False):
            markers.append(Marker(round((date - origin) * rate), label_of(table, code), duration))
    return markers
