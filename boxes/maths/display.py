"""The arithmetic behind the displays."""

import numpy as np

from ...runtime import Array
from .spectra import tapered


def spectral_density(segments: Array, rate: float) -> tuple[Array, Array]:
    """Return the frequencies, and the one-sided power spectral density along the last axis.

    Each segment has its mean removed and a Hann window applied. Missing values count as the mean.
    """
    (weighted, taper), length = tapered(segments), segments.shape[-1]
    density = np.abs(np.fft.rfft(np.nan_to_num(weighted))) ** 2 / (rate * np.sum(taper**2))
    density[..., 1 : (length + 1) // 2] *= 2
    return np.fft.rfftfreq(length, 1 / rate).astype(float), density


def welch(values: Array, rate: float, length: int) -> tuple[Array, Array]:
    """Return the frequencies, and Welch's density of samples × channels as channels × frequencies.

    Segments have `length` samples and overlap by half. The last one ends on the newest sample.
    """
    step = length - length // 2
    segments = np.lib.stride_tricks.sliding_window_view(values, length, 0)
    frequencies, density = spectral_density(segments[(len(segments) - 1) % step :: step], rate)
    return frequencies, density.mean(axis=0)


def decibels(power: Array) -> Array:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-20)))


def moving_average(values: Array, length: int) -> Array:
    """Return, for each row, the mean of the finite values in the `length` rows that end there."""
    present = np.isfinite(values)
    sums, counts = np.where(present, values, 0).cumsum(axis=0), present.cumsum(axis=0)
    sums[length:] -= sums[:-length].copy()
    counts[length:] -= counts[:-length].copy()
    return np.asarray(sums / np.where(counts, counts, np.nan))


def extremes(times: Array | range, values: Array, size: int, first: int) -> tuple[Array, Array]:
    """Thin a trace to the lowest and highest of every `size` rows, which draws the same picture.

    Returns the times and the values. `first` is the number of the first row in its stream. Groups
    are tied to those numbers, so that the picture does not shimmer as it scrolls.
    """
    skip = -first % size
    groups = (len(values) - skip) // size
    if size <= 2 or groups < 1:
        return np.asarray(times), values
    grouped = values[skip : skip + groups * size].reshape(groups, size, -1)
    pairs = np.stack([np.fmin.reduce(grouped, axis=1), np.fmax.reduce(grouped, axis=1)], axis=1)
    # Every other group runs from high to low, which halves the length of line to draw.
    flip = (first + skip) // size % 2
    pairs[flip::2] = pairs[flip::2, ::-1].copy()
    starts = times[skip : skip + groups * size : size]
    ends = times[skip + size - 1 : skip + groups * size : size]
    return np.column_stack([starts, ends]).ravel(), pairs.reshape(2 * groups, -1)


def usual_range(values: Array, slack: float = 0.5) -> tuple[float, float] | None:
    """Return axis limits that leave out far outliers, or None if no value is finite.

    The limits pass the 3rd and 97th percentiles by at most `slack` times the distance between them.
    """
    flat = values.ravel()
    # The step is odd, so that it does not keep to one of an even number of channels.
    flat = flat[:: max(1, len(flat) // 4000) | 1]
    flat = flat[np.isfinite(flat)]
    if not len(flat):
        return None
    least, low, high, most = np.percentile(flat, [0, 3, 97, 100]).tolist()
    margin = (high - low) * slack or np.inf
    low, high = max(least, low - margin), min(most, high + margin)
    return (low, high) if high - low > 1e-12 * abs(high) else (low - 1, high + 1)
