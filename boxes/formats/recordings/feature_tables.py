"""Tables of features as CSV and as XML, which docs/formats.md describes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

import numpy as np

from ....runtime import Array, InputError
from ..csv_text import as_text, csv_writer, from_text
from .labels import class_label
from .lsl.xdf_writer import xml_text
from .read_back import changed_names, unreadable
from .tables.table import AS_MISSING, Table, is_missing
from .xml_format import read_xml

ROOT, VERSION = "mindwire-features", 1


@dataclass(frozen=True)
class FeatureTable:
    """A table of features, with one row for each example.

    Rows that follow each other with the same text in `trials` are one trial. A row whose class is
    unknown has "" in `classes`.
    """

    names: Sequence[str]
    values: Array
    trials: Sequence[str]
    classes: Sequence[str]
    remarks: Sequence[str]


def is_xml(path: Path) -> bool:
    return path.suffix.lower() == ".xml"


def read_features(path: Path, encoding: str | None = None) -> FeatureTable:
    table = (_read_xml if is_xml(path) else _read_csv)(path, encoding)
    if not table.values.size:
        raise InputError(f"{path}: has no features.")
    return table


def _read_csv(path: Path, encoding: str | None) -> FeatureTable:
    table = Table(path, encoding)
    rows = [row for batch in table.batches() for row in batch]
    keys = [name.casefold() for name in table.names]
    reserved = (
        ("index", "trial", "class")
        if table.is_own and keys[1:2] == ["trial"]
        else ("index", "trial", "class", "label")
    )
    own = {key: keys.index(key) for key in reserved if key in keys}
    others = [at for at in range(table.width) if at not in own.values()]
    columns = [at for at in others if at in table.numeric]
    remarks = [
        f"{path.name}: {table.describe(at)} is not numbers, and is left out."
        for at in others
        if at not in columns and any(keys[at : at + 1])
    ]
    if keys and (longer := [line for line, cells in rows if any(cells[len(keys) :])]):
        raise InputError(f"{path}: line {longer[0]} has more cells than the header.")
    names = [from_text("".join(table.names[at : at + 1])) or f"feature {at + 1}" for at in columns]
    values = np.array([table.numbers(rows, at) for at in columns]).T
    trials = table.texts(rows, own["trial"]) if "trial" in own else map(str, range(len(rows)))
    named = own.get("class", own.get("label"))
    cells = [""] * len(rows) if named is None else table.texts(rows, named)
    classes = ["" if is_missing(cell) and cell != "none" else class_label(cell) for cell in cells]
    return FeatureTable(
        names, values, list(trials), classes, [*table.remarks(AS_MISSING), *remarks]
    )


def _read_xml(path: Path, encoding: str | None) -> FeatureTable:
    root, remarks = read_xml(path, encoding, ROOT, VERSION, "a table of features")
    names = [each.text or "" for each in root.iterfind("features/feature")]
    rows = root.findall("rows/row")
    values = np.empty((len(rows), len(names)))
    for at, row in enumerate(rows):
        cells = (row.text or "").split()
        if len(cells) != len(names):
            raise InputError(
                f"{path}: row {at + 1} has {len(cells)} values for {len(names)} features."
            )
        try:
            values[at] = cells
        except ValueError as error:
            raise InputError(f"{path}: row {at + 1}: {error}.") from None
    trials = [row.get("trial", f"row {at}") for at, row in enumerate(rows)]
    return FeatureTable(names, values, trials, [row.get("class", "") for row in rows], remarks)


class CsvRows:
    def __init__(self, file: TextIO, names: Sequence[str]) -> None:
        self._writer = csv_writer(file)
        self._writer.writerow(["index", "trial", "class", *map(as_text, names)])

    def write(self, index: int, trial: int, name: str, values: list[float]) -> None:
        self._writer.writerow([index, trial, as_text(name), *values])

    def close(self) -> None:
        pass


def _escaped(text: str) -> str:
    """Escape text for XML, with the white space that a reader would otherwise change."""
    return re.sub(r"[\t\r\n]", lambda match: f"&#{ord(match[0])};", escape(xml_text(text)))


class XmlRows:
    def __init__(self, file: TextIO, names: Sequence[str]) -> None:
        self._file = file
        file.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<{ROOT} version="{VERSION}">\n')
        features = "".join(f"    <feature>{_escaped(name)}</feature>\n" for name in names)
        file.write(f"  <features>\n{features}  </features>\n  <rows>\n")

    def write(self, index: int, trial: int, name: str, values: list[float]) -> None:
        known = f' class="{_escaped(name)}"' if name else ""
        numbers = " ".join(map(repr, values))
        self._file.write(f'    <row index="{index}" trial="{trial}"{known}>{numbers}</row>\n')

    def close(self) -> None:
        self._file.write(f"  </rows>\n</{ROOT}>\n")


def rows_for(path: Path, file: TextIO, names: Sequence[str]) -> CsvRows | XmlRows:
    return XmlRows(file, names) if is_xml(path) else CsvRows(file, names)


def lost_text(suffix: str, names: Sequence[str], classes: Sequence[str]) -> list[str]:
    """Write a small table and read it back; return remarks on names and classes that change."""
    with TemporaryDirectory(prefix="mindwire-") as folder:
        path = Path(folder) / f"features{suffix}"
        with path.open("w", encoding="utf-8", newline="") as file:
            rows = rows_for(path, file, names)
            for number, name in enumerate(classes or [""], 1):
                rows.write(number, number, name, [0.5] * len(names))
            rows.close()
        try:
            back = read_features(path)
        except InputError as error:
            return [unreadable(path, error)]
    remarks = changed_names("feature", names, back.names)
    return remarks + changed_names("class", classes, back.classes) if classes else remarks
