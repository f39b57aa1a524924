"""A table of markers that is given beside a recording."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import listing
from ...channels.units import TIME_UNITS, split_unit
from ...csv_text import from_text
from ..markers import Marker
from ..recording import Reading
from .table import NoRowsError, Row
from .workbook import open_table

_TIMES = ("event date", "onset", "time")
_LABELS = (
    *("event id", "identifier", "label", "marker", "trial_type", "description", "code"),
    *("type", "event", "class", "value", "marker_value"),
)


def read_markers(path: Path, reading: Reading, rate: Fraction) -> tuple[list[Marker], list[str]]:
    """Read a table of times or indices, labels and maybe durations. Also return remarks."""
    try:
        table = open_table(path, reading.encoding)
    except NoRowsError:
        return [], [f"{path.name} has a header and no markers."]
    names = [split_unit(name)[0].casefold() for name in table.names]

    def column(*wanted: str) -> int | None:
        return next((names.index(name) for name in wanted if name in names), None)

    def seconds(rows: list[Row], at: int) -> Array:
        unit = split_unit(table.names[at])[1].casefold() or "s"
        if unit not in TIME_UNITS:
            raise InputError(f"{path}: {table.describe(at)} must be in a unit of time, such as s.")
        return table.numbers(rows, at) * TIME_UNITS[unit]

    # Emotiv's latency is in seconds. EEGLAB's is in samples, so the name alone does not tell.
    index = column("index")
    time = column(*_TIMES, *(["latency"] if "marker_value" in names else []))
    label, duration = column(*_LABELS), column("event duration", "duration")
    place = time if index is None else index
    if label is None or place is None:
        present = f"It has {listing(table.names)}." if table.names else "It has no header."
        raise InputError(
            f"{path}: a table of markers needs the columns 'time' and 'label'. {present}"
        )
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
            if math.isfinite(offset):
                markers.append(Marker(round(offset), from_text(text), float(length)))
            elif (line, place) not in table.errors:
                raise InputError(f"{path}: line {line} has a marker with no time.")
    return markers, table.remarks("A marker that has no time is left out.")
