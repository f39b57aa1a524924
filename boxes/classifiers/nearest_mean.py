"""Minimum distance to mean."""

from typing import Any

import numpy as np

from ...runtime import TRAINING_STATES, Array, Classifier, Examples, Parameters, Signal, SignalSpec
from ..features.covariances import COVARIANCES, pair_names, whitener
from .base import RowClassifier, softmax


class NearestMean(RowClassifier):
    """The class whose mean covariance is nearest, by Riemannian distance (MDM)."""

    title = "Minimum distance to mean"
    inputs = {"frames": COVARIANCES, "states": TRAINING_STATES}

    class Settings(Classifier.Settings):
        pass

    def setup(self, frames: Any, states: SignalSpec | None) -> tuple[SignalSpec, SignalSpec]:
        names = pair_names(frames)
        return super().setup(frames.as_signal(names), states)

    def fit(self, examples: Examples) -> Parameters:
        groups = (examples.values[examples.labels == n] for n in range(len(examples.classes)))
        return {"whiteners": np.array([whitener(group) for group in groups])}

    def load(self, parameters: Parameters) -> None:
        self._whiteners = parameters["whiteners"]

    def process(self, frames: Any) -> tuple[Signal, Signal]:
        rows = frames.values.reshape(len(frames), self._whiteners[0].size)
        return super().process(Signal(rows, frames.index, frames.until))

    def probabilities(self, features: Array) -> Array:
        matrices = features.reshape(-1, 1, *self._whiteners.shape[1:])
        sizes = np.linalg.eigvalsh(self._whiteners @ matrices @ self._whiteners)
        return softmax(-np.sum(np.log(np.maximum(sizes, 1e-300)) ** 2, axis=-1))
