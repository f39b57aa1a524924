"""Matching the names of channels and markers as people and file formats spell them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from ..support.errors import InputError, listing

_PADDING = re.compile(r"^(EEG[ ._-]+|RAW_)(?=.)|(?<=.)-REF$|(?<=[^.])\.+$", re.IGNORECASE)
_ROWS = "n|nfp|fp|afp|af|aff|f|ff[ct]|f[ct]|fcc|ftt|[ct]|ccp|ttp|[ct]p|[ct]pp|p|ppo|po|poo|o|oi|i"
_ELECTRODE = rf"({_ROWS})(z|(10|[1-9])h?)|(a|m|cb)[12]"
_REFERENCE = re.compile(rf"(?<=\w) ?[-:/] ?(({_ELECTRODE})+|aa|avg?|ar|le|re|car|g[12]|ref\w*)$")
_AFTER_NAME = re.compile(r"(?<=[\dz])[ _.-]?(values?|raw|eeg|signal|data)$")
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def plain_name(name: str) -> str:
    """Remove the padding that EDF adds to a name: `C3..` and `EEG C3` give `C3`."""
    return _PADDING.sub("", name.strip())


def channel_key(name: str) -> str:
    """Return a key that is equal for any two spellings of one channel."""
    return plain_name(name).casefold()


def label_key(label: str) -> str:
    """Return a key that ignores a marker's case and spacing, which BrainVision pads (`S  1`)."""
    return "".join(unicodedata.normalize("NFC", label).split()).casefold()


def electrode_key(name: str) -> str:
    """Return a key that is equal for any names of one electrode: `EEG T3-Pz` and `T7` are."""
    key = _REFERENCE.sub("", _AFTER_NAME.sub("", channel_key(name)))
    return _OLD_NAMES.get(key, key)


def is_electrode(name: str) -> bool:
    """Whether a name is that of a 10-05 electrode, with or without its reference."""
    return bool(re.fullmatch(_ELECTRODE, electrode_key(name)))


def find_channels(wanted: Iterable[str], channels: Sequence[str]) -> list[int]:
    """Find each channel's column: by exact name, by loose name, or as its electrode's only one."""
    exact = {name: column for column, name in enumerate(channels)}
    wanted = list(wanted)
    if all(name in exact for name in wanted):
        return [exact[name] for name in wanted]
    counts = Counter(keys := [electrode_key(name) for name in channels])
    loose = {key: column for column, key in enumerate(keys) if counts[key] == 1}
    loose |= {old: loose[new] for old, new in _OLD_NAMES.items() if new in loose}
    loose |= {channel_key(name): column for name, column in reversed(exact.items())}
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
