"""Neuroelectrics' `.easy` text, from Enobio and Starstim, with the `.info` file beside it."""

import re
from dataclasses import replace
from pathlib import Path

from .....runtime import InputError
from .....runtime.toolkit import read_text
from ..recording import Reading, Recording
from .table import Table
from .text import read_table

# The columns after the EEG, by their number. A trigger and the time always follow these.
_ACCELEROMETER = ["Accelerometer X", "Accelerometer Y", "Accelerometer Z"]
_SENSORS = {0: [], 1: ["Aux"], 3: _ACCELEROMETER, 4: [*_ACCELEROMETER, "Aux"]}
_CHANNEL_COUNTS = (8, 20, 32)
_RATE = 500


def read(path: Path, reading: Reading) -> Recording:
    table, side = Table(path, reading.encoding), path.with_suffix(".info")
    info = read_text(side, 1 << 20, reading.encoding)[0] if side.is_file() else ""

    def stated(key: str) -> str:
        found = re.search(rf"(?im)^[ \t]*{key}[ \t]*:[ \t]*([^\r\n]*)", info)
        return found[1].strip() if found else ""

    number = stated("Number of EEG channels")
    counts = [int(number)] if number.isdecimal() else _CHANNEL_COUNTS
    count = next((n for n in counts if table.width - 2 - n in _SENSORS), None)
    if count is None:
        raise InputError(
            f"{path}: its {table.width} columns do not fit {' or '.join(map(str, counts))} "
            f"channels, a trigger and a time. Put the recording's own {side.name} beside it."
        )
    sensors = _SENSORS[table.width - 2 - count]
    names = [stated(f"Channel {n}") or f"Ch{n}" for n in range(1, count + 1)]
    table.names = [*names, *sensors, "Trigger", "Timestamp"]
    table.units = [stated("EEG units") or "nV"] * count
    table.units += ["mm/s^2" if name in _ACCELEROMETER else "" for name in sensors] + ["", "ms"]
    table.preamble = [f"Sampling rate: {stated('EEG sampling rate') or _RATE}"]
    recording = read_table(table, reading)
    remark = f"{side.name} is missing, so the electrodes are unknown and {_RATE} Hz is assumed."
    return recording if info else replace(recording, remarks=(remark, *recording.remarks))
