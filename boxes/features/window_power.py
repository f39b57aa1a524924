"""Power over a sliding window."""

import math
from dataclasses import replace

import numpy as np

from ...runtime import Array, SignalSpec, WindowBox, setting

_SMALLEST = np.finfo(float).tiny


def mean_square(windows: Array) -> Array:
    """Return the mean square of the finite values along the last axis; NaN if none is finite."""
    power: Array = np.vecdot(windows, windows) / windows.shape[-1]
    if math.isfinite(power.sum()):
        return power
    present = np.isfinite(windows)
    counts = present.sum(axis=-1)
    return np.asarray(np.sum(windows**2, axis=-1, where=present) / np.where(counts, counts, np.nan))


class WindowPower(WindowBox):
    """Mean square of each channel over a sliding window.

    Missing values are left out of the mean. Set `rate` to how often a value is wanted.
    """

    mixes_channels = False

    class Settings(WindowBox.Settings):
        log: bool = setting(False, "Give the natural logarithm.", key=True)

    settings: Settings

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        form = "ln {}²" if self.settings.log else "{}²"
        units = {unit: unit and form.format(unit) for unit in set(signal.units)}
        return replace(signal, units=tuple(map(units.__getitem__, signal.units)))

    def reduce(self, windows: Array) -> Array:
        power = mean_square(windows)
        return np.log(np.maximum(power, _SMALLEST)) if self.settings.log else power
