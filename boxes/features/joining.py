"""Joining features, and standardising them."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Box,
    Examples,
    FrameBox,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Parameters,
    SignalSpec,
    Trainable,
)
from ...runtime.toolkit import column_names, distinct
from ..bases.either import EitherInput, SameChunk, SameSpec, with_values
from ..bases.pairing import check_together, paired


def mean_and_spread(values: Array) -> Parameters:
    """Return each feature's mean and standard deviation; a constant feature's is taken to be 1."""
    mean, spread = values.mean(axis=0), values.std(axis=0)
    return {"mean": mean, "spread": np.where(spread > 1e-12 * np.abs(mean), spread, 1)}


class JoinFeatures(Box):
    """Frames that end on the same sample, as one vector. A frame with no partner is dropped.

    Features that are signals need no such box: link them all to one classifier.
    """

    inputs = {"frames": Input(Kind.FRAMES, "In the order of the links.", links="each")}
    outputs = {"frames": Output(Kind.FRAMES)}

    def setup(self, frames: list[FramesSpec]) -> FramesSpec:
        check_together(frames)
        names = distinct(name for spec in frames for name in column_names(spec))
        origin = tuple(name for spec in frames for name in spec.with_axes().origin)
        spec = frames[0].with_axes(Axis("feature", names))
        self._spec = replace(spec, span=max(each.span for each in frames), origin=origin)
        return self._spec

    def process(self, frames: list[Frames]) -> Frames:
        parts = paired(self, frames)
        if not len(parts[0]):
            return self._spec.empty(frames[0].until)
        values = np.hstack([part.values.reshape(len(part), -1) for part in parts])
        return replace(parts[0], values=values, start=np.min([p.start for p in parts], axis=0))


class Standardise(EitherInput, Trainable):
    """Gives each feature a mean of 0 and a standard deviation of 1 over the training set."""

    inputs = {
        "signal": Input(Kind.SIGNAL, links="one", either=True),
        "frames": Input(Kind.FRAMES, either=True),
        "states": TRAINING_STATES,
    }
    outputs = {"signal": Output(Kind.SIGNAL), **FrameBox.outputs}
    supervised = False

    def setup(self, given: SameSpec, states: SignalSpec | None) -> SameSpec:
        if isinstance(given, FramesSpec):
            return replace(given, unit="")
        return replace(given, units=("",) * len(given.channels), states=None)

    def fit(self, examples: Examples) -> Parameters:
        return mean_and_spread(examples.values)

    def load(self, parameters: Parameters) -> None:
        self._mean, self._spread = parameters["mean"], parameters["spread"]

    def process(self, given: SameChunk) -> SameChunk:
        return with_values(given, (given.values - self._mean) / self._spread)
