"""Any stream as comma-separated text, at full precision."""

import csv
import io
import math
import re
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, TextIO

from ...runtime import Events, EventsSpec, Frames, FramesSpec, Signal
from ...runtime.toolkit import Chunk, Spec, column_names

_FORMULA = re.compile(r'(?<![^;\t\r\n])(?=([^\S\t\r\n]|")*[=+@-])')


def as_text(cell: str) -> str:
    """Put `'` wherever a spreadsheet could start a formula: first, or after a separator."""
    return cell if _number(cell) else _FORMULA.sub("'", cell).encode(errors="replace").decode()


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell if _number(cell[1:]) else re.sub(r"""(?<![^;\t\r\n])'(?=[\s"]*[=+@-])""", "", cell)


def csv_writer(file: TextIO, delimiter: str = ",") -> Any:
    """Make a writer that ends lines with LF, yet quotes a CR as the default, CR LF, does."""
    lines = SimpleNamespace(write=lambda line: file.write(line.removesuffix("\r\n") + "\n"))
    return csv.writer(lines, delimiter=delimiter)


def _number(cell: str) -> bool:
    return bool(re.fullmatch(r" *[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)? *", cell))


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Return a whole table as CSV, marked as UTF-8 for spreadsheets."""
    text = io.StringIO()
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv_writer(text).writerows(cells)
    return text.getvalue().encode("utf-8-sig", "replace")


class CsvText:
    """Writes a header and then a line per row. `time` is the index over the source's rate."""

    def __init__(self, file: TextIO, spec: Spec) -> None:
        self._rate = spec.clock.rate
        self._writer = csv_writer(file)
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
