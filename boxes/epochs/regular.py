"""Epochs at even steps, from the start of a signal or of longer epochs."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime import (
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    join,
    setting,
)
from ...runtime.toolkit import epoch_signal, epoch_spec
from ..bases.either import EitherInput
from ..bases.framing import ONE_SIGNAL, Rounding, checked_length, rounding_setting

_MOST_VALUES = 1 << 26


class RegularEpochs(EitherInput):
    """Epochs a whole number of samples apart, counted from the start of a signal or of each epoch.

    On a signal, those that would begin before it are missing. Those from within one epoch all have
    its index, class and trial, and are scored together.
    """

    title = "Epochs at even steps"
    inputs = {
        "signal": replace(ONE_SIGNAL, either=True),
        "frames": Input(Kind.FRAMES, "Epochs, to cut into shorter ones.", either=True),
    }
    outputs = {"frames": Output(Kind.FRAMES, "Channels × time.")}
    mixes_channels = False

    class Settings(EitherInput.Settings):
        duration: float = setting(1.0, "Length of an epoch.", unit="s", key=True, gt=0, le=600)
        interval: float = setting(0.5, "From one to the next.", unit="s", key=True, gt=0, le=600)
        rounding: Rounding = rounding_setting()
        samples: int | None = setting(
            None, "In place of both times: back-to-back epochs of this many.", key=True, ge=1
        )

    settings: Settings

    def setup(self, given: SignalSpec | FramesSpec) -> FramesSpec:
        settings = self.settings
        signal = epoch_signal(given) if isinstance(given, FramesSpec) else given
        self.unused = {"duration", "interval"} if settings.samples else set()
        whole = int if settings.rounding == "down" else round
        self._length, self._hop = (
            checked_length(settings.samples or whole(seconds * float(signal.rate)), signal, name, 1)
            for name, seconds in (("duration", settings.duration), ("interval", settings.interval))
        )
        self._spec = epoch_spec(signal, self._length, 0)
        if isinstance(given, FramesSpec):
            self._spec = replace(self._spec, states=given.states)
            count = (given.shape[1] - self._length) // self._hop + 1
            if count < 1:
                raise SettingError("duration", "is longer than the epochs that it is given.")
            if count * math.prod(self._spec.shape) > _MOST_VALUES:
                raise SettingError("interval", "would cut too many from one epoch. Lengthen it.")
            return self._spec
        span = signal.span + math.ceil((self._length - 1) * signal.clock.rate / signal.rate)
        self._spec = replace(self._spec, rate=signal.rate / self._hop, span=span)
        return self._spec

    def start(self) -> None:
        # Missing rows ahead of the signal make the epochs regular from its very first step.
        lead = (self._length - 1) // self._hop * self._hop
        blank = np.full((lead, self._spec.shape[0]), np.nan)
        self._held, self._rows = [Signal(blank, np.zeros(lead, np.int64), 0)], lead

    def process(self, given: Signal | Frames) -> Frames:
        return self._cut_epochs(given) if isinstance(given, Frames) else self._cut_signal(given)

    def _cut_signal(self, signal: Signal) -> Frames:
        self._rows += len(signal)
        if len(signal):
            self._held.append(Signal(signal.values, signal.index, signal.until))
        if self._rows < self._length:
            return self._spec.empty(signal.until)
        held = join(self._held)
        held = held.take(slice(len(held) - self._rows, None), 0)
        values = sliding_window_view(held.values, self._length, 0)[:: self._hop]
        index = held.index[self._length - 1 :: self._hop]
        values = np.where(
            (held.index[:: self._hop][: len(index)] == 0)[:, None, None], np.nan, values
        )
        # Below 0 if epochs leave gaps: that many rows are still to be passed over.
        self._rows -= len(index) * self._hop
        self._held = [held.take(slice(len(index) * self._hop, None), 0)]
        none = np.zeros(len(index), np.int64)
        return Frames(values, index, signal.until, index - self._spec.span + 1, none, none)

    def _cut_epochs(self, epochs: Frames) -> Frames:
        if not len(epochs):
            return self._spec.empty(epochs.until)
        parts = sliding_window_view(epochs.values, self._length, 2)[:, :, :: self._hop]
        bare = epochs.with_values(np.empty(len(epochs)))
        repeated = bare.take(np.arange(len(epochs)).repeat(parts.shape[2]), epochs.until)
        return repeated.with_values(parts.swapaxes(1, 2).reshape(-1, *self._spec.shape))
