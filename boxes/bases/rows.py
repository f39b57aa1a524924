"""Letting a box that works on a signal's rows work on frames too."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Array,
    Axis,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalBox,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import Stage

Takes = Literal["signal", "frames"]


def takes_setting() -> Any:
    return setting("signal", "A signal, or frames such as epochs. Its ports follow.")


def as_rows(frames: Array) -> Array:
    """From frames × channels × anything to rows × channels."""
    return np.moveaxis(frames, 1, -1).reshape(-1, frames.shape[1])


class RowBox(SignalBox):
    """Given frames, it takes their first axis for the channels, and the rest for rows."""

    class Settings(SignalBox.Settings):
        takes: Takes = takes_setting()

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        if settings.get("takes") != "frames":
            return None
        training = {name: port for name, port in cls.inputs.items() if port.training}
        return {"frames": Input(Kind.FRAMES), **training}, {"frames": Output(Kind.FRAMES)}

    def setup(self, given: Any, *training: object) -> Any:
        self._stages: list[Stage] = []
        if not isinstance(given, FramesSpec):
            return super().setup(given, *training)
        self.unused = {"rate", "resampling"}
        first, *rest = given.axes
        rows = given.signal or SignalSpec.of(given.clock, list(map(str, first.ticks)), given.unit)
        self._stages = self.stages(rows, rows.rate)
        rows = self.describe(self._stages[-1].spec if self._stages else rows)
        axes = Axis(first.name, rows.channels), *rest
        self._frames = replace(
            given, axes=axes, grid=(), signal=given.signal and rows, origin=rows.origin
        )
        self.process = self._process_frames  # type: ignore[method-assign,assignment]
        return self._frames

    def start(self) -> None:
        for stage in self._stages:
            stage.start()

    def _process_frames(self, frames: Frames) -> Frames:
        if not len(frames):
            return self._frames.empty(frames.until)
        values = as_rows(frames.values)
        for stage in self._stages:
            values = stage.run(Signal(values, np.arange(len(values)), 0)).values
        rows = self.transform(values).reshape(len(frames), *self._frames.shape[1:], -1)
        return frames.with_values(np.moveaxis(rows, -1, 1))
