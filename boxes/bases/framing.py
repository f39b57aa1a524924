"""The base of boxes that turn each window of a signal, or each epoch, into a frame."""

from dataclasses import replace
from typing import Any, Literal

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
from ...runtime.toolkit import Windows, apply_to_finite, as_rate, epoch_signal, hertz, samples_in

ONE_SIGNAL = Input(Kind.SIGNAL, links="one")
OR_EPOCHS = Input(Kind.FRAMES, "Epochs, in place of the sliding window.", either=True)
_MOST_VALUES = 1 << 24

Rounding = Literal["nearest", "down"]


def rounding_setting() -> Any:
    return setting("nearest", "How times become whole samples.")


def window_length(seconds: float, signal: SignalSpec, name: str, least: int) -> int:
    return checked_length(samples_in(seconds, signal.rate), signal, name, least)


def checked_length(length: int, signal: SignalSpec, name: str, least: int) -> int:
    """`name` is the setting that is at fault if there are too few samples, or too many."""
    if not least <= length <= _MOST_VALUES // len(signal.channels):
        raise SettingError(
            name,
            f"holds {length:,} samples at {hertz(signal.rate)}; it needs {least} or more, and at "
            f"most {_MOST_VALUES:,} over all channels.",
        )
    return length


class FramingBox(Box):
    """Override `describe` and `reduce`. Before the start of the signal are zeros."""

    inputs = {"signal": replace(ONE_SIGNAL, either=True), "frames": OR_EPOCHS}
    outputs = {"frames": Output(Kind.FRAMES)}

    class Settings(Box.Settings):
        window: float = setting(1.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        rate: Rate = setting(10, "Frames per second.", unit="Hz", key=True)

    settings: Settings
    # Samples that `describe` may ask for besides the window's.
    margin = 0

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        """The frames' axes, for windows of `length` samples."""
        raise NotImplementedError

    def reduce(self, windows: Array) -> Array:
        """From windows × channels × samples to frames."""
        raise NotImplementedError

    def setup(self, signal: Any, epochs: FramesSpec | None = None) -> Any:
        self._windows: Windows | None = None
        if epochs:
            self.unused = {"window", "rate"}
            spec = self.describe(epoch_signal(epochs), epochs.shape[1])
            self.spec = epochs.with_axes(*spec.axes, unit=spec.unit)
            return self.spec
        length = window_length(self.settings.window, signal, "window", 4)
        spec, rate = self.describe(signal, length), min(as_rate(self.settings.rate), signal.rate)
        self.keeps = length * len(signal.channels)
        self._windows = Windows(signal, rate, length + self.margin, self.reduce, signal)
        origin = signal.origin or signal.channels
        self.spec = replace(spec, rate=rate, span=self._windows.spec.span, origin=origin)
        return self.spec

    def start(self) -> None:
        if self._windows:
            self._windows.start()

    def process(self, signal: Signal, epochs: Any = None) -> Any:
        if self._windows is None:
            return epochs.with_values(apply_to_finite(self.reduce, epochs.values, self.spec.shape))
        rows = self._windows.run(signal)
        if not len(rows):
            return self.spec.empty(rows.until)
        none = np.zeros(len(rows), np.int64)
        start = rows.index - self.spec.span + 1
        return Frames(rows.values, rows.index, rows.until, start, none, none)
