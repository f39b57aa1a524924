"""Functions of covariance matrices. Each works on any stack of them, in the last two axes."""

import warnings
from collections import deque
from collections.abc import Callable

import numpy as np

from ...runtime import Array

# A block is an outlier if a channel's power is this many times above or below its usual one.
_OUTLYING = np.log(16)
_RECENT_BLOCKS = 21


def covariances(windows: Array, shrinkage: float) -> Array:
    """Return each window's covariance, with `shrinkage` × the mean variance added to its diagonal.

    A flat window gives NaN.
    """
    centred, count = windows - windows.mean(axis=-1, keepdims=True), windows.shape[-2]
    plain = centred @ centred.swapaxes(-1, -2) / windows.shape[-1]
    mean = np.trace(plain, axis1=-1, axis2=-2)[..., None, None] / count
    return np.where(mean > 0, plain + shrinkage * mean * np.eye(count), np.nan)


def matrix_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function, such as the logarithm, to the eigenvalues of positive definite matrices."""
    sizes, axes = np.linalg.eigh(matrices)
    changed = function(np.maximum(sizes, 1e-300))
    return np.asarray(axes * changed[..., None, :] @ axes.swapaxes(-1, -2))


def inverse_root(matrices: Array) -> Array:
    return matrix_function(matrices, lambda sizes: sizes**-0.5)


def whitener(matrices: Array) -> Array:
    """Return the inverse square root of the Riemannian mean over the first axis."""
    from pyriemann.geometry.mean import mean_riemann

    if matrices.ndim > 3:
        return np.array([whitener(each) for each in matrices.swapaxes(0, 1)])
    with warnings.catch_warnings(action="ignore"):
        return inverse_root(mean_riemann(matrices, tol=1e-5))


class RunningMean:
    """The Riemannian mean of the covariances of a signal's blocks so far, without its artefacts.

    Block n moves the mean along the geodesic by 1/n. A block whose power is far from the median
    of the recent ones is skipped. If the mean itself is that far, because it began on an artefact
    or the signal has changed for good, it starts again from the recent blocks.
    """

    def __init__(self) -> None:
        self.blocks = 0
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=_RECENT_BLOCKS)
        self._count = 0
        self._level: Array = np.zeros(0)

    def add(self, block: Array, least_weight: float) -> None:
        """Take one block's covariance. `least_weight` makes the mean forget old blocks."""
        if not np.isfinite(block).all():
            return
        self._recent.append((block, _levels(block)))
        levels = np.array([each for _, each in self._recent])
        # Of two middle values the lower is taken, as artefacts add power.
        usual = np.sort(levels, axis=0)[(len(levels) - 1) // 2]
        distances = np.abs(levels - usual).max(axis=1)
        good = distances <= max(_OUTLYING, distances.min())
        if self._count and np.abs(self._level - usual).max() <= _OUTLYING:
            taken = [block] if good[-1] else []
        else:
            self._count = 0
            taken = [each for (each, _), keep in zip(self._recent, good, strict=True) if keep]
        for each in taken:
            self._step(each, least_weight)
        self.blocks += 1

    def _step(self, block: Array, least_weight: float) -> None:
        self._count += 1
        weight = min(1, max(1 / self._count, least_weight))
        if self._count > 1:
            seen = self.whitener @ block @ self.whitener
            moved = self._root @ matrix_function(seen, lambda sizes: sizes**weight) @ self._root
            self._level += weight * (_levels(block) - self._level)
        else:
            moved, self._level = block, _levels(block)
        sizes, axes = np.linalg.eigh(moved)
        roots = np.sqrt(np.maximum(sizes, 1e-300))[..., None, :]
        self._root: Array = axes * roots @ axes.swapaxes(-1, -2)
        self.whitener: Array = axes / roots @ axes.swapaxes(-1, -2)


def _levels(block: Array) -> Array:
    """Return each channel's log power, summed over any bands."""
    powers = np.diagonal(block, axis1=-1, axis2=-2)
    return np.asarray(np.log(np.maximum(powers.reshape(-1, powers.shape[-1]).sum(axis=0), 1e-300)))
