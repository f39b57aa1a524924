"""Delimited text as people save it: finding its separator, its header and its numbers."""

import itertools
import math
import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import listing, read_text
from ...channels.units import voltage_scale
from .text_lines import ERROR, is_comment, split_cells, split_lines

MAX_BYTES = 512 << 20
_SAMPLE_LINES, _MOST_PREAMBLE, _BATCH = 200, 1000, 1000
_MISSING = {"", "nan", "na", "n/a", "null", "none", "-"}
_TOTAL = re.compile(r'"?(grand total|totals?|sum|summe|mean|average|итого):?"?[,;\t|]', re.I)
_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][-+]?\d+)?|[-+]?inf", re.IGNORECASE)
_GROUPED = r"[-+−]?[1-9]\d{{0,2}}(?:[{0}'’\s]\d{{3}})+(?:[{1}]\d*)?"

AS_MISSING = "Such a cell is read as a missing value."
OWN_TEXT = "# mindwire-text 1\n"
_OWN_SEPARATORS = {"index,time,": ",", "index,trial,class,": ",", OWN_TEXT: "\t"}

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def _looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or bool(ERROR.fullmatch(cell))


class NoRowsError(InputError):
    """A table has only its header."""


class Table:
    """A text file split into cells.

    `preamble` has the lines above the header, and `names` the header if there is one. `is_own` is
    True if the file starts as Mindwire's own tables do. `text` stands for the file's content.
    """

    def __init__(self, path: Path, encoding: str | None, text: str | None = None) -> None:
        self.path = path
        text, self._remarks = read_text(path, MAX_BYTES, encoding) if text is None else (text, [])
        self.errors: dict[tuple[int, int], str] = {}  # A spreadsheet's errors, by line and column.
        # Mindwire's own tables have a known separator, and may have line breaks within quotes.
        own = next((mark for start, mark in _OWN_SEPARATORS.items() if text.startswith(start)), "")
        self.is_own = bool(own)
        self._lines = split_lines(text.rstrip("\x1a"), own)
        self._totals = list[str]()
        filled = [line for line in self._lines if line.strip(' \t,;|"') and not is_comment(line)]
        # From the second half, which no title reaches. Even steps could miss rows that take turns.
        half = range(len(filled) // 2, len(filled))
        chosen = random.Random(0).sample(half, min(len(half), 2 * _SAMPLE_LINES))
        sample = [filled[at] for at in chosen]
        self.separator = own or self._find_separator(sample, filled[0] if filled else "")
        rows = [self._cells(line) for line in sample]
        filled_columns = Counter(
            at for row in rows for at, cell in enumerate(row) if not is_missing(cell)
        )
        numbers = Counter(at for row in rows for at, cell in enumerate(row) if _looks_numeric(cell))
        self.numeric = {at for at, count in numbers.items() if 2 * count > filled_columns[at]}
        if not self.numeric:
            error = NoRowsError if len(filled) == 1 else InputError
            raise error(f"{path}: has no columns of numbers.")
        self._dense = [at for at in self.numeric if 2 * numbers[at] > len(rows)] or [*self.numeric]
        self.filled = set(filled_columns)
        self.width = max(filled_columns) + 1
        self._decimal = _decimal_mark(
            [cell for row in rows for cell in row if _looks_numeric(cell)]
        )
        self._find_header()

    def batches(self) -> Iterator[list[Row]]:
        """Yield the rows of data in batches, without blank rows and comments."""
        lines = enumerate(itertools.islice(self._lines, self._first, None), self._first + 1)
        rows = ((number, self._cells(line)) for number, line in lines if not is_comment(line))
        filled = (row for row in rows if any(row[1]))
        while batch := list(itertools.islice(filled, _BATCH)):
            yield batch

    def remarks(self, consequence: str) -> list[str]:
        """Return the warnings about the rows read so far. `consequence` is that of an error."""
        if not self.errors:
            return list(self._remarks)
        (line, column), cell = min(self.errors.items())
        more = f", as do {len(self.errors) - 1:,} more cells" if len(self.errors) > 1 else ""
        place = f"{self.path.name}: line {line}, {self.describe(column)}"
        return [*self._remarks, f"{place} has a spreadsheet's error, {cell}{more}. {consequence}"]

    def drop_totals(self) -> None:
        """Leave out the rows of sums or means that end a sheet."""
        lines = self._lines
        while len(lines) > self._first and (
            not any(self._cells(lines[-1])) or _TOTAL.match(lines[-1])
        ):
            if _TOTAL.match(lines.pop()):
                self._totals.insert(0, str(len(lines) + 1))

    def skipped(self) -> dict[str, str]:
        """Name the lines among the data that are not read, with the reason."""
        lines = enumerate(itertools.islice(self._lines, self._first, None), self._first + 1)
        numbers = [str(number) for number, line in lines if is_comment(line)]
        kinds = {"a comment": numbers, "a spreadsheet's summary": self._totals}
        return {f"line {listing(found)}": kind for kind, found in kinds.items() if found}

    def head(self) -> list[Row]:
        return next(self.batches(), [])

    def numbers(
        self, rows: Sequence[Row], column: int, flaws: dict[int, str] | None = None
    ) -> Array:
        """Return one column, with NaN for an empty cell.

        Any other cell that is no number is refused or, given `flaws`, noted there by its column.
        """
        cells = self.texts(rows, column)
        try:
            if self._decimal == "." and "_" not in "".join(cells):
                return np.array([cell or "nan" for cell in cells] if "" in cells else cells, float)
        except ValueError:
            pass
        known = {cell: self.number(cell) for cell in set(cells)}
        for (line, _), cell in zip(rows, cells, strict=True):
            if cell[:1] in "#E" and ERROR.fullmatch(cell):
                self.errors[line, column] = cell
            elif known[cell] is None and column not in (flaws or {}):
                flaw = (
                    f"{self.path}: line {line}, {self.describe(column)}: '{cell[:40]}' is not a "
                    "number. Correct it, or empty the cell."
                )
                if flaws is None:
                    raise InputError(flaw)
                flaws[column] = flaw
        return np.array([known[cell] for cell in cells], float)

    def number(self, cell: str) -> float | None:
        if is_missing(cell):
            return math.nan
        other = "," if self._decimal == "." else "."
        if re.fullmatch(_GROUPED.format(other, self._decimal), cell):
            cell = re.sub(rf"[{other}'’\s]", "", cell)
        if other in cell or not _looks_numeric(cell):
            return None
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            return None

    def texts(self, rows: Sequence[Row], column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in rows]

    def describe(self, column: int) -> str:
        named = column < len(self.names) and self.names[column]
        return f"column '{named}'" if named else f"column {column + 1}"

    def _cells(self, line: str) -> list[str]:
        return split_cells(line, self.separator)

    def _find_separator(self, sample: list[str], first: str) -> str:
        for separator in ("\t", ";", "|", ", ", ",", " "):
            rows = [split_cells(line, separator) for line in sample]
            several = 2 * sum(len(row) > 1 for row in rows) > len(rows)
            if not several or not any(_looks_numeric(cell) for row in rows for cell in row):
                continue
            if separator == ", " and any(
                "," in cell for row in rows for cell in row if cell.count(",") > 1 or "." in cell
            ):
                continue
            if separator == ",":
                # Commas within numbers, between which are spaces or, under one name, nothing.
                spaced = all(
                    re.fullmatch(r"\s*(-?\d+(,\d+)?\s+)+-?\d+(,\d+)?\s*", line) for line in sample
                )
                alone = "," not in first and not _looks_numeric(first.strip())
                single = alone and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample)
                if single and not any(
                    "," in line and re.search("[A-Za-z]", line)
                    for line in self._lines[:_MOST_PREAMBLE]
                ):
                    break
                if spaced:
                    continue
            return separator
        return "\t"

    def _find_header(self) -> None:
        self.names: list[str] = []
        self.units: list[str] = []
        if self._lines[0] + "\n" == OWN_TEXT and self._lines[2:3] and self._lines[2][:2] == "# ":
            self.preamble, self._first = self._lines[:2], 3
            self.names = self._cells(self._lines[2][2:])
            self.width = max(self.width, len(self.names))
            return
        above: list[tuple[int, list[str]]] = []
        for number, line in enumerate(self._lines[:_MOST_PREAMBLE]):
            cells = self._cells(line)
            dense = [cells[at] for at in self._dense if at < len(cells)]
            numeric = sum(map(_looks_numeric, dense))
            plain = all(_looks_numeric(cell) or is_missing(cell) for cell in dense)
            data = 2 * numeric > len(self._dense) and plain
            under_header = (
                above
                and len(above[-1][1]) >= self.width
                and not is_comment(self._lines[above[-1][0]])
            )
            # A first row may have a bad cell, a spreadsheet's errors, or only an event.
            sparse = plain and any(not is_missing(c) or ERROR.fullmatch(c) for c in cells)
            damaged = (
                under_header
                and (2 * numeric >= len(self._dense) > 1 or (sparse and len(cells) >= self.width))
                and not _is_title(above[-1][1], self.width)
            )
            # No header is mostly fractions, so such a line is data with a bad cell.
            fractions = sum(_looks_numeric(c) and self._decimal in c for c in dense)
            if (data or damaged or 2 * fractions > len(self._dense) > 2) and not is_comment(line):
                break
            if any(cells):
                above.append((number, cells))
        else:
            raise InputError(f"{self.path}: has no rows of numbers near its top.")
        self._first = number
        self.preamble = self._lines[:number]
        if len(above) > 1 and (_are_units(above[-1][1]) or all(map(is_missing, above[-1][1]))):
            self.units = [cell.strip("[]()") for cell in above.pop()[1]]
        if above and not _is_title(above[-1][1], self.width):
            self.names = above[-1][1]
            self.names[0] = self.names[0].lstrip("%# ")
            self.preamble = self._lines[: above[-1][0]]
        elif _are_numbered(cells) and self._decimal in "".join(
            self._lines[number + 1 : number + 3]
        ):
            self.names, self._first = cells, number + 1
        self.width = max(self.width, len(self.names))


