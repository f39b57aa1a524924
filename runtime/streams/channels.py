"""Matching the names of channels and markers as people and file formats spell them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..support.errors import InputError, listing

_PADDING = re.compile(r"^(EEG[ ._-]+|RAW_)(?=.)|(?<=.)-REF$|(?<=[^.])\.+$", re.IGNORECASE)


def plain_name(name: str) -> str:
    """Remove the padding that EDF adds to a name: `C3..` and `EEG C3` give `C3`."""
    return _PADDING.sub("", name.strip())


def channel_key(name: str) -> str:
    """Return a key that is equal for any two spellings of one channel."""
    return plain_name(name).casefold()


def label_key(label: str) -> str:
    """Return a key that ignores a marker's case and spacing, which BrainVision pads (`S  1`)."""
    return "".join(unicodedata.normalize("NFC", label).split()).casefold()


def find_channels(wanted: Iterable[str], channels: Sequence[str]) -> list[int]:
    """Find the column of each wanted channel. An exact spelling wins over a loose one."""
    exact = {name: column for column, name in enumerate(channels)}
    wanted = list(wanted)
    if all(name in exact for name in wanted):
        return [exact[name] for name in wanted]
    loose = {channel_key(name): column for name, column in reversed(exact.items())}
    columns = [exact.get(name, loose.get(channel_key(name), -1)) for name in wanted]
    missing = [f"'{name}'" for name, column in zip(wanted, columns, strict=True) if column < 0]
    if missing:
        available = listing(map(plain_name, channels), 24)
        raise InputError(f"there is no channel {listing(missing)}. Choose from: {available}.")
    return columns


def distinct(names: Iterable[str]) -> tuple[str, ...]:
    """Make names unique by adding `#2`, `#3`, … to repeats."""
    names = tuple(names)
    if len(set(names)) == len(names):
        return names
    taken: dict[str, None] = {}
    numbers: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in taken:
            numbers[name] = numbers.get(name, 1) + 1
            candidate = f"{name}#{numbers[name]}"
        taken[candidate] = None
    return tuple(taken)
