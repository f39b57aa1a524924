"""Chunks: the pieces in which the three kinds of stream travel.

Every row has an `index`, the number of the newest source sample behind it, and indices never
decrease. Every chunk has an `until`: all rows with an index up to it have now been given.
Chunks are shared between boxes, so nobody writes to their arrays.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


class Chunk:
    """What the three kinds share: columns of equal length, and `until`."""

    __slots__ = ()
    columns: ClassVar[tuple[str, ...]]
    index: Indices
    until: int

    def __len__(self) -> int:
        return len(self.index)

    def take(self, rows: slice | NDArray[Any], until: int) -> Self:
        """Return the given rows, as a chunk that is final up to `until`."""
        columns = ((name, getattr(self, name)) for name in self.columns)
        fields: dict[str, Any] = {name: each[rows] for name, each in columns if each is not None}
        fields["until"] = until
        return type(self)(**fields)

    def split(self, until: int) -> tuple[Self, Self]:
        """Return the rows up to an index, and the rest."""
        count = self.index.searchsorted(until, "right")
        return self.take(slice(count), until), self.take(slice(count, None), self.until)


@dataclass(slots=True, eq=False)
class Signal(Chunk):
    """Regular rows: samples × channels. States add the `trial` of each row, 0 outside trials."""

    values: Array
    index: Indices
    until: int
    trial: Indices | None = None

    columns = ("values", "index", "trial")


@dataclass(slots=True, eq=False)
class Events(Chunk):
    """Sparse rows. `duration` is in seconds, 0 for none; `value` is NaN for none."""

    label: NDArray[np.object_]
    index: Indices
    until: int
    duration: Array
    value: Array

    columns = ("label", "index", "duration", "value")

    @classmethod
    def of(
        cls,
        labels: Sequence[str],
        index: Sequence[int] | Indices,
        until: int,
        duration: Sequence[float] | Array | None = None,
        value: Sequence[float] | Array | None = None,
    ) -> Self:
        """Make events from plain lists."""
        count = len(labels)
        return cls(
            np.array(labels, object),
            np.array(index, np.int64),
            until,
            np.zeros(count) if duration is None else np.array(duration, float),
            np.full(count, np.nan) if value is None else np.array(value, float),
        )

    @staticmethod
    def none(until: int) -> "Events":
        """Make an empty chunk, which says that nothing more happened up to `until`."""
        return Events(_NO_LABELS, NO_INDICES, until, _NO_VALUES, _NO_VALUES)


@dataclass(slots=True, eq=False)
class Frames(Chunk):
    """One array per row, spanning source samples `start` to `index`, with its state and trial.

    Epochs cut at events, and whatever is made of them, have the `label` of their event.
    """

    values: Array
    index: Indices
    until: int
    start: Indices
    code: Indices
    trial: Indices
    label: NDArray[np.object_] | None = None

    columns = ("values", "index", "start", "code", "trial", "label")

    def with_values(self, values: Array) -> "Frames":
        return Frames(values, self.index, self.until, self.start, self.code, self.trial, self.label)


NO_INDICES: Indices = np.empty(0, np.int64)
_NO_LABELS = np.empty(0, object)
_NO_VALUES = np.empty(0)


class Numbering:
    """Gives a source's indices as slices of a longer run, which is quicker than making each."""

    def __init__(self) -> None:
        self._start, self._end, self._run = 0, 0, NO_INDICES

    def between(self, done: int, total: int) -> Indices:
        """Return the indices from `done + 1` to `total`. Calls must go forward in time."""
        if total > self._end:
            self._start, self._end = done, total + 1024
            self._run = np.arange(done + 1, self._end + 1)
        return self._run[done - self._start : total - self._start]


AnyChunk = TypeVar("AnyChunk", bound=Chunk)


def join(chunks: Sequence[AnyChunk]) -> AnyChunk:
    """Join successive chunks of one stream."""
    last = chunks[-1]
    if len(chunks) == 1:
        return last
    filled = [chunk for chunk in chunks if len(chunk)] or [last]
    if len(filled) == 1:
        return filled[0].take(slice(None), last.until)
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(chunk, name) for chunk in filled])
        for name in last.columns
        if getattr(filled[0], name) is not None
    }
    fields["until"] = last.until
    return type(last)(**fields)
