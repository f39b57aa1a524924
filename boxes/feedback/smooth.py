"""Smoothing."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Array, Filter, FilterBox, SignalSpec, SosFilter, setting
from ...runtime.toolkit import samples_in
from ..filters.fft_filter import after_taps
from ..filters.fir import MOST_TAPS, FirFilter


class _RestingInGaps:
    """Feeds a smoother its own last output while a value is missing, so that it stays where it was.

    Fed the last input, it would settle on the start of whatever artefact a guard has withheld.
    """

    def __init__(self, smoother: Filter, channels: int, on_gap: Callable[[int], None]) -> None:
        self._smoother, self._on_gap = smoother, on_gap
        self._last = np.full(channels, np.nan)  # The output for each channel's last good value.

    def __call__(self, values: Array) -> Array:
        if math.isfinite(values.sum()):
            smoothed = self._smoother(values)
            self._last = smoothed[-1]
            return smoothed
        missing, parts = ~np.isfinite(values), []
        changes = np.flatnonzero((missing[1:] != missing[:-1]).any(axis=1)) + 1
        for rows, gaps in zip(np.split(values, changes), missing[[0, *changes]], strict=True):
            self._on_gap(len(rows) * int(np.sum(gaps & np.isfinite(self._last))))
            smoothed = self._smoother(np.where(gaps, self._last, rows))
            self._last = np.where(gaps, self._last, smoothed[-1])
            parts.append(smoothed)
        return np.where(missing, np.nan, np.concatenate(parts))


class Smooth(FilterBox):
    """Steadies a signal. Either method lags by half of `time`.

    `average` is the mean of the last `time`. `exponential` answers a change sooner, and settles
    later. While its input is missing, so is its output, which then goes on from where it was.
    """

    mixes_channels = False

    class Settings(FilterBox.Settings):
        time: float = setting(0.5, "Twice the delay.", unit="s", key=True, live=True, ge=0, le=600)
        method: Literal["exponential", "average"] = setting(
            "exponential", "How the past is weighted.", key=True, live=True
        )

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        count = samples_in(self.settings.time, signal.rate)
        if count > MOST_TAPS and self.settings.method == "average":
            self.complain(f"may hold {MOST_TAPS:,} samples. Shorten it.", "time")
        bandwidth = min(signal.bandwidth or math.inf, float(signal.rate) / max(count, 2))
        self.unbounded_memory = self.settings.method == "exponential"
        # An exponential never ends, so its span counts only its delay.
        taps = count // 2 + 1 if self.unbounded_memory else count
        return replace(after_taps(signal, taps), bandwidth=bandwidth)

    def settling_time(self, signal: SignalSpec) -> float:
        # A minute at least, so that `time` can be lengthened without a jump.
        return max(60, 3 * self.settings.time)

    def make_filter(self, signal: SignalSpec) -> Filter:
        count = max(1, samples_in(self.settings.time, signal.rate))
        share, channels = 2 / (count + 1), len(signal.channels)
        smoother: Filter = (
            FirFilter(np.full(count, 1 / count))
            if self.settings.method == "average"
            else SosFilter(np.array([[share, 0, 0, 1, share - 1, 0]]), channels)
        )
        return _RestingInGaps(smoother, channels, self.count_missing)
