"""Smoothing."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Filter, FilterBox, SignalSpec, SosFilter, setting
from ...runtime.toolkit import samples_in
from ..filters.fft_filter import after_taps
from ..filters.fir import MOST_TAPS, FirFilter


class Smooth(FilterBox):
    """Steadies a signal. Either method lags by half of `time`.

    `average` is the mean of the last `time`. `exponential` answers a change sooner, and settles
    later.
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
        if self.settings.method == "average":
            return FirFilter(np.full(count, 1 / count), self.count_missing)
        share = 2 / (count + 1)
        section = np.array([[share, 0, 0, 1, share - 1, 0]])
        return SosFilter(section, len(signal.channels), self.count_missing)
