"""Minimum distance to mean."""

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Classifier,
    Examples,
    FramesSpec,
    Parameters,
    SignalSpec,
)
from ..features.covariances import COVARIANCES, MOST_CHANNELS, channels_of
from ..maths.riemann import whitener
from .base import RowClassifier, softmax


class NearestMean(RowClassifier):
    """The class whose mean covariance is nearest, by Riemannian distance (MDM)."""

    title = "Minimum distance to mean"
    inputs = {"frames": COVARIANCES, "states": TRAINING_STATES}
    most_features = MOST_CHANNELS**2

    class Settings(Classifier.Settings):
        pass

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, SignalSpec | None, FramesSpec | None]:
        assert isinstance(given, FramesSpec)
        channels_of(given)
        return super().setup(given, states)

    def fit(self, examples: Examples) -> Parameters:
        groups = (examples.values[examples.labels == n] for n in range(len(examples.classes)))
        return {"whiteners": np.array([whitener(group) for group in groups])}

    def load(self, parameters: Parameters) -> None:
        self._whiteners = parameters["whiteners"]

    def probabilities(self, features: Array) -> Array:
        matrices = features.reshape(-1, 1, *self._whiteners.shape[1:])
        sizes = np.linalg.eigvalsh(self._whiteners @ matrices @ self._whiteners)
        return softmax(-np.sum(np.log(np.maximum(sizes, 1e-300)) ** 2, axis=-1))
