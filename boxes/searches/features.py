"""Searching for the few columns of a table of features that classify best."""

import math

import numpy as np
from numpy.typing import NDArray

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Figure,
    Frames,
    FramesSpec,
    Indices,
    Input,
    Kind,
    Output,
    Parameters,
    RateSettings,
    Signal,
    SignalSpec,
    Weights,
    setting,
)
from ...runtime.toolkit import column_names
from ..bases.either import EitherInput, with_values
from .base import SearchBox, Space


class _Columns(Space):
    """Each number of a candidate picks a column; if that is taken, the next free one."""

    def __init__(self, table: Array, count: int) -> None:
        self._table, self.size = table, count

    def features(self, candidate: Array) -> Array:
        return self._table[:, self._columns(candidate)]

    def parameters(self, candidate: Array) -> Parameters:
        return {"columns": self._columns(candidate)}

    def _columns(self, candidate: Array) -> Indices:
        width, taken = self._table.shape[1], set[int]()
        for column in np.minimum(candidate * width, width - 1).astype(int).tolist():
            taken.add(
                next(at % width for at in range(column, 2 * width) if at % width not in taken)
            )
        return np.array(sorted(taken))


class FeatureSearch(EitherInput, SearchBox):
    """Finds the few features that together tell the classes apart best, and passes on only those.

    It takes a feature table, or the output of any feature box. A share of the trials is kept back
    from the search, and chooses among the best candidates of all generations.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "A feature per channel.", either=True),
        "frames": Input(Kind.FRAMES, "Each value of a frame is a feature.", either=True),
        "states": TRAINING_STATES,
    }
    outputs = {
        "signal": Output(Kind.SIGNAL, "The features that were found."),
        "frames": Output(Kind.FRAMES, "The same, for each frame."),
    }

    class Settings(RateSettings, SearchBox.Settings):
        count: int = setting(5, "How many features to keep, at most.", key=True, ge=1, le=1000)

    settings: Settings

    def setup(self, given: SignalSpec | FramesSpec, *training: object) -> SignalSpec | FramesSpec:  # type: ignore[override]
        self._given, self._width = given, math.prod(given.shape)
        self._count = min(self.settings.count, self._width)
        names = tuple(f"feature {number + 1}" for number in range(self._count))
        if isinstance(given, FramesSpec):
            self.unused = {"rate", "resampling"}
            return given.with_axes(Axis("feature", names), unit=given.unit)
        return given.with_channels(names)

    def space(self, epochs: Array, searched: NDArray[np.bool_]) -> Space:
        return _Columns(epochs.reshape(len(epochs), self._width), self._count)

    def load(self, parameters: Parameters) -> None:
        self._columns = parameters["columns"]

    def process(self, given: Signal | Frames) -> Signal | Frames:  # type: ignore[override]
        values = given.values.reshape(len(given), self._width)[:, self._columns]
        return with_values(given, values)  # type: ignore[type-var]

    def found(self, parameters: Parameters) -> list[Figure]:
        names, columns = column_names(self._given), parameters["columns"]
        chosen = [names[column] for column in columns]
        return [Weights("Chosen features", chosen, ["column"], columns[:, None] + 1.0)]
