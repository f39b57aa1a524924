"""What a table states about its columns, by the conventions of the programs that write them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from .....runtime import Array, InputError
from .....runtime.toolkit import listing
from ...channels import names as hints
from ...channels.channel import OWN_SIGNAL, WORDS, Channel
from ...channels.units import split_unit, voltage_scale
from ...csv_text import from_text
from ..timestamps import clock_time
from .own_tables import NOT_SIGNALS, is_reserved, marked_name
from .table import Table

_RATE = re.compile(
    r"(?:(?P<whose>[^\W\d_]+)[ _])??(?:(?P<sure>sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bfs|\bsrate"
    r"|частота[\w ]*?)|\brate|\bsampling)\s*(?:[\[(](?P<k>k)?hz[\])])?\.*[\s:=,;\"]+(?:eeg_)?"
    r"(?:(?P<grouped>\d\d?[, '’\xa0]\d{3})(?![\d,])"
    r"|(?P<plain>\d+(?:[.,]\d+(?!\d*,))?(?:e\+?\d\d?)?))"
    r" *(?P<unit>khz|ksps|ks/s|[mµμu]?s(?:ec)?(?![\w/]))?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\b[.\s]*[:=]+[\s\"\[]*(\w+)", re.IGNORECASE)
_LABELS = re.compile(r"labels:=?([^,;\n]*)", re.IGNORECASE)
_ACCELEROMETER = ("Accelerometer X", "Accelerometer Y", "Accelerometer Z")
_UNICORN = (
    *(f"EEG {n}" for n in range(1, 9)),
    *_ACCELEROMETER,
    *("Gyroscope X", "Gyroscope Y", "Gyroscope Z"),
    *("Battery Level", "Counter", "Validation Indicator"),
)
# BrainFlow's boards by their number of columns: Daisy or synthetic, Cyton, Ganglion, Muse.
_BRAINFLOW_CHANNELS = {32: 16, 24: 8, 15: 4, 8: 4, 7: 4}
_UNICORN_RATE = 250
_UNUSED = Channel("", type="bookkeeping")


@dataclass
class Columns:
    """A channel for every column, and the numbers of the columns that the reader itself uses."""

    channels: list[Channel]
    time: int | None = None
    dated_events: int | None = None
    rate: float | None = None
    remark: str = ""


def classify(table: Table) -> Columns:
    preamble = "\n".join(table.preamble)
    # Emotiv's older exports, CyKit's logs and BioSPPy name their columns within the title.
    if not table.names and (labels := _LABELS.search(preamble)):
        table.names = labels[1].split()[: table.width]
    head = table.head()
    first = {at: table.numbers(head, at, {}) for at in sorted(table.numeric)}
    if not table.names and table.width == len(_UNICORN) and _is_unicorn(first):
        table.names = list(_UNICORN)
    if _lacks_first_heading(table, first):
        table.names = ["", *table.names]
    unit = next((each for each in _UNIT.findall(preamble) if voltage_scale(each)), None)
    found = Columns([_stated(table, at, unit) for at in range(table.width)])
    found.rate = _stated_rate(preamble)
    if table.names:
        _by_name(table, found, first)
    elif "openbci" in preamble.lower():
        _old_openbci(table, found, first, preamble)
    else:
        _brainflow(table, found, first)
    if found.time is None:
        unknown = (at for at in first if not hints.name_hint(found.channels[at].name))
        found.time = next((at for at in unknown if _is_unix_time(first[at])), None)
        if found.time is not None and not found.channels[found.time].name:
            found.channels[found.time] = Channel("timestamp")
    if found.time is None:
        texts = (at for at, each in enumerate(found.channels) if at not in first)
        unknown = (at for at in texts if not hints.name_hint(found.channels[at].name))
        found.time = next((at for at in unknown if _is_clock(table.texts(head, at))), None)
        if found.time is not None:
            found.channels[found.time] = Channel(found.channels[found.time].name, type="time")
    return found


def _stated_rate(preamble: str) -> float | None:
    """Find the signal's rate among the title lines, and not a heart's or another sensor's."""
    ranked = []
    for found in _RATE.finditer(preamble):
        whose, unit = (found["whose"] or "").casefold(), (found["unit"] or "").casefold()
        hint, is_period = hints.name_hint(whose), unit and not unit.startswith("k")
        if is_period or not (found["sure"] or whose in ("", "data") or hint is hints.EEG):
            continue
        digits = re.sub(r"\D", "", found["grouped"] or "") or found["plain"].replace(",", ".")
        rate = float(digits) * (1000 if unit or found["k"] else 1)
        ranked.append(((hint not in (None, hints.EEG), not found["sure"]), rate))
    return min(ranked, key=lambda each: each[0])[1] if ranked else None


