"""Spatial filters that need no training."""

from dataclasses import replace

import numpy as np

from ...runtime import Array, SettingError, SignalSpec, setting
from ..bases.picking import by_place, columns_for
from ..bases.rows import RowBox


class SpatialFilter(RowBox):
    """Weighted sums of the channels: each row of the matrix makes one output channel."""

    title = "Matrix spatial filter"

    class Settings(RowBox.Settings):
        matrix: list[list[float]] = setting(
            ...,
            "A row per output channel, a column per input channel.",
            key=True,
            live=True,
            editor="matrix",
            min_length=1,
        )
        names: list[str] = setting([], "A name for each row; by default OUT1, OUT2, ….")

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        matrix, names, count = self.settings.matrix, self.settings.names, len(signal.channels)
        for number, row in enumerate(matrix, 1):
            if len(row) != count:
                self.complain(
                    f"row {number} has {len(row)} weights, but the signal has {count} channels. "
                    "Change the matrix, or pick channels on the link.",
                    "matrix",
                )
                break
        if names and len(names) != len(matrix):
            raise SettingError("names", f"has {len(names)} names for {len(matrix)} rows.")
        return signal.with_channels(names or [f"OUT{n + 1}" for n in range(len(matrix))])

    def start(self) -> None:
        self._weights = np.array(self.settings.matrix).T.copy()

    update = start

    def transform(self, values: Array) -> Array:
        sums: Array = values.dot(self._weights)
        return sums


class CommonAverage(RowBox):
    """Subtracts the mean of all channels from each. A missing value is left out of the mean."""

    title = "Common average reference"

    def describe(self, signal: SignalSpec) -> SignalSpec:
        if len(signal.channels) < 2:
            self.complain("needs two channels or more; one would become all zeros.")
        return replace(signal, states=None)

    def transform(self, values: Array) -> Array:
        present = np.isfinite(values)
        total = values.sum(axis=1, where=present)
        return np.asarray(values - (total / np.maximum(present.sum(axis=1), 1))[:, None])


class Rereference(RowBox):
    """Subtracts a channel, or the mean of several, from all the others, and leaves those out."""

    title = "Re-reference"

    class Settings(RowBox.Settings):
        channels: list[str] = setting(
            ..., "The reference.", key=True, editor="channels", min_length=1
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._reference = columns_for("channels", self.settings.channels, signal)
        self.mixes_channels = by_place(self.settings.channels)
        self._others = [at for at in range(len(signal.channels)) if at not in self._reference]
        if not self._others:
            raise SettingError("channels", "leaves no channel.")
        return replace(signal.pick(self._others), states=None)

    def transform(self, values: Array) -> Array:
        reference = values[:, self._reference].mean(axis=1, keepdims=True)
        return np.asarray(values.take(self._others, 1) - reference)
