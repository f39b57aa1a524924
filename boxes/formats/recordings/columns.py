"""What each column of a table is, by the conventions of the programs that write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....runtime import Array, InputError
from ....runtime.toolkit import listing
from ..csv_text import as_text
from .roles import Role, role_of
from .table import Table
from .units import voltage_scale

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\brate|\bsampling|\bfs|\bsrate|частота[\w ]*?)"
    r"\s*(?:[\[(]hz[\])])?\s*[\s:=,;\"]+(?:eeg_)?(\d+(?:[.,]\d+(?!\d*,))?)\s*(khz)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(.*?)[\s_]*(?:[\[(]([^\])]*)[\])]|(?<=[\s_])([uµμm]v))", re.IGNORECASE)
# Where some columns are named so, no others are EEG: OpenBCI, EmotivPRO and Mind Monitor.
_EMOTIV = r"eeg\..+"
_FAMILIES = (r"exg channel \d+", _EMOTIV, r"(raw|aux)_.+")
# BrainFlow's boards by their number of columns: Cyton, Daisy or synthetic, Ganglion, Muse.
_BRAINFLOW_CHANNELS = {24: 8, 32: 16, 15: 4, 7: 4, 8: 4}
_NOT_SIGNALS = {"min frequency band": "a spectrum", "end time": "features or matrices"}


@dataclass
class Columns:
    """Which columns hold what, by number. `channels` gives each channel's name and unit."""

    channels: dict[int, tuple[str, str]] = field(default_factory=dict)
    time: int | None = None
    triggers: list[int] = field(default_factory=list)
    states: list[int] = field(default_factory=list)
    dated_events: int | None = None
    rate: float | None = None
    remarks: list[str] = field(default_factory=list)


def split_unit(name: str) -> tuple[str, str]:
    """`C3 (uV)` gives `C3` and `uV`."""
    match = _UNIT.fullmatch(name)
    return (match[1], match[2] or match[3] or "") if match else (name, "")


def misread_names(names: Sequence[str]) -> list[str]:
    """Return the channel names that a table's reader would drop, change or give another role."""
    if len({_family(name) for name in names}) == 1 and _family(names[0]) != _EMOTIV:
        return [name for name in names if _is_reserved(name)]
    return [name for name in names if _is_reserved(name) or _family(name)]


def headings(names: Sequence[str]) -> list[str]:
    """Return a heading for each channel. A leading `'` marks one that is only a channel's name."""
    marked = set(misread_names(names))
    return [f"'{as_text(name)}" if name in marked else as_text(name) for name in names]


def _family(name: str) -> str | None:
    return next((each for each in _FAMILIES if re.fullmatch(each, name.casefold())), None)


def _is_reserved(name: str) -> bool:
    plain, unit = split_unit(name)
    is_signal = role_of(plain) is Role.SIGNAL and name.casefold() not in _NOT_SIGNALS
    return not is_signal or bool(voltage_scale(unit)) or name.startswith(("%", "#"))


def _marked_name(heading: str) -> str | None:
    """Return the name in a heading that `headings` marked, or None for any other heading."""
    name = heading[1:]
    return name if heading.startswith("'") and (_is_reserved(name) or _family(name)) else None


def classify(table: Table) -> Columns:
    preamble = "\n".join(table.preamble)
    found = Columns()
    if stated := _RATE.search(preamble):
        found.rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
    # Emotiv's older exports, and CyKit's logs, name their columns within the title.
    if not table.names and (labels := re.search(r"labels:([^,;\n]*)", preamble, re.IGNORECASE)):
        table.names = labels[1].split()[: table.width]
    if table.names:
        _by_name(table, found)
        if table.is_own:
            _remark_on_roles(table, found)
    elif "openbci" in preamble.lower():
        _old_openbci(table, found, preamble)
    else:
        _by_content(table, found, sorted(table.numeric))
    if not found.channels:
        raise InputError(f"{table.path}: none of its columns is a signal.")
    return found


