"""The text that OpenSignals writes for BITalino and biosignalsplux, whose header is JSON."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from .....runtime import InputError
from .....runtime.toolkit import MICROVOLTS
from ...channels.channel import Channel
from ...channels.names import type_hint
from ..recording import Recording
from .table import Table

# From the data sheets of the BITalino (r)evolution's sensors, which run on 3.3 V.
_GAINS = {"EEG": 41782, "ECG": 1100, "EMG": 1009, "EOG": 2040}
_SUPPLY_MICROVOLTS = 3.3e6
# The units of a file that OpenSignals has converted.
_CONVERTED = {"EEG": 1.0, "ECG": 1e3, "EMG": 1e3, "EOG": 1e3}

Column = tuple[Channel, float, float]
"""A channel, the stored value that means zero, and the factor to the channel's unit."""


def with_header(table: Table, stored: Recording) -> Recording:
    """Describe the columns as an OpenSignals header does. Any other table is left as it is."""
    if not any("opensignals text file" in line.lower() for line in table.preamble[:5]):
        return stored
    head = stored.read(0, min(stored.length, 1000))
    converted = bool((np.nan_to_num(head) % 1 > 0).any())
    try:
        line = next(line for line in table.preamble if "{" in line)
        line = line.replace('""', '"') if line.startswith('"') else line
        header = json.loads(line[line.index("{") : line.rindex("}") + 1])
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device, converted)]
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        columns = []
    if len(columns) != table.width:
        raise InputError(
            f"{table.path}: its OpenSignals header does not describe its {table.width} columns. "
            "Use the file as OpenSignals saved it."
        )
    channels, zeros, factors = zip(*columns, strict=True)
    return replace(
        stored,
        described=channels,
        read=lambda start, stop: (stored.read(start, stop) - zeros) * factors,
    )


def _columns(device: dict[str, Any], converted: bool) -> list[Column]:
    """A device has a counter and digital lines, and then a column for each sensor."""
    names, sensors = device["column"], device["sensor"]
    first = len(names) - len(sensors)
    columns = [(Channel(str(name), "", "bookkeeping"), 0.0, 1.0) for name in names[:first]]
    bits = device["resolution"][-len(sensors) :]
    labels = device.get("label") or names[first:]
    for name, sensor, width in zip(map(str, labels), sensors, bits, strict=True):
        kind = re.sub(r"BIT(REV)?$", "", sensor.upper())
        is_revolution = sensor.upper().endswith("BITREV") or device["device"] == "bitalino_rev"
        if kind in _GAINS and converted:
            columns.append((Channel(name, MICROVOLTS, kind), 0.0, _CONVERTED[kind]))
        elif kind in _GAINS and is_revolution:
            step = _SUPPLY_MICROVOLTS / 2.0**width / _GAINS[kind]
            columns.append((Channel(name, MICROVOLTS, kind), 2.0 ** (width - 1), step))
        else:
            kind = kind if type_hint(kind) else "misc"
            columns.append((Channel(name, "" if converted else "counts", kind), 0.0, 1.0))
    return columns
