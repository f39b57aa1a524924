"""Any stream as comma-separated text, at full precision."""

import csv
import io
import math
from collections.abc import Iterable
from typing import TextIO

from .chunks import Chunk, Events, Frames, Signal
from .specs import EventsSpec, FramesSpec, Spec, column_names


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from taking a name or label for a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") and not _number(cell) else cell


def from_text(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell


def _number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """A whole table, marked as UTF-8 for spreadsheets."""
    text = io.StringIO()
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue().encode("utf-8-sig", "replace")


class CsvText:
    """Writes a header and then a line per row. `time` is the index over the source's rate."""

    def __init__(self, file: TextIO, spec: Spec) -> None:
        self._file = file
        self._rate = spec.clock.rate
        self._writer = csv.writer(file, lineterminator="\n")
        if isinstance(spec, EventsSpec):
            names = ["label", "duration", "value"]
        else:
            names = ["start", "state", "trial"] if isinstance(spec, FramesSpec) else []
            names += map(as_text, column_names(spec))
        self._writer.writerow(["index", "time", *names])

    def write(self, chunk: Chunk) -> None:
        if not len(chunk):
            return
        times = chunk.index * self._rate.denominator / self._rate.numerator
        columns = [chunk.index.tolist(), times.tolist()]
        if isinstance(chunk, Events):
            values = ["" if math.isnan(value) else value for value in chunk.value.tolist()]
            columns += [[as_text(label) for label in chunk.label], chunk.duration.tolist(), values]
        else:
            assert isinstance(chunk, Signal | Frames)
            if isinstance(chunk, Frames):
                columns += [chunk.start.tolist(), chunk.code.tolist(), chunk.trial.tolist()]
            columns += chunk.values.reshape(len(chunk), -1).T.tolist()
        self._writer.writerows(zip(*columns, strict=True))