def _lacks_first_heading(table: Table, first: dict[int, Array]) -> bool:
    """Whether row numbers stand under a channel's name, as R writes them with no heading."""
    if not 0 < len(table.names) == table.width - 1 or len(first.get(0, ())) < 4:
        return False
    is_channel = hints.name_hint(table.names[0]) not in (hints.TIME, hints.COUNTER)
    return is_channel and bool((np.diff(first[0]) == 1).all())


def _stated(table: Table, at: int, unit: str | None) -> Channel:
    heading = table.names[at] if at < len(table.names) else ""
    plain, own_unit = split_unit(heading)
    is_unit = voltage_scale(own_unit) or hints.unit_hint(own_unit)
    below = table.units[at] if at < len(table.units) else ""
    name = from_text(plain if voltage_scale(own_unit) else heading)
    unit = own_unit if is_unit else below or unit
    if at == 0 and not heading and all(table.names[1:]) and len(table.names) > 1:
        return Channel("", type="index")  # The row names of pandas and R.
    if not heading and table.names and at not in table.filled:
        return _UNUSED  # After a separator that ends each line.
    return Channel(name, unit, "" if at in table.numeric else WORDS)


def _by_name(table: Table, found: Columns, first: dict[int, Array]) -> None:
    names = [name.casefold() for name in table.names]
    for name, content in NOT_SIGNALS.items():
        if name in names and (name != "end time" or names[0].startswith("time:")):
            raise InputError(f"{table.path}: holds {content} from OpenViBE, not a signal.")
    if names[0] == "event id" or names[1:] == ["identifier", "duration"]:
        raise InputError(
            f"{table.path}: holds only markers. Give it with --markers, beside its signal."
        )
    if stated := re.fullmatch(r"time:(\d+)hz", names[0]):
        found.rate, found.time, found.channels[0] = float(stated[1]), 0, Channel("Time")
    if "event date" in names[1:]:
        found.dated_events = names.index("event date") - 1
    if {"eeg 8", "validation indicator"} <= set(names):
        found.rate = found.rate or _UNICORN_RATE
    # Mindwire counts its rows from 1, and pandas, which may write the same headings, from 0.
    if table.is_own and not (names[0] == "index" and 0 in first and first[0][0] == 0):
        _own(table, found, first)
    elif any(name.startswith("eeg.") for name in names):
        found.channels = [_emotiv(channel) for channel in found.channels]
    plain = {
        at: split_unit(each.name)[0]
        for at, each in enumerate(found.channels)
        if each.type != OWN_SIGNAL
    }
    for hint_of in (hints.whole_name_hint, hints.name_hint):
        if found.time is None:
            found.time = next((at for at in plain if hint_of(plain[at]) is hints.TIME), None)
    for at in (at for at in plain if at in first and hints.name_hint(plain[at]) is hints.RATE):
        found.rate = found.rate or float(first[at][0])


def _emotiv(channel: Channel) -> Channel:
    """EmotivPRO puts `EEG.` before all that comes with the EEG, and before nothing else."""
    name = re.sub(r"(?i)^eeg\.", "", channel.name)
    is_other = name == channel.name and hints.name_hint(name) in (None, hints.EEG)
    return replace(channel, name=name, type=_UNUSED.type if is_other else channel.type)


