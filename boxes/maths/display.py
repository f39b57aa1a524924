"""The arithmetic behind the displays."""

import numpy as np

from ...runtime import Array
from .spectra import tapered


def spectral_density(segments: Array, rate: float) -> tuple[Array, Array]:
    """Frequencies, and the one-sided density along the last axis, after a Hann window.

    Each segment's mean is removed first, and missing values count as that mean.
    """
    (weighted, taper), length = tapered(segments), segments.shape[-1]
    density = np.abs(np.fft.rfft(np.nan_to_num(weighted))) ** 2 / (rate * np.sum(taper**2))
    density[..., 1 : (length + 1) // 2] *= 2
    return np.fft.rfftfreq(length, 1 / rate).astype(float), density


def welch(values: Array, rate: float, length: int) -> tuple[Array, Array]:
    """Frequencies and channels × frequencies, over half-overlapping segments up to the newest."""
    step = length - length // 2
    segments = np.lib.stride_tricks.sliding_window_view(values, length, 0)
    frequencies, density = spectral_density(segments[(len(segments) - 1) % step :: step], rate)
    return frequencies, density.mean(axis=0)


def decibels(power: Array) -> Array:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-20)))


def moving_average(values: Array, length: int) -> Array:
    """Down the rows, over the finite values among the last `length`."""
    present = np.isfinite(values)
    sums, counts = np.where(present, values, 0).cumsum(axis=0), present.cumsum(axis=0)
    sums[length:] -= sums[:-length].copy()
    counts[length:] -= counts[:-length].copy()
    return np.asarray(sums / np.where(counts, counts, np.nan))


def extremes(times: Array | range, values: Array, size: int, first: int) -> tuple[Array, Array]:
    """The lowest and highest of every `size` rows, which draws the same as all rows would.

    `first` is the number of the first row in its stream. Groups are tied to those numbers, so
    that the picture does not shimmer as it scrolls.
    """
    skip = -first % size
    groups = (len(values) - skip) // size
    if size <= 2 or groups < 1:
        return np.asarray(times), values
    grouped = values[skip : skip + groups * size].reshape(groups, size, -1)
    pairs = np.stack([np.fmin.reduce(grouped, axis=1), np.fmax.reduce(grouped, axis=1)], axis=1)
    # Every other group runs downward, which halves the ink.
    flip = (first + skip) // size % 2
    pairs[flip::2] = pairs[flip::2, ::-1].copy()
    starts = times[skip : skip + groups * size : size]
    ends = times[skip + size - 1 : skip + groups * size : size]
    return np.column_stack([starts, ends]).ravel(), pairs.reshape(2 * groups, -1)


def usual_range(values: Array, slack: float = 0.5) -> tuple[float, float] | None:
    """Limits that hold the values, bar rare ones; None if none is finite.

    Rare values are included as far as `slack` times the spread of the others.
    """
    flat = values.ravel()
    flat = flat[:: max(1, len(flat) // 4000) | 1]
    flat = flat[np.isfinite(flat)]
    if not len(flat):
        return None
    least, low, high, most = np.percentile(flat, [0, 3, 97, 100]).tolist()
    margin = (high - low) * slack or np.inf
    low, high = max(least, low - margin), min(most, high + margin)
    return (low, high) if high - low > 1e-12 * abs(high) else (low - 1, high + 1)
