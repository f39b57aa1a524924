"""Sorting a file's stored channels into its signal, its markers and what is left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....runtime import Array, InputError, SettingError
from ....runtime.toolkit import MICROVOLTS, listing
from ..channels import names
from ..channels.channel import OWN_SIGNAL, Channel, Role
from ..channels.content import Content, Shape, content_of
from ..channels.corrections import (
    AS_ASKED,
    corrected,
    find_columns,
    named_in_full,
    with_default_names,
)
from ..channels.roles import assign_roles, with_role
from ..channels.units import implausible, to_microvolts, voltage_scale
from .markers import Marker, as_events, from_events
from .recording import BLOCK_VALUES, TRIGGER, Reading, Recording
from .triggers import Runs, pulse_markers, stretch_markers

# A longer file is judged by this many stretches of this many samples.
_STRETCHES, _STRETCH = 5, 2048


def sort_channels(stored: Recording, reading: Reading) -> Recording:
    """Decide the roles, apply the user's corrections, and make markers of triggers and classes."""
    given = named_in_full(list(stored.described), reading)
    channels = given or list(stored.described)
    has_markers = bool(len(stored.markers) or reading.marker_column or reading.markers)
    channels = assign_roles(channels, lambda columns: _contents(stored, columns), has_markers)
    channels = with_default_names(channels, stored.is_table)
    if reading.marker_column:
        (at, *_) = find_columns("marker_column", [reading.marker_column], channels)
        channels[at] = with_role(channels[at], Role.CLASS, AS_ASKED)
    own_names = tuple(channel.name for channel in channels)
    channels, signal = corrected(channels, reading, already_named=bool(given))
    if not signal:
        found = listing((f"{each.name} is {each.reason}" for each in channels), 6)
        raise SettingError(
            "channels", f"{stored.path}: has no signal: {found}. Pick its channels with --channels."
        )
    for at in (at for at in signal if at in stored.flaws):
        raise InputError(stored.flaws[at])
    markers, remarks = _markers(stored, channels)
    channels, scales, overridden = _in_microvolts(stored, channels, reading)

    def read(start: int, stop: int) -> Array:
        with np.errstate(all="ignore"):
            return stored.read(start, stop) * scales

    recording = replace(
        stored,
        described=tuple(channels),
        signal=tuple(signal),
        own_names=own_names,
        read=stored.read if (scales == 1).all() else read,
        markers=as_events([*from_events(stored.markers), *markers]) if markers else stored.markers,
    )
    remarks += [*overridden, *_guesses(recording), *_amplitude(recording)]
    notes = _assumed_unit(stored, channels, reading)
    whole = replace(recording, remarks=(*stored.remarks, *remarks), notes=(*stored.notes, *notes))
    if not stored.is_table:
        return whole
    return replace(
        whole,
        described=tuple(channels[at] for at in signal),
        read=lambda start, stop: whole.read(start, stop).take(signal, 1),
        signal=None,
        table=whole,
    )


