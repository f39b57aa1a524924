"""Amplitude spectra, their envelope by linear prediction, and a band's indices.

Functions work along the last axis. In a spectrum, a sine on a bin gives its amplitude.
"""

import re

import numpy as np

from ...runtime import Array

# In the logarithm to the base 10: how far a peak must stand above the 1/f slope.
_CLEAR_PEAK = 0.5
_FLAT_POWER = 1e-18


def tapered(segments: Array) -> tuple[Array, Array]:
    """Return the segments with their mean removed and a Hann window applied, and that window.

    Missing values count as the mean.
    """
    present = np.isfinite(segments)
    counts = present.sum(axis=-1, keepdims=True)
    means = segments.sum(axis=-1, where=present, keepdims=True) / np.where(counts, counts, np.nan)
    taper = np.hanning(segments.shape[-1] + 1)[:-1]
    return (np.where(present, segments, means) - means) * taper, taper


def amplitude_spectrum(segments: Array) -> Array:
    weighted, taper = tapered(segments)
    return np.asarray(np.abs(np.fft.rfft(weighted)) * (2 / taper.sum()))


def burg(segments: Array, order: int) -> tuple[Array, Array]:
    """Fit `x[n] + a₁ x[n−1] + … = e[n]` by Burg's method. Return 1, a₁, … and the variance of e."""
    forward, backward = segments[..., 1:], segments[..., :-1]
    coefficients = np.zeros((*segments.shape[:-1], order + 1))
    coefficients[..., 0], variance = 1, np.mean(segments**2, axis=-1, keepdims=True)
    for step in range(1, order + 1):
        energy = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = (-2 * np.vecdot(forward, backward) / np.where(energy, energy, 1))[..., None]
        coefficients[..., : step + 1] += reflection * coefficients[..., step::-1]
        variance = variance * (1 - reflection**2)
        forward, backward = (
            (forward + reflection * backward)[..., 1:],
            (backward + reflection * forward)[..., :-1],
        )
    return coefficients, variance


def levinson(correlation: Array) -> tuple[Array, Array]:
    """Solve for a linear predictor, given the autocorrelation at lags 0 to its order.

    Returns the coefficients of its polynomial A(z), and the variance of its error.
    """
    polynomial, error = np.zeros(correlation.shape), correlation[..., 0].copy()
    polynomial[..., 0] = 1
    for order in range(1, correlation.shape[-1]):
        residue = np.vecdot(polynomial[..., :order], correlation[..., order:0:-1])
        reflection = -residue / np.where(error > 0, error, np.inf)
        polynomial[..., : order + 1] += reflection[..., None] * polynomial[..., order::-1]
        error = error * (1 - reflection**2)
    return polynomial, error


def spectral_envelope(segments: Array, order: int) -> Array:
    """Return σ / |A(z)|, at the frequencies and on the scale of `amplitude_spectrum`."""
    weighted, taper = tapered(segments)
    length = len(taper)
    correlation = np.fft.irfft(np.abs(np.fft.rfft(weighted, 2 * length)) ** 2)[..., : order + 1]
    correlation[..., 0] *= 1 + 1e-9  # A pure tone would make the equations singular.
    polynomial, error = levinson(correlation)
    sigma = np.sqrt(np.maximum(error, 0))[..., None]
    return np.asarray(sigma / np.abs(np.fft.rfft(polynomial, length)) * (2 / taper.sum()))


def bins_of(frequencies: Array, band: tuple[float, float]) -> slice:
    """Return the bins that lie in a band, with its edges included and 0 Hz left out."""
    first = int(frequencies.searchsorted(max(band[0] - 1e-9, 1e-9)))
    return slice(first, max(first, int(frequencies.searchsorted(band[1] + 1e-9))))


def band_indices(frequencies: Array, spectra: Array, band: tuple[float, float]) -> Array:
    """Return a band's mean amplitude, peak frequency and mean frequency, on a new last axis.

    Both frequencies are NaN for a flat signal.
    """
    bins = bins_of(frequencies, band)
    inside, at = spectra[..., bins], frequencies[bins]
    total = inside.sum(axis=-1)
    peak = np.where(total > 0, at[inside.argmax(axis=-1)], np.nan)
    return np.stack([total / len(at), peak, inside @ at / np.where(total > 0, total, np.nan)], -1)


def frequency_in(name: str) -> float | None:
    """Return the frequency in a name such as `12 Hz` or `left 8.5 Hz`, or None."""
    found = re.search(r"(\d+(?:[.,]\d+)?)\s*hz\b", name, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def means_no_flicker(name: str) -> bool:
    """Return whether a class of this name stands for looking at no flicker."""
    return name.strip().lower() in ("rest", "none", "idle")


def alpha_peak(rows: Array, rate: float, length: int, band: tuple[float, float]) -> float | None:
    """Return the frequency of a clear peak in a band of samples × channels, to 0.1 Hz; or None.

    Segments of `length` samples that are flat or have a gap are left out.
    """
    from scipy.signal import find_peaks, spectrogram

    frequencies, _, power = spectrogram(rows.T, rate, "hann", length, length // 2, 4 * length)
    usable = np.isfinite(power).all(axis=1) & (power.max(axis=1) > _FLAT_POWER)
    pairs = zip(power, usable, strict=True)
    logs = [np.log10(np.median(each[:, use], axis=1)) for each, use in pairs if use.mean() > 0.5]
    if not logs:
        return None
    spectrum, scale = np.mean(logs, axis=0)[1:], np.log10(frequencies := frequencies[1:])
    flanks = ((frequencies >= 3) & (frequencies <= 6)) | ((frequencies >= 15) & (frequencies <= 30))
    excess = spectrum - np.polyval(np.polyfit(scale[flanks], spectrum[flanks], 1), scale)
    peaks = find_peaks(excess, _CLEAR_PEAK, prominence=_CLEAR_PEAK / 2)[0]
    peaks = peaks[(frequencies[peaks] >= band[0]) & (frequencies[peaks] <= band[1])]
    if not len(peaks):
        return None
    near = np.abs(frequencies - frequencies[peaks[excess[peaks].argmax()]]) <= 1
    centre = np.average(frequencies[near], weights=10 ** excess[near])
    return round(float(np.clip(centre, *band)), 1)
