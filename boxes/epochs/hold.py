"""From frames back to a signal."""

import math
from dataclasses import replace

import numpy as np

from ...runtime import (
    Box,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import MAX_CHANNELS, as_rate, ceil_indices, column_names


class HoldFrames(Box):
    """The newest frame as a signal, with a channel for each of its values.

    This brings an epoch's features or probabilities to bars, a threshold or an output. Until the
    first frame the values are missing.
    """

    title = "Frames as a signal"
    inputs = {"frames": Input(Kind.FRAMES)}
    outputs = {"signal": Output(Kind.SIGNAL)}

    class Settings(Box.Settings):
        rate: Rate | None = setting(
            10, "Rate of the signal; with none, that of the frames.", unit="Hz", key=True
        )

    settings: Settings

    def setup(self, frames: FramesSpec) -> SignalSpec:
        self._width = math.prod(frames.shape)
        if self._width > MAX_CHANNELS:
            raise InputError(f"its frames have more than {MAX_CHANNELS:,} values. Take features.")
        if self.feeds_learner:
            self.warn("a held frame outlasts its trial, and spoils a score. Link the frames.")
        if not (rate := as_rate(self.settings.rate) if self.settings.rate else frames.rate):
            raise SettingError("rate", "is needed, as these frames do not come regularly.")
        rate = min(rate, frames.clock.rate)
        self._step, self._per = (frames.clock.rate / rate).as_integer_ratio()
        # A frame is held until the next, which may never come unless frames are regular.
        self.unbounded_memory = not frames.rate
        held = math.ceil(frames.clock.rate / frames.rate) - 1 if frames.rate else 0
        spec = replace(frames, rate=rate, span=frames.span + held)
        return spec.as_signal(column_names(frames), frames.unit)

    def start(self) -> None:
        self._given, self._held = 0, np.full((1, self._width), np.nan)

    def process(self, frames: Frames) -> Signal:
        done, self._given = self._given, frames.until * self._per // self._step
        index = ceil_indices(done, self._given, self._step, self._per)
        known = np.vstack([self._held, frames.values.reshape(len(frames), self._width)])
        self._held = known[-1:]
        return Signal(known[frames.index.searchsorted(index, "right")], index, frames.until)
