"""The base of boxes that do the same to each row of a signal and to each sample of a frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...runtime import Array, Axis, Frames, FramesSpec, Signal, SignalSpec
from ...runtime.toolkit import Stage
from .either import SignalOrFramesBox, Takes, takes_setting


def as_rows(frames: Array) -> Array:
    """Reshape frames × channels × any further axes to rows × channels."""
    return np.moveaxis(frames, 1, -1).reshape(-1, frames.shape[1])


class RowBox(SignalOrFramesBox):
    """Override `describe` and `transform`, as for a `SignalBox`, and the box takes frames too.

    A frame's first axis is taken for the channels, and its other axes are flattened into rows.
    """

    class Settings(SignalOrFramesBox.Settings):
        takes: Takes = takes_setting()

    # The engine runs the stages of a signal's link. For frames, the box runs them itself.
    _stages: Sequence[Stage] = ()

    def setup_frames(self, frames: FramesSpec) -> FramesSpec:
        first, *rest = frames.axes
        names = list(map(str, first.ticks))
        rows = frames.signal or SignalSpec.of(frames.clock, names, frames.unit)
        self._stages = self.stages(rows, rows.rate)
        rows = self.describe(self._stages[-1].spec if self._stages else rows)
        axes = Axis(first.name, rows.channels), *rest
        signal = rows if frames.signal else None
        self._frames = replace(frames, axes=axes, grid=(), signal=signal, origin=rows.origin)
        return self._frames

    def start(self) -> None:
        for stage in self._stages:
            stage.start()

    def process_frames(self, frames: Frames) -> Frames:
        if not len(frames):
            return self._frames.empty(frames.until)
        values = as_rows(frames.values)
        for stage in self._stages:
            values = stage.run(Signal(values, np.arange(len(values)), 0)).values
        rows = self.transform(values).reshape(len(frames), *self._frames.shape[1:], -1)
        return frames.with_values(np.moveaxis(rows, -1, 1))
