"""The base of classifiers that choose a parameter by cross-validation within their training."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...runtime import Array, Examples, Indices, Parameters, setting
from ..features.joining import mean_and_spread
from .base import RowClassifier
from .folds import inner_folds


class TunedClassifier(RowClassifier):
    """Override `candidates`, `learn` and `predict`. They see centred features."""

    class Settings(RowClassifier.Settings):
        balance: bool = setting(False, "Train on equally many rows of each class, drawn at random.")
        standardise: bool = setting(
            True, "Give all features one spread. Not for a tangent space, whose scale is its point."
        )
        seed: int = setting(0, "For whatever is drawn at random.", ge=0, lt=2**32)

    settings: Settings

    def candidates(self, labels: Indices) -> Sequence[Any]:
        """Return the values of the parameter to choose among; the first wins a tie."""
        return [None]

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        raise NotImplementedError

    def predict(self, learned: Parameters, values: Array) -> Array:
        """Return rows × classes of probabilities."""
        raise NotImplementedError

    def fit_rows(self, examples: Examples) -> Parameters:
        choices = self.candidates(self._balanced(examples.labels)[1])
        best = 0
        if len(choices) > 1:
            labels, counts = examples.labels, np.bincount(examples.labels)
            hits = [self.out_of_fold(examples, choice) == labels for choice in choices]
            best = int(np.argmax([np.sum(each / counts[labels]) for each in hits]))
        return self.fit_one(examples.values, examples.labels, choices[best])

    def load(self, parameters: Parameters) -> None:
        self._learned = parameters

    def probabilities(self, features: Array) -> Array:
        return self.apply(self._learned, features)

    def fit_one(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        rows, labels = self._balanced(labels)
        scale = mean_and_spread(values[rows])
        if not self.settings.standardise:
            scale["spread"] = np.ones_like(scale["spread"])
        with warnings.catch_warnings(action="ignore"):
            learned = self.learn((values[rows] - scale["mean"]) / scale["spread"], labels, choice)
        return {**learned, **scale, "choice": choice}

    def apply(self, learned: Parameters, values: Array) -> Array:
        return self.predict(learned, (values - learned["mean"]) / learned["spread"])

    def out_of_fold(self, examples: Examples, choice: Any) -> Indices:
        """Return each row's class, as decided by a fit that saw nothing of the row's trial."""
        folds, decided = inner_folds(examples), np.empty_like(examples.labels)
        for fold in range(folds.max() + 1):
            out = folds == fold
            learned = self.fit_one(examples.values[~out], examples.labels[~out], choice)
            decided[out] = self.apply(learned, examples.values[out]).argmax(axis=1)
        return decided

    def _balanced(self, labels: Indices) -> tuple[Indices, Indices]:
        rows = np.arange(len(labels))
        if self.settings.balance:
            counts, random = np.bincount(labels), np.random.default_rng(self.settings.seed)
            drawn = (
                random.permutation(rows[labels == n])[: counts.min()] for n in range(len(counts))
            )
            rows = np.sort(np.concatenate(list(drawn)))
        return rows, labels[rows]