def _by_name(table: Table, found: Columns) -> None:
    names = [name.casefold() for name in table.names]
    for name, content in _NOT_SIGNALS.items():
        if name in names and (name != "end time" or names[0].startswith("time:")):
            raise InputError(f"{table.path}: holds {content} from OpenViBE, not a signal.")
    if names[0] == "event id" or names[1:] == ["identifier", "duration"]:
        raise InputError(
            f"{table.path}: holds only markers. Give it with --markers, beside its signal."
        )
    if stated := re.fullmatch(r"time:(\d+)hz", names[0]):
        found.rate, names[0] = float(stated[1]), "time"
    if "event date" in names[1:]:
        found.dated_events = names.index("event date") - 1
    for at, name in enumerate(names):
        role = role_of(split_unit(name)[0])
        if table.is_own and (marked := _marked_name(table.names[at])):
            found.channels[at] = marked, ""
        elif table.is_own and at > 1 and name in names[:2] and names[:2] == ["index", "time"]:
            found.channels[at] = table.names[at], ""
        elif role is Role.TIME and found.time is None:
            found.time = at
        elif role is Role.RATE and found.rate is None:
            found.rate = float(table.numbers(table.head()[:1], at)[0])
        elif role in (Role.TRIGGER, Role.STATE) and at != found.dated_events:
            (found.triggers if role is Role.TRIGGER else found.states).append(at)
        elif role is Role.SIGNAL and name and at in table.numeric:
            plain, unit = split_unit(table.names[at])
            unit = unit or (table.units[at] if at < len(table.units) else "")
            known = voltage_scale(unit) or not split_unit(name)[1]
            found.channels[at] = (plain, unit) if known else (table.names[at], "")
    for family in _FAMILIES:
        members = {
            at: each for at, each in found.channels.items() if re.fullmatch(family, names[at])
        }
        if members:
            found.channels = {
                at: (re.sub(r"(?i)^eeg\.", "", name), unit) for at, (name, unit) in members.items()
            }
            return
    if texts := [
        at
        for at, name in enumerate(names)
        if name and role_of(name) is Role.SIGNAL and at not in table.numeric
    ]:
        left = ", ".join(map(table.describe, texts))
        found.remarks.append(f"{table.path.name}: {left} has no numbers, and is left out.")


def _remark_on_roles(table: Table, found: Columns) -> None:
    """Name the columns of Mindwire's own table that hold numbers but are not read as channels."""
    head, misread = table.head(), []
    for at in sorted(table.numeric - found.channels.keys()):
        if at < 2 and table.names[at] in ("index", "time"):
            continue
        # Whole numbers under the name of a marker or a state are codes, as intended.
        values = (table.number(cell) or 0 for cell in table.texts(head, at))
        filled = all(table.texts(head, at))
        if at not in (*found.triggers, *found.states) or (
            filled and any(v % 1 > 0 for v in values)
        ):
            misread.append(table.describe(at))
    if misread:
        found.remarks.append(
            f"{table.path.name}: {listing(misread)} is not read as a channel, because of its "
            "name. If it is one, put ' before that name."
        )


def _old_openbci(table: Table, found: Columns, preamble: str) -> None:
    """Read OpenBCI's old layout, with no header: a counter, the channels, motion and time."""
    stated = re.search(r"number of channels\s*=\s*(\d{1,3})", preamble, re.IGNORECASE)
    fitting = [count for count in (4, 8, 16) if count < len(table.numeric)]
    count = int(stated[1]) if stated else max(fitting, default=0)
    found.channels = {at + 1: (f"EXG Channel {at}", "") for at in range(count)}


def _by_content(table: Table, found: Columns, numeric: list[int]) -> None:
    head = table.head()
    columns = {at: table.numbers(head, at) for at in numeric}
    stamp = table.width - 2
    if stamp in columns and table.width in _BRAINFLOW_CHANNELS and 1e9 < columns[stamp][0] < 1e10:
        found.channels = dict.fromkeys(range(1, _BRAINFLOW_CHANNELS[table.width] + 1), ("", ""))
        found.time, found.triggers = stamp, [stamp + 1]
        return
    for at, values in columns.items():
        unix = 1e9 < values[0] < 1e13 and bool(np.all(np.diff(values) >= 0))
        if unix and found.time is None:
            found.time = at
        elif len(columns) > 1 and _counts(values):
            found.remarks.append(
                f"{table.path.name}: column {at + 1} only counts up, and is left out."
            )
        else:
            found.channels[at] = "", ""


def _counts(values: Array) -> bool:
    """Return True if the column is a clock, or a counter that may wrap around."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return len(steps) >= 7 and bool(np.mean(steps == 1) > 0.9 or np.all(steps > 0))
