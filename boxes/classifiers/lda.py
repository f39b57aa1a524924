"""Linear discriminant analysis."""

import warnings

import numpy as np

from ...runtime import Array, Examples, Figure, InputError, Parameters, Weights, setting
from .base import RowClassifier, softmax


class LDA(RowClassifier):
    """Linear discriminant analysis with shrinkage, for two classes or more.

    Classes are taken to be equally likely, however many trials each had in training.
    """

    class Settings(RowClassifier.Settings):
        shrinkage: float | None = setting(
            None, "From 0 to 1; by default the Ledoit–Wolf estimate.", key=True, ge=0, le=1
        )

    settings: Settings

    def fit_rows(self, examples: Examples) -> Parameters:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        count, shrinkage = len(examples.classes), self.settings.shrinkage
        if np.bincount(examples.labels).min() < 2:
            raise InputError(
                "needs two rows or more of each class. Record more, or longer, trials."
            )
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

    def load(self, parameters: Parameters) -> None:
        self._weights, self._offsets = parameters["weights"].T.copy(), parameters["offsets"]

    def probabilities(self, features: Array) -> Array:
        return softmax(features @ self._weights + self._offsets)

    def figures(self) -> list[Figure]:
        if self.parameters is None or self.table is None:
            return []
        weights = self.parameters["weights"] - self.parameters["weights"].mean(axis=0)
        return [Weights("Weights", self.features, self.table.class_names, weights.T)]
