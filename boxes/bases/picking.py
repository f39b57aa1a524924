"""Picking channels and states by a setting."""

import re

from ...runtime import InputError, SettingError, SignalSpec, StateTable, channel_key
from ...runtime.toolkit import hint


def columns_for(setting: str, wanted: list[str], signal: SignalSpec) -> list[int]:
    """Return the columns of the channels `wanted`, by name, place or role; all if it is empty.

    An unknown channel raises a SettingError that blames `setting`.
    """
    known, count = set(map(channel_key, signal.channels)), len(signal.channels)
    names = []
    for item in wanted or signal.channels:
        places = None if channel_key(item) in known else _places(item, count)
        names += [signal.channels[place - 1] for place in places] if places else [item]
    try:
        return [column for column, _ in signal.columns(names)]
    except InputError as error:
        raise SettingError(setting, str(error)) from None


def by_place(wanted: list[str]) -> bool:
    """Whether a setting picks any channel by its place, and so depends on the channels' order."""
    return any(re.fullmatch(r"[-:\d ]+", item) for item in wanted)


def _places(item: str, count: int) -> range | None:
    """Read `3`, `-1` or `3:7` as places, counted from 1, among `count` channels; else None."""
    found = re.fullmatch(r"(-?[0-9]{1,6})?(:)?(?(2)(-?[0-9]{1,6})?)", item.replace(" ", ""))
    if not found or not found[0]:
        return None
    ends = int(found[1] or 1), int(found[3] or -1) if found[2] else int(found[1])
    first, last = (end + count + 1 if end < 0 else end for end in ends)
    return range(first, last + 1) if 1 <= first <= last <= count else None


def state_codes(setting: str, names: list[str], table: StateTable) -> list[int]:
    """Return the codes of the states that a setting names, or blame the setting."""
    codes = {name: code for code, name in table.names.items()}
    for name in (name for name in names if name not in codes):
        raise SettingError(setting, f"there is no state '{name}'. {hint(name, codes)}")
    return [codes[name] for name in names]
