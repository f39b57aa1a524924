"""The base of boxes that turn each frame into another."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..streams.chunks import Array, Frames
from ..streams.specs import Axis, FramesSpec, SignalSpec, StateTable
from ..support.errors import InputError
from .box import Box, Input, Kind, Output

EPOCHS = Input(Kind.FRAMES, "Epochs.")


def epoch_spec(
    signal: SignalSpec, length: int, first: float, states: StateTable | None = None
) -> FramesSpec:
    """Describe epochs of `length` samples, whose first sample is at `first` seconds."""
    times = (first + np.arange(length) / float(signal.rate)).round(9).tolist()
    axes = Axis("channel", signal.channels), Axis("time", tuple(times), "s")
    unit = signal.with_channels(["any"]).units[0]
    return FramesSpec(signal.clock, axes, unit, states, signal=signal, origin=signal.origin)


def epoch_signal(epochs: FramesSpec) -> SignalSpec:
    """Return the signal that epochs were cut from, or raise if the frames are not epochs."""
    if epochs.signal is None:
        raise InputError(f"needs epochs, and is given other frames ({epochs}).")
    return epochs.signal


def apply_to_finite(
    function: Callable[[Array], Array], values: Array, shape: tuple[int, ...]
) -> Array:
    """Apply a function to the finite rows. It gives `shape` for each; other rows give NaN."""
    if len(values) and np.count_nonzero(np.isfinite(values)) == values.size:
        return function(values).reshape(len(values), *shape)
    whole = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
    result = np.full((len(values), *shape), np.nan)
    if whole.any():
        result[whole] = function(values[whole]).reshape(-1, *shape)
    return result


class FrameBox(Box):
    """Override `describe` and `transform`. A frame with a missing value gives a missing frame."""

    inputs = {"frames": Input(Kind.FRAMES)}
    outputs = {"frames": Output(Kind.FRAMES)}

    def describe(self, frames: FramesSpec) -> FramesSpec:
        """Return the output's spec, given the input's."""
        return frames

    def transform(self, values: Array) -> Array:
        """Turn one or more frames into as many. Each result may depend only on its own frame."""
        raise NotImplementedError

    def setup(self, frames: FramesSpec, *training: Any) -> FramesSpec:
        spec = self.describe(frames)
        self._shape = spec.shape
        return spec

    def process(self, frames: Frames) -> Frames:
        return frames.with_values(apply_to_finite(self.transform, frames.values, self._shape))
