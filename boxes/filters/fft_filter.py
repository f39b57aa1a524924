"""The FFT band-pass."""

import math
from dataclasses import replace

import numpy as np

from ...runtime import Array, Box, Figure, Filter, FilterBox, SettingError, SignalSpec, setting
from ...runtime.toolkit import hertz, samples_in
from .fir import MOST_TAPS, FirFilter, analytic_window
from .iir_filter import band_fault, response


def window_length(
    box: Box, signal: SignalSpec, window: float, band: tuple[float, float] | None
) -> int:
    """Check a box's `window` and `band` settings, and return the window's length in samples."""
    length = samples_in(window, signal.rate)
    if not 4 <= length <= MOST_TAPS:
        raise SettingError(
            "window", f"holds {length:,} samples at {hertz(signal.rate)}, not 4 to {MOST_TAPS:,}."
        )
    if band and (fault := band_fault(band, signal.rate)):
        box.complain(fault, "band")
    elif band and (band[1] - band[0]) * length < signal.rate:
        box.complain(f"a band this narrow needs {1 / (band[1] - band[0]):.3g} s or more.", "window")
    return length


def after_taps(signal: SignalSpec, taps: int) -> SignalSpec:
    """Widen a signal's span by the reach of a filter with that many taps."""
    reach = math.ceil(max(taps - 1, 0) * signal.clock.rate / signal.rate)
    return replace(signal, span=signal.span + reach)


class FFTBandPass(FilterBox):
    """A band-pass that zeroes the FFT bins outside the band.

    Every output sample is the middle of its own window, so there are no seams, and all frequencies
    are delayed alike: by half the window. Bins are 1 / window apart.
    """

    title = "FFT band-pass"
    mixes_channels = False

    class Settings(FilterBox.Settings):
        band: tuple[float, float] = setting(
            (8, 12), "Low and high edge.", unit="Hz", key=True, live=True
        )
        window: float = setting(1.0, "Twice the delay.", unit="s", key=True, gt=0, le=60)

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        length = window_length(self, signal, self.settings.window, self.settings.band)
        self._signal = signal
        return replace(after_taps(signal, length), bandwidth=self.settings.band[1])

    def make_filter(self, signal: SignalSpec) -> Filter:
        return FirFilter(self._taps(signal), self.count_missing)

    def figures(self) -> list[Figure]:
        from scipy.signal import freqz

        rate, taps = float(self._signal.rate), self._taps(self._signal)
        return [response(rate, self.settings.band[1], lambda at: [freqz(taps, 1, at, fs=rate)[1]])]

    def _taps(self, signal: SignalSpec) -> Array:
        length, band = samples_in(self.settings.window, signal.rate), self.settings.band
        taps = analytic_window(band, float(signal.rate), length, length // 2).real
        return np.asarray(taps - (band[0] <= 1e-9) / length)  # The bin of 0 Hz has no twin.
