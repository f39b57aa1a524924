"""The base of boxes that turn each window of a signal, or each epoch, into a frame."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Array,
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
from .either import EitherInput

ONE_SIGNAL = Input(Kind.SIGNAL, links="one")
OR_EPOCHS = Input(Kind.FRAMES, "Epochs, in place of the sliding window.", either=True)
_MOST_VALUES = 1 << 24

Rounding = Literal["nearest", "down"]


def rounding_setting() -> Any:
    return setting("nearest", "How times become whole samples.")


def window_length(seconds: float, signal: SignalSpec, name: str, least: int) -> int:
    """Return the samples in so many seconds, checked as by `checked_length`."""
    return checked_length(samples_in(seconds, signal.rate), signal, name, least)


def checked_length(length: int, signal: SignalSpec, name: str, least: int) -> int:
    """Return a window's length, or blame the setting `name` if it is too short or too long."""
    if not least <= length <= _MOST_VALUES // len(signal.channels):
        raise SettingError(
            name,
            f"holds {length:,} samples at {hertz(signal.rate)}; it needs {least} or more, and at "
            f"most {_MOST_VALUES:,} over all channels.",
        )
    return length


class FramingBase(EitherInput):
    """Makes a frame of each window or epoch: override `describe` and `reduce`.

    Windows that reach back before the start of the signal are padded with zeros. A box whose only
    output is these frames derives from `FramingBox`; any other calls `frames_spec` and `frames_of`.
    """

    inputs = {"signal": replace(ONE_SIGNAL, either=True), "frames": OR_EPOCHS}

    class Settings(EitherInput.Settings):
        window: float = setting(1.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        rate: Rate = setting(10, "Frames per second.", unit="Hz", key=True)

    settings: Settings
    # `describe` may set this to have so many earlier samples put in front of each window.
    margin = 0

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        """Return the frames' spec, for windows of `length` samples."""
        raise NotImplementedError

    def reduce(self, windows: Array) -> Array:
        """Return a frame for each window, given windows × channels × samples."""
        raise NotImplementedError

    def frames_spec(self, given: SignalSpec | FramesSpec) -> FramesSpec:
        """Set the box up for a signal or for epochs, and return the spec of its frames."""
        if isinstance(given, FramesSpec):
            self.unused = {"window", "rate"}
            spec = self.describe(epoch_signal(given), given.shape[1])
            self.spec = given.with_axes(*spec.axes, unit=spec.unit)
            return self.spec
        length = window_length(self.settings.window, given, "window", 4)
        spec, rate = self.describe(given, length), min(as_rate(self.settings.rate), given.rate)
        self.keeps = length * len(given.channels)
        self._windows = Windows(given, rate, length + self.margin, self.reduce, given)
        origin = given.origin or given.channels
        self.spec = replace(spec, rate=rate, span=self._windows.spec.span, origin=origin)
        return self.spec

    def start(self) -> None:
        if "signal" in self.feeders:
            self._windows.start()

    def frames_of(self, given: Signal | Frames) -> Frames:
        """Return the frames for a chunk of the signal or of the epochs."""
        if isinstance(given, Frames):
            return given.with_values(apply_to_finite(self.reduce, given.values, self.spec.shape))
        rows = self._windows.run(given)
        if not len(rows):
            return self.spec.empty(rows.until)
        no_class = no_trial = np.zeros(len(rows), np.int64)
        start = rows.index - self.spec.span + 1
        return Frames(rows.values, rows.index, rows.until, start, no_class, no_trial)


class FramingBox(FramingBase):
    """Gives a frame for each window or epoch: override `describe` and `reduce`."""

    outputs = {"frames": Output(Kind.FRAMES)}

    def setup(self, given: SignalSpec | FramesSpec) -> FramesSpec:
        return self.frames_spec(given)

    def process(self, given: Signal | Frames) -> Frames:
        return self.frames_of(given)
