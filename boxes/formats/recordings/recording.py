"""What every file format is read into, and what a user may have to say about a file."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from ....runtime import Array, Events, InputError, Rate, SettingError, Settings, setting
from ....runtime.toolkit import MAX_CHANNELS, MICROVOLTS, Position, as_rate, distinct, fingerprint
from .markers import Marker, as_events
from .origins import Origin
from .units import to_microvolts

# Channels with these units are listed, but are not part of the signal.
TRIGGER, BOOKKEEPING = "trigger", "bookkeeping"
# The most that a format which cannot be read piecemeal may hold.
MAX_VALUES = 1 << 28
BLOCK_VALUES = 1 << 19
# The settings of `Reading` that name other files.
SIDE_FILES = ("markers", "labels")


class Reading(Settings):
    """What a file may not say about itself. Each is also an option of the command line."""

    rate: Rate | None = setting(
        None, "Samples per second; by default what the file says.", unit="Hz", key=True
    )
    unit: Literal["uV", "mV", "V"] = setting("uV", "The unit of values for which it gives none.")
    stream: str | None = setting(
        None, "Which stream of an XDF file, or variable of a MATLAB file; by default the EEG."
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

    `read(start, stop)` takes 0-based offsets and gives samples × channels, with voltages in
    microvolts. `markers` may lie outside the signal. `streams` groups them by stream, if the
    format has streams. `facts` is what else the file says, and `remarks` what its user should know.
    `origins` says which box gave each stream, and is empty unless the recorder wrote the file.
    """

    path: Path
    rate: Fraction
    length: int
    channels: tuple[str, ...]
    units: tuple[str, ...]
    positions: tuple[Position | None, ...]
    markers: Events
    read: Callable[[int, int], Array]
    streams: dict[str, Events] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    origins: dict[str, Origin] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        path: Path,
        rate: Fraction,
        values: Any,
        names: Sequence[str] = (),
        units: Sequence[str] | str = MICROVOLTS,
        markers: Sequence[Marker] = (),
        positions: Sequence[Position | None] = (),
        **more: Any,
    ) -> Self:
        """Wrap anything that slices like samples × channels. Unnamed channels get numbers."""
        length, count = values.shape
        if not 0 < count <= MAX_CHANNELS:
            raise InputError(f"{path}: has {count:,} channels; 1 to {MAX_CHANNELS:,} can be read.")
        names = [*names, *[""] * count][:count]
        given = [units] * count if isinstance(units, str) else units
        scales, plain = zip(*map(to_microvolts, given), strict=True)

        def read(start: int, stop: int) -> Array:
            with np.errstate(all="ignore"):
                return np.ascontiguousarray(values[start:stop] * np.array(scales), float)

        return cls(
            path,
            rate,
            length,
            distinct(name.strip() or f"CHAN{at + 1}" for at, name in enumerate(names)),
            plain,
            tuple(positions) or (None,) * count,
            as_events(markers),
            read,
            **more,
        )

    @property
    def played(self) -> list[int]:
        """The numbers of the columns that are signal, and not triggers or bookkeeping."""
        return [at for at, unit in enumerate(self.units) if unit not in (TRIGGER, BOOKKEEPING)]

    @property
    def marker_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(self.markers.label.tolist()).items()))

    def inside(self, markers: Events) -> Events:
        return markers.take((markers.index >= 1) & (markers.index <= self.length), self.length)

    def blocks(self) -> Iterator[Array]:
        """Yield the signal in blocks, whose size depends only on the number of channels."""
        size, columns = max(1, BLOCK_VALUES // len(self.channels)), self.played
        for start in range(0, self.length, size):
            block = self.read(start, min(start + size, self.length))
            yield block if len(columns) == len(self.channels) else block.take(columns, 1)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(lambda start, stop: self.read(start, stop)[:, self.played], self.length)


def check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"{path}: {values:,} values are more than the limit of {MAX_VALUES:,} for a format "
            "that is held whole. Use EDF, BDF, BrainVision or FIF, which are read piecemeal."
        )