def _is_title(cells: list[str], width: int) -> bool:
    """Return True if a line above the data is not the names of its columns."""
    named = [cell for cell in cells if cell]
    fits = 2 * len(named) > width and len(cells) >= width - 1
    return not fits or any(re.search(r"=|: ", cell) for cell in named[:1]) or _says_title(named)


def _are_numbered(cells: list[str]) -> bool:
    """Return True if the cells count up from 0 or 1, like columns that a program numbered."""
    return len(cells) > 2 and cells in ([str(n + k) for n in range(len(cells))] for k in (0, 1))


def _says_title(cells: list[str]) -> bool:
    return cells[0].lower().startswith("title:")


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("[]()") for cell in cells if cell]
    return 2 * sum(bool(voltage_scale(unit)) for unit in units) >= len(units)


def _decimal_mark(numbers: list[str]) -> str:
    """Find the decimal mark, from numbers in which it cannot be a separator of thousands."""
    sure = [
        mark
        for mark, other in ((".", ","), (",", "."))
        if any(mark in c and not re.fullmatch(_GROUPED.format(mark, other), c) for c in numbers)
    ]
    # A column of times may have kept its points where the others have commas.
    counts = {mark: sum(mark in cell for cell in numbers) for mark in sure}
    fallback = "," if any("," in cell for cell in numbers) else "."
    return max(counts, key=counts.__getitem__, default=fallback)
