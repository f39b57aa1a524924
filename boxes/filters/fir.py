"""Filters with a finite response, and their designs. Delays are in samples."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...runtime import Array

Taps = NDArray[np.float64] | NDArray[np.complex128]
MOST_TAPS = 1 << 18

_DIRECT_ROWS = 64


class FirFilter:
    """Filters successive chunks, starting and treating missing values as `SosFilter` does.

    With complex taps, the output is the modulus.
    """

    def __init__(self, taps: Taps, on_gap: Callable[[int], None] | None = None) -> None:
        from scipy.signal import oaconvolve

        self._convolve = oaconvolve
        self._parts = np.array([taps.real, taps.imag] if np.iscomplexobj(taps) else [taps], float)
        self._backwards = self._parts[:, ::-1].copy()
        self._on_gap = on_gap
        self._past: Array | None = None

    def __call__(self, values: Array) -> Array:
        length, missing = self._parts.shape[1], ~np.isfinite(values)
        if self._past is None:
            self._past = np.full((length, values.shape[1]), np.nan)
        rows = np.concatenate([self._past, values])
        if missing.any() or np.isnan(rows[0]).any():
            rows = _bridged(rows)
            if self._on_gap:
                self._on_gap(int(missing.sum()))
        self._past = rows[-length:]
        if len(values) <= _DIRECT_ROWS:
            windows = np.lib.stride_tricks.sliding_window_view(rows[1:], length, 0)
            parts = (self._backwards @ windows.swapaxes(1, 2)).swapaxes(0, 1)
        else:
            known = np.nan_to_num(rows[1:])
            parts = [self._convolve(known, part[:, None], "valid", 0) for part in self._parts]
        return np.where(missing, np.nan, np.hypot(*parts) if len(parts) == 2 else parts[0])


def _bridged(rows: Array) -> Array:
    """Replace each missing value by the last good one; before any, by the first good one."""
    good = np.isfinite(rows)
    places = np.where(good, np.arange(len(rows))[:, None], good.argmax(axis=0))
    return np.take_along_axis(rows, np.maximum.accumulate(places), 0)


def band_bins(band: tuple[float, float] | None, rate: float, length: int) -> Array:
    """Mark with 1 the FFT bins that lie in a band; with no band, all bins above 0 Hz."""
    frequencies, (low, high) = np.fft.fftfreq(length, 1 / rate), band or (1e-6, rate)
    return ((frequencies >= low - 1e-9) & (frequencies <= high + 1e-9)).astype(float)


def analytic_window(band: tuple[float, float] | None, rate: float, length: int, delay: int) -> Taps:
    """Design taps that give a window's analytic signal in a band, `delay` before its end."""
    return np.roll(np.fft.ifft(2 * band_bins(band, rate, length)), delay)


def least_squares(band: tuple[float, float] | None, rate: float, length: int, delay: int) -> Taps:
    """Design the causal filter that is nearest to an ideal one-sided band-pass with that delay.

    Errors are weighted by 1/f, as the power of EEG is, and an offset is removed entirely.
    """
    from scipy.linalg import solve_toeplitz

    size = 8 * length
    weights = 1 / np.maximum(np.abs(np.fft.fftfreq(size)), 1 / size)
    wanted = np.roll(np.fft.ifft(2 * weights * band_bins(band, rate, size)), delay)[:length]
    free, offset = (
        solve_toeplitz(np.fft.ifft(weights).real[:length], side)
        for side in (wanted, np.ones(length))
    )
    return np.asarray(free - offset * free.sum() / offset.sum())


def linear_phase(band: tuple[float, float] | None, rate: float, delay: int) -> Taps:
    """Design a symmetric band-pass that is as selective as its delay allows."""
    if band is None or not delay:
        return np.append(np.zeros(delay), 1)
    lags = np.arange(-delay, delay + 1)
    low, high = (2 * edge / rate * np.sinc(2 * edge / rate * lags) for edge in band)
    return with_unit_gain(high - low - np.mean(high - low), band, rate)


def without_tones(taps: Taps, tones: Sequence[float], rate: float) -> Taps:
    """Change taps as little as will stop these frequencies, and keep their gain at 0 Hz.

    The zeros are double, so that a tone may be a little off. Short taps have room for fewer zeros.
    """
    times = np.arange(len(taps)) - (len(taps) - 1) / 2
    phases = [2 * np.pi * tone / rate * times for tone in tones]
    pairs = [times**power * [np.cos(each), np.sin(each)] for power in (0, 1) for each in phases]
    if not (pairs := pairs[: len(taps) // 4]):
        return taps
    waves = np.vstack([np.ones(len(taps)), *pairs])
    excess = np.append(0, waves[1:] @ taps)
    return np.asarray(taps - np.linalg.lstsq(waves, excess, rcond=1e-9)[0])


def with_unit_gain(taps: Taps, band: tuple[float, float] | None, rate: float) -> Taps:
    """Scale taps so that a sine in the middle of the band keeps its amplitude."""
    if band is None:
        return taps
    gain = abs(taps @ np.exp(-1j * np.pi * sum(band) / rate * np.arange(len(taps))))
    return np.asarray(taps * (2 if np.iscomplexobj(taps) else 1) / gain)