def _own(table: Table, found: Columns, first: dict[int, Array]) -> None:
    misread = []
    for at, heading in enumerate(table.names):
        channel = found.channels[at]
        repeats = at > 1 and heading in table.names[:2] and table.names[:2] == ["index", "time"]
        if (marked := marked_name(heading)) or repeats:
            found.channels[at] = Channel(from_text(marked or heading), None, OWN_SIGNAL)
        elif at in first and not is_reserved(heading):
            unit = channel.unit if voltage_scale(channel.unit or "") else None
            found.channels[at] = Channel(channel.name, unit, OWN_SIGNAL)
        elif at in first and not (at < 2 and heading in ("index", "time")):
            # Whole numbers under the name of a marker or a class are codes, as intended.
            is_code = hints.name_hint(heading) in (hints.TRIGGER, hints.CLASS)
            if not is_code or (np.isfinite(first[at]).all() and (first[at] % 1 > 0).any()):
                misread.append(table.describe(at))
                found.channels[at] = replace(channel, type=_UNUSED.type if is_code else "")
    if misread:
        found.remark = (
            f"{table.path.name}: {listing(misread)} is not read as a channel, because of its "
            "name. If it is one, put ' before that name."
        )


def _old_openbci(table: Table, found: Columns, first: dict[int, Array], preamble: str) -> None:
    """Read OpenBCI's old layout, with no header: a counter, the channels, motion and time."""
    stated = re.search(r"number of channels\s*=\s*(\d{1,3})", preamble, re.IGNORECASE)
    before_times = sum(not _is_unix_time(column) for column in first.values())
    fitting = [count for count in (4, 8, 16) if count < before_times]
    count = int(stated[1]) if stated else max(fitting, default=0)
    names = ["Sample Index", *(f"EXG Channel {at}" for at in range(count)), *_ACCELEROMETER]
    found.channels = [*map(Channel, names), *[_UNUSED] * table.width][: table.width]


def _brainflow(table: Table, found: Columns, first: dict[int, Array]) -> None:
    """Read BrainFlow's layouts, after which a user may have added columns."""
    if table.width == len(_UNICORN) + 2 and _is_unicorn(first):
        rest = map(Channel, (*_UNICORN[8:], "timestamp", "marker"))
        found.channels, found.time = [*[Channel("", type="eeg")] * 8, *rest], len(_UNICORN)
        return
    if 0 not in first or (first[0] % 1 > 0).any():
        return
    for width, count in _BRAINFLOW_CHANNELS.items():
        stamp = width - 2
        if width <= table.width and stamp in first and 1e9 < first[stamp][0] < 1e10:
            motion = map(Channel, _ACCELEROMETER if width > 8 else ())
            known = [Channel("package"), *[Channel("", type="eeg")] * count, *motion]
            found.channels[:stamp] = [*known, *[_UNUSED] * stamp][:stamp]
            found.channels[stamp:width] = Channel("timestamp"), Channel("marker")
            found.time = stamp
            return
    # Every other board also starts with a counter, and ends with a time and a marker.
    stamp = table.width - 2
    if table.separator == "\t" and stamp > 1 and stamp in first and 1e9 < first[stamp][0] < 1e10:
        found.channels[stamp:] = Channel("timestamp"), Channel("marker")
        found.time = stamp
        if len(first[0]) > 8 and np.median(np.diff(first[0])) == 1:
            found.channels[0] = Channel("package")


def _is_unicorn(first: dict[int, Array]) -> bool:
    """Whether the columns are as the Unicorn's, which end with battery, counter and validation."""
    if not first.keys() >= set(range(len(_UNICORN))) or len(first[0]) < 8:
        return False
    charged = bool(((first[14] >= 0) & (first[14] <= 100)).all())
    return charged and np.median(np.diff(first[15])) == 1 and np.median(first[16]) == 1


def _is_clock(cells: list[str]) -> bool:
    """Whether every cell has a time of day, and the last is later than the first."""
    try:
        times = [clock_time(cell) for cell in cells]
    except ValueError:
        return False
    return len(times) > 1 and ":" in cells[0] and times[-1] > times[0]


def _is_unix_time(values: Array) -> bool:
    return len(values) > 0 and 1e9 < values[0] < 1e13 and bool(np.all(np.diff(values) >= 0))
