"""How far a flicker's harmonics stand out from the frequencies around them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...runtime import Array

# A harmonic is compared with this many hertz on each side, or more if there are many channels.
_REACH, _BINS_A_CHANNEL = 12.0, 3
# Blinks and drift lie below this many hertz, and would not pass for the noise around a harmonic.
_LOWEST = 5.0
_NEIGHBOURS = 16
# A shared harmonic counts in full once the flicker's others reach so many standard deviations.
_SURE = 3.0


def row_space(rows: Array) -> Array:
    """Return orthonormal rows that span the given rows, with zeros for any redundant row."""
    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(axes * (sizes > 1e-9 * sizes[..., :1])[..., None])


def clear_of(mains: Sequence[float], frequencies: Array) -> NDArray[np.bool_]:
    """Return whether each frequency is more than 1 Hz from every mains frequency."""
    return np.asarray((np.abs(np.subtract.outer(frequencies, mains)) > 1).all(axis=1))


def multiples(frequency: float, count: int, rate: float, mains: Sequence[float]) -> Array:
    """Return a frequency and those of its harmonics that can be sampled and are not the mains."""
    every = frequency * np.arange(1.0, count + 1)
    return np.asarray(every[(every < rate / 2) & (clear_of(mains, every) | (every == frequency))])


class NarrowBands:
    """Canonical correlation within a narrow band around each harmonic, for windows of one length.

    In a band of m Fourier bins, c channels have two canonical correlations r with the sine and
    cosine of its harmonic. Bartlett's q = -(m - c/2 - 3/4) Σ log(1 - r²) then has a mean and a
    variance of c, if the band holds only noise of an even level. That is so whatever the rate, the
    window and the frequency, so the sum over harmonics can be given in standard deviations. Where
    the noise is uneven, the nearest bins have a high q too, and q is scaled down by their median.

    A harmonic that is shared with a faster flicker counts only as far as the slower flicker's other
    harmonics show. Otherwise a response at 20 Hz would speak as much for 10 Hz.
    """

    def __init__(
        self, harmonics: list[Array], mains: Sequence[float], rate: float, shape: tuple[int, int]
    ) -> None:
        channels, self._length = shape
        self._mains, self._rate, self._least = mains, rate, _BINS_A_CHANNEL * channels
        self._centres = np.concatenate(harmonics)
        self._bins = [self._bins_around(centre) for centre in self._centres]
        self._carriers = np.exp(-2j * np.pi * np.outer(self._centres, range(self._length)) / rate)
        owners = np.repeat(range(len(harmonics)), list(map(len, harmonics)))
        flickers = np.array([each[0] for each in harmonics])[owners]
        near = np.abs(np.subtract.outer(self._centres, self._centres)) < rate / self._length / 2
        shared = (near & (flickers > 1.2 * flickers[:, None])).any(axis=1, keepdims=True)
        # Each of these is harmonics × flickers, with a 1 where the harmonic is that flicker's.
        every = np.eye(len(harmonics))[owners]
        self._own, self._shared = np.where(shared, 0, every), np.where(shared, every, 0)
        self.has_room = all(2 * len(bins) >= channels + 4 for bins in self._bins)

    def _bins_around(self, centre: float) -> Array:
        """Return the band's bins as steps from its harmonic, the nearest first."""
        steps = np.arange(-self._length // 2, self._length // 2)
        steps = steps[np.argsort(np.abs(steps), kind="stable")]
        offsets = steps * self._rate / self._length
        hertz = centre + offsets
        usable = (hertz > min(_LOWEST, centre / 2)) & (hertz < self._rate / 2)
        usable = (usable & clear_of(self._mains, hertz)) | (steps == 0)
        within = np.count_nonzero(np.abs(offsets[usable]) <= _REACH)
        return np.asarray(steps[usable][: max(within, self._least)])

    def strengths(self, windows: Array) -> Array:
        """Return windows × flickers in standard deviations of noise; NaN for a flat window."""
        if not self.has_room:
            return np.full((len(windows), self._own.shape[1]), np.nan)
        shifted = windows - windows[..., :1]  # This leaves exactly nothing of a flat channel.
        centred = shifted - shifted.mean(axis=-1, keepdims=True)
        excess, ranks = np.empty((2, len(windows), len(self._bins)))
        for at, (bins, carrier) in enumerate(zip(self._bins, self._carriers, strict=True)):
            band = np.fft.fft(centred * carrier)[..., bins]
            space = row_space(np.concatenate([band.real, band.imag], axis=-1))
            ranks[:, at] = rank = space.any(axis=-1).sum(axis=-1)
            cosines, sines = (part[..., : 1 + _NEIGHBOURS] for part in np.split(space, 2, axis=-1))
            # This determinant is the product of 1 - r², for the harmonic and for each neighbour.
            wilks = (1 - np.sum(cosines**2, axis=1)) * (1 - np.sum(sines**2, axis=1))
            wilks -= np.sum(cosines * sines, axis=1) ** 2
            q = -(len(bins) - rank[:, None] / 2 - 0.75) * np.log(np.maximum(wilks, 1e-12))
            level = np.maximum(np.median(q[:, 1:], axis=1) / np.maximum(rank, 1), 1)
            excess[:, at] = q[:, 0] / level - rank
        ranks[ranks == 0] = np.nan
        own, own_variance = excess @ self._own, ranks @ self._own
        share = np.clip(own / np.sqrt(own_variance) / _SURE, 0, 1)
        total = own + share * (excess @ self._shared)
        return np.asarray(total / np.sqrt(own_variance + ranks @ self._shared))
