"""Linear discriminant analysis."""

import warnings

import numpy as np

from ...runtime import (
    Array,
    Examples,
    Figure,
    FramesSpec,
    InputError,
    Parameters,
    SignalSpec,
    Weights,
    setting,
)
from .base import RowClassifier, softmax


def block_toeplitz(covariance: Array, channels: int) -> Array:
    """Make a covariance of channels × times features depend on the lag alone.

    The blocks of each lag are averaged, and long lags are tapered.
    """
    times = len(covariance) // channels
    blocks = covariance.reshape(channels, times, channels, times)
    sums = np.array([np.trace(blocks, lag, 1, 3) for lag in range(1 - times, times)])
    lags = np.arange(times) - np.arange(times)[:, None] + times - 1
    return np.asarray((sums[lags] / times).transpose(2, 0, 3, 1).reshape(covariance.shape))


class LDA(RowClassifier):
    """Linear discriminant analysis with shrinkage, for two classes or more.

    Classes are taken to be equally likely, however many trials each had in training.

    For evoked responses, set `stationary`: the background is then taken to be the same throughout
    an epoch, which needs far fewer trials (block-Toeplitz LDA; Sosulski and Tangermann, 2022).
    """

    class Settings(RowClassifier.Settings):
        shrinkage: float | None = setting(
            None, "From 0 to 1; by default the Ledoit–Wolf estimate.", key=True, ge=0, le=1
        )
        stationary: bool = setting(False, "For frames of channels × times.", key=True)

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, SignalSpec | None, FramesSpec | None]:
        if self.settings.stationary and len(given.shape) != 2:
            self.complain("needs frames of channels × times, such as amplitudes.", "stationary")
        return super().setup(given, states)

    def fit_rows(self, examples: Examples) -> Parameters:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        count, shrinkage = len(examples.classes), self.settings.shrinkage
        if np.bincount(examples.labels).min() < 2:
            raise InputError(
                "needs two rows or more of each class. Record more, or longer, trials."
            )
        if self.settings.stationary:
            return self._fit_stationary(examples)
        lda = LinearDiscriminantAnalysis(
            "lsqr", "auto" if shrinkage is None else shrinkage, priors=np.full(count, 1 / count)
        )
        with warnings.catch_warnings(action="ignore"):
            lda.fit(examples.values, examples.labels)
        weights, offsets = lda.coef_, lda.intercept_
        if count == 2:  # scikit-learn gives only the second class's score less the first's.
            weights, offsets = (
                np.vstack([-weights, weights]) / 2,
                np.hstack([-offsets, offsets]) / 2,
            )
        return {"weights": weights, "offsets": offsets}

    def _fit_stationary(self, examples: Examples) -> Parameters:
        from sklearn.covariance import ledoit_wolf_shrinkage

        values, labels, channels = examples.values, examples.labels, self._given.shape[0]
        means = np.array([values[labels == n].mean(axis=0) for n in range(len(examples.classes))])
        noise = values - means[labels]
        # Each channel gets one scale, or shrinkage would favour those with the largest noise.
        scale = noise.reshape(len(noise), channels, -1).std(axis=(0, 2))
        scale = np.repeat(np.where(scale > 0, scale, 1), values.shape[1] // channels)
        noise, share = noise / scale, self.settings.shrinkage
        share = max(ledoit_wolf_shrinkage(noise, True) if share is None else share, 1e-9)
        covariance = (1 - share) * noise.T @ noise / len(noise) + share * np.eye(len(scale))
        weights = np.linalg.solve(block_toeplitz(covariance, channels), (means / scale).T).T / scale
        return {"weights": weights, "offsets": -np.vecdot(weights, means) / 2}

    def load(self, parameters: Parameters) -> None:
        self._weights, self._offsets = parameters["weights"].T.copy(), parameters["offsets"]

    def probabilities(self, features: Array) -> Array:
        return softmax(features @ self._weights + self._offsets)

    def figures(self) -> list[Figure]:
        if self.parameters is None or self.table is None:
            return []
        weights = self.parameters["weights"] - self.parameters["weights"].mean(axis=0)
        return [Weights("Weights", self.features, self.table.class_names, weights.T)]
