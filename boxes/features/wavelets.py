"""Features from Morlet wavelets."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...runtime import Array, SettingError, SignalSpec, setting
from ..filters.iir_filter import band_fault
from .per_window import BandsBox, EnergyBox


def cycles_setting() -> Any:
    return setting(5.0, "More resolve frequency better, and time worse.", ge=2, le=50)


@lru_cache(maxsize=512)
def _morlet(frequency: float, rate: float, cycles: float) -> Any:
    """Return a Morlet wavelet, scaled so that a sine at its frequency gives that sine's power."""
    from mne.time_frequency import morlet

    wavelet = morlet(rate, frequency, cycles, zero_mean=True)
    return wavelet * np.sqrt(2) / np.abs(wavelet).sum()


def wavelet_power(
    windows: Array, frequencies: Array, rate: float, cycles: float
) -> Iterator[Array]:
    """Yield the power at every sample, for each frequency in turn. Windows are zero-padded."""
    from scipy import fft

    length, centred = windows.shape[-1], windows - windows.mean(axis=-1, keepdims=True)
    size, spectra = 0, None
    for frequency in frequencies.tolist():
        wavelet = _morlet(frequency, rate, cycles)
        # What lies further than the window's length from the wavelet's middle meets only zeros.
        middle = len(wavelet) // 2
        reach = min(middle, length - 1)
        if spectra is None or not 0.8 * size <= length + reach <= size:
            size = fft.next_fast_len(length + reach)
            spectra = fft.fft(centred, size)
        kernel = np.zeros(size, complex)
        kernel[np.arange(-reach, reach + 1)] = wavelet[middle - reach : middle + reach + 1]
        found = fft.ifft(spectra * fft.fft(kernel), overwrite_x=True)[..., :length]
        yield found.real**2 + found.imag**2


def wavelet_energy(windows: Array, frequencies: Array, rate: float, cycles: float) -> Array:
    """Return the mean power over time at each frequency, on a new last axis."""
    each = wavelet_power(windows, frequencies, rate, cycles)
    return np.stack([power.mean(axis=-1) for power in each], axis=-1)


class WaveletBands(BandsBox):
    """The mean Morlet wavelet energy in each band, over the window and five frequencies."""

    class Settings(BandsBox.Settings):
        cycles: float = cycles_setting()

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
        cycles: float = cycles_setting()

    settings: Settings

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        if fault := band_fault(self.settings.band, signal.rate):
            raise SettingError("band", fault)
        if self.settings.band[0] * self.length < self.rate:
            raise SettingError("band", "starts below one period in the window.")
        self._frequencies = np.linspace(*self.settings.band, self.settings.count)
        return [f"{frequency:.4g} Hz" for frequency in self._frequencies]

    def energy(self, windows: Array) -> Array:
        return wavelet_energy(windows, self._frequencies, float(self.rate), self.settings.cycles)
