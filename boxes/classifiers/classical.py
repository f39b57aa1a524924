"""Nearest neighbours, the perceptron, Mahalanobis distance and logistic regression."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...runtime import Array, Indices, Parameters, setting
from .base import softmax
from .tuned import TunedClassifier

Count = Annotated[int, Field(ge=1, le=1000)]


def _per_class(scores: Array) -> Array:
    """Turn scores into probabilities. For two classes, scikit-learn gives only a difference."""
    return softmax(np.hstack([-scores, scores]) / 2 if scores.shape[1] == 1 else scores)


class NearestNeighbours(TunedClassifier):
    """The vote of the k nearest training rows, with k chosen by inner cross-validation.

    Features are standardised. Every class starts with half a vote, so none is ever ruled out. The
    model holds all the training rows.
    """

    class Settings(TunedClassifier.Settings):
        k: list[Count] = setting(
            [15, 9, 5, 3, 1], "Numbers to choose from.", key=True, min_length=1
        )

    settings: Settings

    def candidates(self, labels: Indices) -> Sequence[int]:
        return self.settings.k

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        return {"rows": values, "labels": labels}

    def predict(self, learned: Parameters, values: Array) -> Array:
        rows, labels = learned["rows"], learned["labels"]
        k, sizes, parts = min(learned["choice"], len(rows)), np.vecdot(rows, rows), []
        for batch in np.array_split(values, 1 + len(values) * len(rows) // (1 << 22)):
            nearest = np.argpartition(sizes - 2 * batch @ rows.T, k - 1, axis=1)[:, :k]
            parts.append(0.5 + np.eye(labels.max() + 1)[labels[nearest]].sum(axis=1))
        votes = np.concatenate(parts)
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))


class Perceptron(TunedClassifier):
    """A network with one hidden layer of tanh units, sized by inner cross-validation."""

    class Settings(TunedClassifier.Settings):
        hidden: list[Count] = setting([4, 16], "Sizes to choose from.", key=True, min_length=1)
        penalty: float = setting(1.0, "On the squares of the weights.", ge=0)

    settings: Settings

    def candidates(self, labels: Indices) -> Sequence[int]:
        return self.settings.hidden

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        from sklearn.neural_network import MLPClassifier

        options = {"alpha": self.settings.penalty, "random_state": self.settings.seed}
        network = MLPClassifier((choice,), "tanh", solver="lbfgs", **options).fit(values, labels)
        return {"weights": network.coefs_, "offsets": network.intercepts_}

    def predict(self, learned: Parameters, values: Array) -> Array:
        weights, offsets = learned["weights"], learned["offsets"]
        return _per_class(np.tanh(values @ weights[0] + offsets[0]) @ weights[1] + offsets[1])


class Mahalanobis(TunedClassifier):
    """The class whose mean is nearest, measured by that class's own covariance.

    Covariances are shrunk by the Ledoit–Wolf estimate, so it trains with few rows too.
    """

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        from sklearn.covariance import ledoit_wolf

        groups = [values[labels == label] for label in range(labels.max() + 1)]
        covariances = [ledoit_wolf(rows)[0] + 1e-9 * np.eye(values.shape[1]) for rows in groups]
        means = np.array([rows.mean(axis=0) for rows in groups])
        return {"means": means, "precisions": np.linalg.inv(covariances)}

    def predict(self, learned: Parameters, values: Array) -> Array:
        away = values - learned["means"][:, None]
        return softmax(-np.vecdot(away @ learned["precisions"], away).T / 2)


class LogisticRegression(TunedClassifier):
    """Logistic regression on standardised features, with a penalty on the squared weights."""

    class Settings(TunedClassifier.Settings):
        c: list[Annotated[float, Field(gt=0)]] = setting(
            [1.0],
            "Inverse penalties; among several, cross-validation chooses.",
            key=True,
            min_length=1,
        )

    settings: Settings

    def candidates(self, labels: Indices) -> Sequence[float]:
        return self.settings.c

    def learn(self, values: Array, labels: Indices, choice: Any) -> Parameters:
        from sklearn import linear_model

        fitted = linear_model.LogisticRegression(C=choice, max_iter=1000).fit(values, labels)
        return {"weights": fitted.coef_, "offsets": fitted.intercept_}

    def predict(self, learned: Parameters, values: Array) -> Array:
        return _per_class(values @ learned["weights"].T + learned["offsets"])
