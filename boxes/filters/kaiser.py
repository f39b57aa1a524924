"""The Kaiser-window band-pass."""

import math
from dataclasses import replace

import numpy as np

from ...runtime import Array, Figure, Filter, FilterBox, SignalSpec, setting
from .fft_filter import after_taps
from .fir import MOST_TAPS, FirFilter
from .iir_filter import band_fault, response


class KaiserFilter(FilterBox):
    """A linear-phase FIR band-pass, as long as its attenuation and transition need.

    It delays every frequency by (attenuation − 8) / (28.7 × transition) seconds: 0.56 s with the
    defaults. A low edge of 0 makes a low-pass.
    """

    title = "Kaiser FIR"
    mixes_channels = False

    class Settings(FilterBox.Settings):
        band: tuple[float, float] = setting(
            (8, 30), "Where the gain is a half.", unit="Hz", key=True, live=True
        )
        transition: float = setting(2.0, "Width of each edge.", unit="Hz", key=True, ge=0.001)
        attenuation: float = setting(40.0, "Outside the band.", unit="dB", ge=21, le=200)

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        settings, self._rate = self.settings, float(signal.rate)
        if fault := band_fault(settings.band, signal.rate):
            self.complain(fault, "band")
        if self._length(self._rate) > MOST_TAPS:
            self.complain(f"needs more than {MOST_TAPS:,} taps. Widen it.", "transition")
        bandwidth = settings.band[1] + settings.transition / 2
        return replace(after_taps(signal, self._length(self._rate)), bandwidth=bandwidth)

    def make_filter(self, signal: SignalSpec) -> Filter:
        return FirFilter(self._taps(float(signal.rate)), self.count_missing)

    def figures(self) -> list[Figure]:
        from scipy.signal import freqz

        rate, taps = self._rate, self._taps(self._rate)
        return [response(rate, self.settings.band[1], lambda at: [freqz(taps, 1, at, fs=rate)[1]])]

    def _length(self, rate: float) -> int:
        """Return Kaiser's estimate of the taps, made odd so that the delay is whole."""
        width = 2 * math.pi * self.settings.transition / rate
        return math.ceil((self.settings.attenuation - 7.95) / 2.285 / width + 1) | 1

    def _taps(self, rate: float) -> Array:
        from scipy.signal import firwin, kaiser_beta

        (low, high), window = self.settings.band, ("kaiser", kaiser_beta(self.settings.attenuation))
        edges = [low, high] if low else high
        return np.asarray(
            firwin(self._length(rate), edges, window=window, pass_zero=not low, fs=rate)
        )
