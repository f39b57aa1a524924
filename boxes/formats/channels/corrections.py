"""What a user can say about a source's channels, and applying it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from ....runtime import InputError, SettingError, Settings, find_channels, setting
from ....runtime.toolkit import distinct, listing
from . import names
from .channel import Channel, Role
from .roles import with_role

Unit = Literal["uV", "mV", "V", "nV"]
RoleName = Literal[
    "eeg", "eog", "emg", "ecg", "pulse", "aux", "motion", "trigger", "class", "bookkeeping"
]
AS_ASKED = "set so by the user"


class ChannelEdit(Settings):
    """A correction to one channel."""

    channel: str = setting(
        ..., "The channel's name in the source, or its number from 1.", min_length=1
    )
    name: str | None = setting(None, "A new name.", min_length=1)
    role: RoleName | None = setting(None, "What the channel carries.")
    unit: Unit | None = setting(None, "The true unit of the channel's values.")


class ChannelSettings(Settings):
    """The settings by which any source's channels are picked, named and corrected."""

    channels: list[str] = setting(
        [], "The signal's channels, by name or number; by default the body's voltages."
    )
    names: list[str] = setting([], "A name for each channel of the signal, in order.")
    edits: list[ChannelEdit] = setting([], "Corrections to single channels.")


def named_in_full(channels: list[Channel], settings: ChannelSettings) -> list[Channel] | None:
    """Apply `names` if it has one for every channel of the source, so that roles can follow."""
    if len(settings.names) != len(channels) or len(settings.channels) == len(channels):
        return None
    return [replace(c, name=name) for c, name in zip(channels, settings.names, strict=True)]


def with_default_names(channels: Sequence[Channel], by_column: bool) -> list[Channel]:
    """Name unnamed channels `CHAN1`, `CHAN2`, …; in a table, only those of the signal count."""
    found, number = [], 0
    for place, channel in enumerate(channels, 1):
        counted = channel.in_signal or not by_column
        number += counted
        found.append(channel.name or (f"CHAN{number}" if counted else f"column {place}"))
    return _distinct([replace(c, name=name) for c, name in zip(channels, found, strict=True)])


def _distinct(channels: list[Channel]) -> list[Channel]:
    """Number the names that repeat. A channel of the signal has the first claim to its name."""
    order = sorted(range(len(channels)), key=lambda at: not channels[at].in_signal)
    found = dict(zip(order, distinct(channels[at].name for at in order), strict=True))
    return [replace(channel, name=found[at]) for at, channel in enumerate(channels)]


def find_columns(setting: str, wanted: Sequence[str], channels: Sequence[Channel]) -> list[int]:
    """Find channels by name or, where none has that name, by a number or a range such as `2-9`."""
    known = [channel.name for channel in channels]
    columns: list[int] = []
    for item in wanted:
        numbers = item not in known and re.fullmatch(r"(\d{1,6})(?: *[-:] *(\d{1,6}))?", item)
        first, last = (int(numbers[1]), int(numbers[2] or numbers[1])) if numbers else (0, 0)
        try:
            in_range = 1 <= first <= last <= len(known)
            columns += range(first - 1, last) if in_range else find_channels([item], known)
        except InputError as error:
            raise SettingError(setting, str(error)) from None
    return columns


def corrected(
    channels: list[Channel], settings: ChannelSettings, already_named: bool = False
) -> tuple[list[Channel], list[int]]:
    """Apply the settings, and return the channels with the columns of the signal in its order."""
    channels, original = list(channels), list(channels)
    for edit in settings.edits:
        (at, *_) = find_columns("edits", [edit.channel], original)
        channel = _renamed(channels[at], edit.name) if edit.name else channels[at]
        if edit.role:
            channel = with_role(channel, Role(edit.role), AS_ASKED)
        channels[at] = replace(channel, unit=edit.unit) if edit.unit else channel
    signal = [at for at, channel in enumerate(channels) if channel.in_signal]
    new_names = [] if already_named else settings.names
    # Names for the whole signal come first, so that the pick can use them.
    if settings.channels and len(settings.channels) != len(new_names) == len(signal):
        channels, new_names = _named(channels, signal, new_names), []
    if settings.channels:
        signal = find_columns("channels", settings.channels, channels)
        if len(set(signal)) < len(signal):
            raise SettingError("channels", "has a channel twice. Remove one.")
        channels = [_picked(each, at in signal) for at, each in enumerate(channels)]
    if new_names:
        channels = _named(channels, signal, new_names)
    return _distinct(channels), signal


def _picked(channel: Channel, picked: bool) -> Channel:
    if not picked:
        left = replace(channel, in_signal=False, reason="not among the channels that were picked")
        return replace(left, guessed=False) if channel.in_signal else channel
    return with_role(channel, channel.role if channel.role.is_body else Role.EEG, AS_ASKED)


def _named(channels: list[Channel], signal: list[int], given: Sequence[str]) -> list[Channel]:
    if len(given) != len(signal):
        present = listing((channels[at].name for at in signal), 24)
        raise SettingError(
            "names",
            f"has {len(given)} names, and the signal has {len(signal)} channels: {present}.",
        )
    if len(set(given)) < len(given) or not all(given):
        raise SettingError("names", "must all differ, and none may be empty.")
    new = dict(zip(signal, given, strict=True))
    # A channel that is left out gives way, so that the signal has exactly the names asked for.
    rest = [replace(c, name=f"{c.name}#2") if c.name in given else c for c in channels]
    return [_renamed(c, new[at]) if at in new else c for at, c in enumerate(rest)]


def _renamed(channel: Channel, name: str) -> Channel:
    """Rename a channel. The new name can change which of the body's signals a channel is."""
    hint = names.name_hint(name)
    if hint and hint.role.is_body and (channel.in_signal or hint.voltage):
        channel = with_role(channel, hint.role, AS_ASKED)
    return replace(channel, name=name)
