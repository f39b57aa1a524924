"""Lowering a rate by a whole factor."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import Array, Box, Input, Kind, Output, SettingError, SignalSpec, setting
from ...runtime.toolkit import EPOCHS, Windows, epoch_signal, epoch_spec
from ..bases.rows import Takes, takes_setting


class Decimate(Box):
    """The mean of each run of `factor` samples, with no other filter against aliasing."""

    inputs = {"signal": Input(Kind.SIGNAL, links="one")}
    outputs = {"signal": Output(Kind.SIGNAL)}
    mixes_channels = False

    class Settings(Box.Settings):
        factor: int = setting(4, "Samples in for each one out.", key=True, ge=2, le=4096)
        takes: Takes = takes_setting()

    settings: Settings

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        ports = {"frames": EPOCHS}, {"frames": Output(Kind.FRAMES)}
        return ports if settings.get("takes") == "frames" else None

    def setup(self, given: Any) -> Any:
        factor = self.settings.factor
        self._windows: Windows | None = None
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
        if self._windows:
            self._windows.start()

    def process(self, given: Any) -> Any:
        if self._windows:
            return self._windows.run(given)
        shape = *given.values.shape[:2], self._count, self.settings.factor
        return given.with_values(_mean(given.values[..., : shape[2] * shape[3]].reshape(shape)))


def _mean(runs: Array) -> Array:
    return np.asarray(runs.mean(axis=-1))
