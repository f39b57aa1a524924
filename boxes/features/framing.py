"""The base of boxes that turn each window of a signal into a frame."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Box,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.rates import as_rate, hertz, samples_in
from ...runtime.stages import Windows

_MOST_VALUES = 1 << 24


class FramingBox(Box):
    """Override `describe` and `reduce`. Before the start of the signal are zeros."""

    inputs = {"signal": Input(Kind.SIGNAL, links="one")}
    outputs = {"frames": Output(Kind.FRAMES)}

    class Settings(Box.Settings):
        window: float = setting(1.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        updates: Rate = setting(10, "Frames per second.", unit="Hz", key=True)

    settings: Settings
    # Samples that `describe` may ask for besides the window's.
    margin = 0

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        """The frames' axes, for windows of `length` samples."""
        raise NotImplementedError

    def reduce(self, windows: Array) -> Array:
        """From windows × channels × samples to frames."""
        raise NotImplementedError

    def setup(self, signal: SignalSpec) -> Any:
        length = samples_in(self.settings.window, signal.rate)
        if not 4 <= length <= _MOST_VALUES // len(signal.channels):
            raise SettingError(
                "window",
                f"holds {length:,} samples at {hertz(signal.rate)}; it needs 4 or more, and at "
                f"most {_MOST_VALUES:,} over all channels.",
            )
        spec, rate = self.describe(signal, length), min(as_rate(self.settings.updates), signal.rate)
        self._windows = Windows(signal, rate, length + self.margin, self.reduce, signal)
        self.spec = replace(spec, rate=rate, span=self._windows.spec.span)
        return self.spec

    def start(self) -> None:
        self._windows.start()

    def process(self, signal: Signal) -> Any:
        rows = self._windows.run(signal)
        if not len(rows):
            return self.spec.empty(rows.until)
        none = np.zeros(len(rows), np.int64)
        start = rows.index - self.spec.span + 1
        return Frames(rows.values, rows.index, rows.until, start, none, none)
