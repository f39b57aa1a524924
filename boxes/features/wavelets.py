"""Features from Morlet wavelets."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...runtime import Array, SettingError, SignalSpec, setting
from ..filters.iir_filter import band_fault
from .per_window import BandsBox, EnergyBox


def _cycles_setting() -> Any:
    return setting(5.0, "More resolve frequency better, and time worse.", ge=2, le=50)


@lru_cache(maxsize=512)
def _morlet(frequency: float, rate: float, cycles: float) -> Any:
    """Scaled so that a sine at its frequency gives that sine's power."""
    from mne.time_frequency import morlet

    wavelet = morlet(rate, frequency, cycles, zero_mean=True)
    return wavelet * np.sqrt(2) / np.abs(wavelet).sum()


def wavelet_energy(windows: Array, frequencies: Array, rate: float, cycles: float) -> Array:
    """The mean over time at each frequency, on a new last axis. Beyond a window are zeros."""
    from scipy.signal import fftconvolve

    centred, means = windows - windows.mean(axis=-1, keepdims=True), []
    for frequency in frequencies.tolist():
        wavelet = _morlet(frequency, rate, cycles)
        found = fftconvolve(centred, wavelet[None, None], "same", axes=-1)
        means.append(np.mean(found.real**2 + found.imag**2, axis=-1))
    return np.stack(means, axis=-1)


class WaveletBands(BandsBox):
    """The mean Morlet wavelet energy in each band, over the window and five frequencies."""

    class Settings(BandsBox.Settings):
        cycles: float = _cycles_setting()

    settings: Settings

    def energy(self, windows: Array) -> Array:
        bands = np.array(self.settings.bands)
        frequencies = bands[:, :1] + np.diff(bands) * np.linspace(0.1, 0.9, 5)
        found = wavelet_energy(windows, frequencies.ravel(), float(self.rate), self.settings.cycles)
        return np.asarray(found.reshape(*windows.shape[:2], *frequencies.shape).mean(axis=-1))


class WaveletSpectrum(EnergyBox):
    """The mean Morlet wavelet energy at each of some evenly spaced frequencies."""

    class Settings(EnergyBox.Settings):
        band: tuple[float, float] = setting((6, 30), "The first and last.", unit="Hz", key=True)
        count: int = setting(13, "How many frequencies.", key=True, ge=2, le=200)
        cycles: float = _cycles_setting()

    settings: Settings

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        if fault := band_fault(self.settings.band, signal.rate):
            raise SettingError("band", fault)
        if self.settings.band[0] * self.settings.window < 1:
            raise SettingError("band", "starts below one period in the window.")
        self._frequencies = np.linspace(*self.settings.band, self.settings.count)
        return [f"{frequency:.4g} Hz" for frequency in self._frequencies]

    def energy(self, windows: Array) -> Array:
        return wavelet_energy(windows, self._frequencies, float(self.rate), self.settings.cycles)
