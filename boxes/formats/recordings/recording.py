"""What every file format is read into, and what a user may have to say about a file."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from ....runtime import Array, Clock, Events, InputError, Rate, SettingError, SignalSpec, setting
from ....runtime.toolkit import MAX_CHANNELS, MICROVOLTS, Position, as_rate, distinct, fingerprint
from ..channels.channel import Channel, Role
from ..channels.corrections import ChannelSettings, Unit
from ..channels.units import to_microvolts
from .markers import Marker, as_events
from .origins import Origin

# The unit that is shown for a channel that gives markers.
TRIGGER = "trigger"
# The most that a format which cannot be read piecemeal may hold.
MAX_VALUES = 1 << 28
BLOCK_VALUES = 1 << 19
# The settings of `Reading` that name other files.
SIDE_FILES = ("markers", "labels")


class Reading(ChannelSettings):
    """What a file may not say about itself. Each is also an option of the command line."""

    rate: Rate | None = setting(
        None, "Samples per second; by default what the file says.", unit="Hz", key=True
    )
    unit: Unit = setting("uV", "The unit of values for which the file gives none.")
    override_unit: bool = setting(False, "Use that unit even where the file states another.")
    marker_column: str | None = setting(
        None, "The column, by name or number, that holds the markers or classes."
    )
    stream: str | None = setting(
        None, "Which XDF stream, MATLAB variable, sheet or file in a zip; by default the EEG."
    )
    layout: Literal["auto", "samples-by-channels", "channels-by-samples"] = setting(
        "auto", "Which way round a MATLAB or NumPy array is."
    )
    encoding: str | None = setting(None, "Of a text file, such as cp1251; by default detected.")
    markers: str | None = setting(
        None, "A table of further markers, with their times.", editor="recording"
    )
    labels: str | None = setting(
        None, "A text file with the true class of each trial, in order.", editor="recording"
    )
    unlabelled: str | None = setting(
        None, "The marker that those labels replace; by default the one that comes as often."
    )

    def rate_or(self, path: Path, stated: float | Fraction | None, why: str = "") -> Fraction:
        """Return the rate that the user gave, or else the one that the file states."""
        if self.rate is None and stated is None:
            raise SettingError(
                "rate",
                f"{path}: {why or 'does not say its sampling rate'}. Give it with --rate, or in "
                "the file source's rate setting.",
            )
        try:
            return as_rate(stated or 0 if self.rate is None else self.rate)
        except ValueError as error:
            raise InputError(f"{path}: its sampling rate is wrong: {error}.") from None


@dataclass(frozen=True)
class Recording:
    """A recording whose samples are read on demand.

    A format's reader gives every stored channel as the file states it. `sort_channels` then decides
    their roles, and which of them are the signal.
    """

    path: Path
    rate: Fraction
    length: int
    described: tuple[Channel, ...]
    markers: Events  # They may lie outside the signal.
    # From 0-based offsets, a start and a stop, to samples × channels. Voltages are in microvolts.
    read: Callable[[int, int], Array]
    streams: dict[str, Events] = field(default_factory=dict)  # The markers, by their stream.
    facts: dict[str, Any] = field(default_factory=dict)  # What else the file says.
    remarks: tuple[str, ...] = ()  # Warnings.
    notes: tuple[str, ...] = ()  # What is worth knowing, and probably no fault.
    unused: dict[str, str] = field(default_factory=dict)  # Other parts that were not read, and why.
    origins: dict[str, Origin] = field(default_factory=dict)  # The box behind each recorded stream.
    is_table: bool = False  # Of a table's columns, only the signal counts as its channels.
    # For each column of words or with empty cells, a function that gives its markers. The
    # argument says whether the column is a class.
    labelled: dict[int, Callable[[bool], list[Marker]]] = field(default_factory=dict)
    flaws: dict[int, str] = field(default_factory=dict)  # The error if a channel is to be played.
    read_column: Callable[[int, int, int], Array] | None = None  # If one channel is quicker.
    signal: tuple[int, ...] | None = None  # The channels that are played, in order.
    table: "Recording | None" = None  # All the columns of a table, of which this is the signal.
    own_names: tuple[str, ...] = ()  # The channels' names before the user's corrections.

    @classmethod
    def of(
        cls,
        path: Path,
        rate: Fraction,
        values: Any,
        names: Sequence[str] = (),
        units: Sequence[str | None] | str | None = None,
        markers: Sequence[Marker] = (),
        positions: Sequence[Position | None] = (),
        types: Sequence[str] | str = "",
        **more: Any,
    ) -> Self:
        """Wrap anything that slices like samples × channels. A unit that is not stated is None."""
        length, count = values.shape
        if not 0 < count <= MAX_CHANNELS:
            raise InputError(f"{path}: has {count:,} channels; 1 to {MAX_CHANNELS:,} can be read.")
        given = [units] * count if units is None or isinstance(units, str) else units
        described = map(
            Channel,
            [name.strip() for name in [*names, *[""] * count][:count]],
            given,
            [types] * count if isinstance(types, str) else types,
            positions or [None] * count,
        )
        scales = np.array([to_microvolts(unit or "")[0] for unit in given])

        def read(start: int, stop: int) -> Array:
            with np.errstate(all="ignore"):
                return np.ascontiguousarray(values[start:stop] * scales, float)

        return cls(path, rate, length, tuple(described), as_events(markers), read, **more)

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return distinct(each.name or f"CHAN{at + 1}" for at, each in enumerate(self.described))

    @cached_property
    def units(self) -> tuple[str, ...]:
        stated = (MICROVOLTS if each.unit is None else each.unit for each in self.described)
        return tuple(to_microvolts(unit)[1] for unit in stated)

    @cached_property
    def positions(self) -> tuple[Position | None, ...]:
        return tuple(each.position for each in self.described)

    @property
    def whole(self) -> "Recording":
        """The recording with every stored channel, even the columns that a table leaves out."""
        return self.table or self

    @property
    def played(self) -> list[int]:
        """The numbers of the channels that are the signal, in its order."""
        return list(range(len(self.described)) if self.signal is None else self.signal)

    @property
    def eeg(self) -> list[str]:
        """The names of the signal's channels that are taken for EEG."""
        return [self.channels[at] for at in self.played if self.described[at].role is Role.EEG]

    @property
    def left_out(self) -> dict[str, str]:
        """Each channel or other part of the file that is not in the signal, with the reason."""
        return self.unused | {
            name: f"{each.reason}; it gives the markers" if each.role.gives_markers else each.reason
            for name, each in zip(self.whole.channels, self.whole.described, strict=True)
            if not each.in_signal
        }

    def spec(self, clock: Clock, columns: Sequence[int] | None = None) -> SignalSpec:
        """Describe the signal, or other channels, as a stream."""
        roles = tuple(each.role.value for each in self.described)
        whole = SignalSpec(clock, self.rate, self.channels, self.units, self.positions, roles=roles)
        return whole.pick(self.played if columns is None else columns)

    def column(self, at: int, start: int, stop: int) -> Array:
        """Read one channel, as the file's reader gives it."""
        if self.read_column:
            return self.read_column(at, start, stop)
        size = max(1, BLOCK_VALUES // len(self.described))
        blocks = (self.read(n, min(n + size, stop))[:, at].copy() for n in range(start, stop, size))
        return np.concatenate(list(blocks))

    @property
    def marker_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(self.markers.label.tolist()).items()))

    def inside(self, markers: Events) -> Events:
        return markers.take((markers.index >= 1) & (markers.index <= self.length), self.length)

    def blocks(self, columns: Sequence[int] | None = None) -> Iterator[Array]:
        """Yield the signal, or other channels, in blocks whose size depends only on the file."""
        size, every = max(1, BLOCK_VALUES // len(self.channels)), list(range(len(self.channels)))
        columns = self.played if columns is None else list(columns)
        for start in range(0, self.length, size):
            block = self.read(start, min(start + size, self.length))
            yield block if columns == every else block.take(columns, 1)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(lambda start, stop: self.read(start, stop)[:, self.played], self.length)


def check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"{path}: {values:,} values are more than the limit of {MAX_VALUES:,} for a format "
            "that is held whole. Use EDF, BDF, BrainVision or FIF, which are read piecemeal."
        )