def _stretches(recording: Recording) -> Array:
    length = min(_STRETCH, max(256, BLOCK_VALUES // len(recording.described)))
    if recording.length <= _STRETCHES * length:
        return recording.read(0, recording.length)
    starts = np.linspace(0, recording.length - length, _STRETCHES).astype(int).tolist()
    return np.concatenate([recording.read(at, at + length) for at in starts])


def _column(recording: Recording, at: int) -> Iterator[Array]:
    for start in range(0, recording.length, BLOCK_VALUES):
        yield recording.column(at, start, min(start + BLOCK_VALUES, recording.length))


def _contents(recording: Recording, columns: list[int]) -> list[Content]:
    sample = _stretches(recording)
    contents = [content_of(sample[:, at]) for at in columns]
    # A trigger whose pulses are rare looks constant in a few stretches. A few are read whole.
    constant = [n for n, each in enumerate(contents) if each.shape is Shape.CONSTANT]
    for n in constant[-4:] if len(sample) < recording.length else ():
        runs = Runs.of(_column(recording, columns[n]))
        if runs is None or len(runs.values) > 1:
            kept = np.repeat(runs.values, np.minimum(runs.lengths, 64)) if runs else np.empty(0)
            contents[n] = content_of(kept[: 1 << 20]) if runs else Content()
    return contents


def _markers(recording: Recording, channels: list[Channel]) -> tuple[list[Marker], list[str]]:
    """Make markers of triggers and classes. An analogue one becomes bookkeeping in `channels`."""
    markers, remarks = [], []
    guessed = sum(each.role.gives_markers and each.guessed for each in channels)
    for at, channel in enumerate(channels):
        if not channel.role.gives_markers:
            continue
        named_class = names.name_hint(channel.name) is names.CLASS
        if at in recording.labelled:
            markers += recording.labelled[at](channel.role is Role.CLASS and named_class)
            continue
        runs = Runs.of(_column(recording, at))
        if runs is None:
            channels[at] = with_role(channel, Role.BOOKKEEPING, "an analogue signal, not codes")
            remarks.append(
                f"{recording.path.name}: '{channel.name}' is an analogue signal, so it gives no "
                "markers and is left out."
            )
            continue
        prefix = f"{channel.name}=" if channel.guessed and guessed > 1 else ""
        if channel.role is Role.CLASS and (named_class or not runs.has_pulses):
            markers += stretch_markers(runs, recording.rate, prefix)
        else:
            channels[at] = replace(channel, role=Role.TRIGGER)
            markers += pulse_markers(runs, prefix, skip_first=channel.type == "status")
    return markers, remarks


def _in_microvolts(
    stored: Recording, channels: list[Channel], reading: Reading
) -> tuple[list[Channel], Array, list[str]]:
    """Settle each channel's unit. Return the factors for the stored values, and any remark."""
    settled, scales, overridden = [], [], set()
    for before, channel in zip(stored.described, channels, strict=True):
        unit = channel.unit
        if channel.in_signal and unit == before.unit and (unit is None or reading.override_unit):
            unit = reading.unit
            if before.unit and voltage_scale(before.unit) != voltage_scale(unit):
                overridden.add(before.unit)
        scale, name = to_microvolts(unit or "")
        scales.append(scale / to_microvolts(before.unit or "")[0])
        settled.append(replace(channel, unit=TRIGGER if channel.role.gives_markers else name))
    stated = f"{stored.path.name} states {listing(sorted(overridden))}"
    remarks = [f"{stated}, and is read as {reading.unit}, as asked."] if overridden else []
    return settled, np.array(scales), remarks


def _guesses(recording: Recording) -> list[str]:
    """Tell what was decided by content alone, with the option that corrects it."""
    guessed = [each for each in recording.described if each.guessed]
    groups = (
        ([c for c in guessed if c.role.gives_markers], "taken for the markers", "--marker-column"),
        ([c for c in guessed if c.in_signal], "kept in the signal", "--channels"),
        (
            [c for c in guessed if not c.in_signal and not c.role.gives_markers],
            "left out",
            "--channels",
        ),
    )
    return [
        f"{recording.path.name}: {done}: {listing((f'{c.name} ({c.reason})' for c in group), 6)}. "
        f"If that is wrong, use {option}."
        for group, done, option in groups
        if group
    ]


def _amplitude(recording: Recording) -> list[str]:
    # What Mindwire recorded may be filtered or computed, and its unit is not in doubt.
    eeg = (at for at in recording.played if recording.described[at].role is Role.EEG)
    columns = [at for at in eeg if recording.described[at].type != OWN_SIGNAL]
    sample = _stretches(recording)[:, columns]
    doubt = implausible(sample, [recording.units[at] for at in columns])
    return [f"{recording.path.name}: {doubt}"] if doubt else []


def _assumed_unit(stored: Recording, channels: list[Channel], reading: Reading) -> list[str]:
    pairs = zip(stored.described, channels, strict=True)
    unstated = any(before.unit is None and now.in_signal for before, now in pairs)
    if unstated and reading.unit == "uV" and not reading.override_unit:
        return [f"{stored.path.name} states no unit, so its values are taken for {MICROVOLTS}."]
    return []
