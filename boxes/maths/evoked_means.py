"""The mean epoch of each class, kept clear of blinks and other artefacts."""

from collections import deque

import numpy as np

from ...runtime import Array, Frames, FramesSpec

# A channel of an epoch is left out if it swings this many times as far as is usual there.
_OUTLIER = 2.5
# What is usual is the median of this many recent epochs. The first few are judged afresh.
_RECENT, _FIRST = 100, 20


class _ClassMean:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.epochs = 0
        self.counts = np.zeros((shape[0], 1))
        self.sums, self.squares = np.zeros((2, *shape))
        self._swings: deque[Array] = deque(maxlen=_RECENT)
        self._first: list[Array] = []

    def add(self, epoch: Array) -> None:
        self.epochs += 1
        self._swings.append(np.ptp(epoch, axis=1, keepdims=True))
        epochs = [epoch]
        if self.epochs <= _FIRST:
            self._first = epochs = [*self._first, epoch]
            self.counts[:] = self.sums[:] = self.squares[:] = 0
        limit = _OUTLIER * np.median(self._swings, axis=0)
        for each in epochs:
            kept = np.ptp(each, axis=1, keepdims=True) <= limit
            self.counts += kept
            self.sums += np.where(kept, each, 0)
            self.squares += np.where(kept, each, 0) ** 2


class EvokedMeans:
    """Averages epochs by class. Each channel leaves out its own outliers, so that one bad electrode
    costs the others nothing. Epochs with missing values are left out whole."""

    def __init__(self, spec: FramesSpec) -> None:
        assert spec.states
        self.spec, self.classes = spec, spec.states.class_names
        self.times = np.array(spec.axes[1].ticks, float)
        self._means = {code: _ClassMean(spec.shape) for code in spec.states.classes}

    def add(self, frames: Frames) -> None:
        for code, epoch in zip(frames.code.tolist(), frames.values, strict=True):
            if code in self._means and np.isfinite(epoch).all():
                self._means[code].add(epoch)

    @property
    def epochs(self) -> Array:
        """How many epochs each class has had."""
        return np.array([each.epochs for each in self._means.values()])

    @property
    def kept(self) -> Array:
        """How many epochs are in the mean, as classes × channels."""
        return np.array([each.counts[:, 0] for each in self._means.values()], int)

    def means_and_errors(self) -> tuple[Array, Array]:
        """Return the means and their standard errors, each as classes × channels × times."""
        counts = np.maximum(self.kept, 1)[..., None]
        means = np.array([each.sums for each in self._means.values()]) / counts
        squares = np.array([each.squares for each in self._means.values()]) / counts
        return means, np.sqrt(np.maximum(squares - means**2, 0) / np.maximum(counts - 1, 1))

    def by_contrast(self) -> list[int]:
        """List the channels, beginning with that where the classes differ most for its noise."""
        means, errors = self.means_and_errors()
        contrast = np.sum(np.ptp(means, axis=0) ** 2, axis=1)
        noise = np.sum(errors**2, axis=(0, 2)) + 1e-12
        return [int(at) for at in np.argsort(-contrast / noise, kind="stable")]
