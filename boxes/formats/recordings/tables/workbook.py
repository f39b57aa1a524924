"""Excel workbooks, one sheet of which is read as delimited text is."""

import csv
import io
import warnings
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from .....runtime import InputError, SettingError
from .....runtime.toolkit import hint
from ..recording import Reading, Recording
from .table import MAX_BYTES, Table
from .text import read_table


def read(path: Path, reading: Reading) -> Recording:
    sheets = _sheets(path)
    name = reading.stream or max(sheets, key=lambda each: len(sheets[each]))
    if name not in sheets:
        raise SettingError("stream", f"{path}: has no sheet '{name}'. {hint(name, sheets)}")
    recording = read_table(Table(path, None, sheets.pop(name)), reading)
    unused = {f"sheet {each}": "another sheet; --stream picks one" for each in sheets}
    notes = [f"Of the sheets in {path.name}, '{name}' is read."] if sheets else []
    return replace(recording, unused=recording.unused | unused, notes=(*recording.notes, *notes))


def open_table(path: Path, encoding: str | None) -> Table:
    """Open delimited text, or the first filled sheet of a workbook."""
    if path.suffix.lower() != ".xlsx":
        return Table(path, encoding)
    return Table(path, None, next(iter(_sheets(path).values())))


def _sheets(path: Path) -> dict[str, str]:
    """Return each filled sheet as tab-separated text, with the results of its formulas."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_BYTES >> 20} MB. Save it as "
                    "CSV."
                )
        with (
            warnings.catch_warnings(action="ignore"),
            closing(load_workbook(path, read_only=True, data_only=True)) as book,
        ):
            sheets = {sheet.title: _as_text(path, sheet) for sheet in book.worksheets}
    except (InputError, PermissionError):
        raise
    except Exception:
        raise InputError(
            f"{path}: cannot be read as an Excel workbook. It may have a password, or be of "
            "another kind. Open it in a spreadsheet, and save it as CSV."
        ) from None
    if not (filled := {name: text for name, text in sheets.items() if text.strip()}):
        raise InputError(f"{path}: all its sheets are empty.")
    return filled


def _as_text(path: Path, sheet: Any) -> str:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    lines, width = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        line = io.StringIO()
        csv.writer(line, delimiter="\t").writerow(cells)
        lines.append((line.getvalue().removesuffix("\r\n"), len(cells)))
        width = max(width, len(cells))
        if width * len(lines) > MAX_BYTES:
            raise InputError(f"{path}: the sheet '{sheet.title}' is too large. Save it as CSV.")
    return "".join(line + "\t" * (width - max(count, 1)) + "\n" for line, count in lines)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return "" if value is None else str(value)
