"""Lowering a rate by a whole factor."""

from dataclasses import replace

import numpy as np

from ...runtime import Array, Input, Kind, SettingError, Signal, SignalSpec, setting
from ...runtime.toolkit import EPOCHS, Windows, epoch_signal, epoch_spec
from ..bases.either import EitherInput, SameChunk, SameSpec, SignalOrFramesBox, Takes, takes_setting


class Decimate(EitherInput):
    """The mean of each run of `factor` samples, with no other filter against aliasing."""

    inputs = {
        "signal": Input(Kind.SIGNAL, links="one", either=True),
        "frames": replace(EPOCHS, either=True),
    }
    outputs = SignalOrFramesBox.outputs
    mixes_channels = False

    class Settings(EitherInput.Settings):
        factor: int = setting(4, "Samples in for each one out.", key=True, ge=2, le=4096)
        takes: Takes = takes_setting()

    settings: Settings

    def setup(self, given: SameSpec) -> SameSpec:
        factor = self.settings.factor
        if isinstance(given, SignalSpec):
            self._windows = Windows(given, given.rate / factor, factor, _mean, given)
            return self._windows.spec
        signal, self._count = epoch_signal(given), given.shape[1] // factor
        if not self._count:
            raise SettingError("factor", f"is more than an epoch's {given.shape[1]} samples.")
        slower = replace(signal, rate=signal.rate / factor)
        spec = epoch_spec(slower, self._count, float(given.axes[1].ticks[0]), given.states)
        return replace(spec, rate=given.rate, span=given.span)

    def start(self) -> None:
        if "signal" in self.feeders:
            self._windows.start()

    def process(self, given: SameChunk) -> SameChunk:
        if isinstance(given, Signal):
            return self._windows.run(given)
        shape = *given.values.shape[:2], self._count, self.settings.factor
        return given.with_values(_mean(given.values[..., : shape[2] * shape[3]].reshape(shape)))


def _mean(runs: Array) -> Array:
    return np.asarray(runs.mean(axis=-1))
