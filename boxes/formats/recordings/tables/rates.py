"""A table's sampling rate, as the user gives it, the table states it or its times show it."""

import re
from fractions import Fraction

import numpy as np

from .....runtime import Array
from .....runtime.toolkit import is_electrode
from ...channels import names as hints
from ...channels.channel import OWN_SIGNAL
from ...channels.units import TIME_UNITS, split_unit
from ..recording import Reading
from ..timestamps import Timing, clock_times, timing
from .columns import Columns
from .table import Table

_SLOWEST_EEG = 30
# Times without a unit are taken for seconds if their steps lie between these.
_SHORTEST_STEP, _LONGEST_STEP = 2e-5, 0.25
# How far the times may be from a stated rate before the user is told.
_MISMATCH = 0.015
_MUSE_RATE, _MUSE_ELECTRODES = 256, {"TP9", "AF7", "AF8", "TP10"}


def table_rate(
    table: Table, columns: Columns, reading: Reading, stamps: list[str]
) -> tuple[Fraction, list[str]]:
    """Return the rate, and the warnings about the table's columns and times."""
    times, why = (None, "") if columns.time is None else _seconds(table, columns.time, stamps)
    found, name = None if times is None else timing(times), table.path.name
    own = found.rate if found and not columns.rate else columns.rate
    is_muse = found and not columns.rate and _is_muse_with_losses(columns, found)
    rate = reading.rate_or(table.path, _MUSE_RATE if is_muse else own, why)
    remarks = [columns.remark] if columns.remark else []
    # Beside a known rate, the times may be a counter that wraps, or in another unit.
    is_measured = reading.rate is None and not columns.rate
    if (
        found
        and found.gaps
        and (is_measured or (found.lost and found.fits(float(rate), _MISMATCH)))
    ):
        remarks.append(_gap_remark(name, found))
    if found and reading.rate is None and is_muse:
        remarks.append(
            f"{name} has {found.measured:.4g} rows a second. It is read at a Muse's {_MUSE_RATE} "
            "Hz, as if samples were lost. If that is wrong, give the true rate with --rate."
        )
    elif found and reading.rate is None:
        remarks += _doubts(name, found, columns.rate)
    foreign = [each.name for each in columns.channels if each.type != OWN_SIGNAL]
    of_eeg = any(hints.says_eeg(each) or hints.name_hint(each) is hints.DERIVED for each in foreign)
    if rate < _SLOWEST_EEG and of_eeg:
        remarks.append(f"{name} has {float(rate):.2g} rows a second, so it is not full-rate EEG.")
    return rate, remarks


def _is_muse_with_losses(columns: Columns, found: Timing) -> bool:
    """Whether a Muse's rows come a little too slowly. A loss of 2% would pass for 250 Hz."""
    names = (each.name.upper().removeprefix("RAW_") for each in columns.channels)
    electrodes = set(filter(is_electrode, names))
    is_slow = found.by_clock and 225 < found.rate < _MUSE_RATE
    return is_slow and not found.is_vague and electrodes == _MUSE_ELECTRODES


def _gap_remark(name: str, found: Timing) -> str:
    count, first = len(found.gaps), f"at sample {found.gaps[0] + 1:,}"
    where = f"once, {first}" if count == 1 else f"{count:,} times, first {first}"
    lost = f", and {found.lost:.3g} s of samples are missing" if found.lost else ""
    return f"The time in {name} jumps {where}{lost}. The stretches are joined end to end."


def _doubts(name: str, found: Timing, stated: float | None) -> list[str]:
    measured = f"{float(found.rate):.4g} Hz"
    if stated:
        doubt = (
            f"{name} is said to be at {stated:g} Hz, but its times give {measured}. Either "
            "samples were lost, or the rate is wrong: then give the true one with --rate."
        )
        return [] if found.is_vague or found.fits(stated, _MISMATCH) else [doubt]
    if found.is_vague:
        return [
            f"The times in {name} are too uneven or too few to give its rate well; they suggest "
            f"{measured}. Give the true one with --rate."
        ]
    if found.is_unusual and found.rate >= _SLOWEST_EEG:
        return [
            f"The times in {name} give {measured}, a rate that few devices have. Samples may have "
            "been lost. Give the device's rate with --rate."
        ]
    return []


def _seconds(table: Table, column: int, cells: list[str]) -> tuple[Array | None, str]:
    """Return a column's times in seconds, or None, and the reason if they give no rate."""
    values = [table.number(cell) for cell in cells]
    stuck = "its times do not advance, so its sampling rate is unknown"
    if None in values:
        try:
            return clock_times(cells), stuck
        except ValueError:
            odd = f"'{cells[values.index(None)][:40]}' in its {table.describe(column)}"
            return None, f"{odd} is no time, so its rate is unknown"
    times = np.array(values, float)
    if (known := np.flatnonzero(np.isfinite(times))).size > 1:
        times = np.interp(np.arange(known[0], known[-1] + 1), known, times[known])
    if scale := _stated_scale(table, column) or _likely_scale(table, times):
        return times * scale, stuck
    return None, f"its {table.describe(column)} has no unit, so its sampling rate is unknown"


def _stated_scale(table: Table, column: int) -> float | None:
    """Return the seconds in the unit that a time column's heading has."""
    name = table.names[column] if column < len(table.names) else ""
    unit = split_unit(name)[1] or (table.units[column] if column < len(table.units) else "")
    ending = re.search(r"[A-Z]?[^\W\d_A-Z]+$|[A-Z]+$", name)
    return TIME_UNITS.get((unit or (ending[0] if ending else "")).casefold())


def _likely_scale(table: Table, times: Array) -> float | None:
    if len(times) < 2:
        return None
    if 1e12 < times[0] < 1e13:
        return 1e-3
    is_own = [each.casefold() for each in table.names[:2]] == ["index", "time"]
    steps = np.diff(times)
    # A step back is a new epoch, and says nothing of the unit.
    step = float(steps[steps >= 0].mean()) if (steps > 0).any() else 0
    is_likely = not step or _SHORTEST_STEP <= step < _LONGEST_STEP
    return 1 if is_own or is_likely or 1e9 < times[0] < 1e10 else None
