"""How well a candidate's features tell the classes apart."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...runtime import Array, Examples, Indices, InputError, box_types
from ...runtime.toolkit import Context
from ..classifiers.base import RowClassifier
from ..classifiers.folds import inner_folds

ClassifierName = Literal[
    "nearest_neighbours",
    "lda",
    "logistic_regression",
    "mahalanobis",
    "nu_svm",
    "svm_committee",
    "perceptron",
]
FitnessName = Literal["balanced_accuracy", "accuracy", "kappa", "auc"]
# These classifiers get one value to try, as tuning in each of thousands of fits would take hours.
_ONE_CHOICE: dict[str, dict[str, object]] = {
    "nu_svm": {"nu": [0.5], "balance": True},
    "perceptron": {"hidden": [4]},
}
_FEWEST_TRIALS = 3


def kept_back(examples: Examples, share: float, seed: int) -> NDArray[np.bool_]:
    """Return a mask of the rows in a random share of each class's trials."""
    random, chosen = np.random.default_rng(seed), []
    for label, name in enumerate(examples.classes):
        trials = np.unique(examples.trials[examples.labels == label])
        if len(trials) < _FEWEST_TRIALS:
            raise InputError(
                f"class '{name}' has {len(trials)} trials to train on, which is too few for the "
                f"search's folds; it needs {_FEWEST_TRIALS}. Record more."
            )
        count = min(max(1, round(share * len(trials))), len(trials) - 2)
        chosen.append(random.permutation(trials)[:count])
    return np.isin(examples.trials, np.concatenate(chosen))


class Fitness:
    """Scores features by a `measure`, plus a thousandth of the true class's probability.

    The second term settles ties. `searched` cross-validates on the rows that are not `held`, and
    `confirmed` tests on the rows that are.
    """

    def __init__(
        self,
        examples: Examples,
        held: NDArray[np.bool_],
        classifier: str,
        neighbours: int,
        measure: FitnessName = "balanced_accuracy",
    ) -> None:
        self._examples, self._neighbours, self._measure = examples, neighbours, measure
        self._open, self._held = np.flatnonzero(~held), np.flatnonzero(held)
        self._folds = inner_folds(examples.only(~held))
        self._votes = np.eye(len(examples.classes), dtype=np.float32)[examples.labels[~held]]
        self._barred = np.where(self._folds[:, None] == self._folds, np.inf, 0).astype(np.float32)
        self._reachable = len(self._folds) - int(np.bincount(self._folds).max())
        self._box: RowClassifier | None = None
        if classifier != "nearest_neighbours":
            kind = box_types()[classifier]
            assert issubclass(kind, RowClassifier)
            self._box = kind(
                classifier, kind.Settings.model_validate(_ONE_CHOICE.get(classifier, {})), Context()
            )

    def searched(self, features: Array) -> float:
        """Return the cross-validated score of `features`, which has a row for every example."""
        rows = self._open
        if self._box is None:
            return self._score(rows, self._vote(features, rows, self._barred))
        chances = np.empty(self._votes.shape)
        for fold in range(self._folds.max() + 1):
            out = self._folds == fold
            chances[out] = self._classify(features, rows[~out], rows[out])
        return self._score(rows, chances)

    def confirmed(self, features: Array) -> float:
        if self._box is None:
            return self._score(self._held, self._vote(features, self._held, 0))
        return self._score(self._held, self._classify(features, self._open, self._held))

    def _vote(self, features: Array, rows: NDArray[np.intp], barred: object) -> Array:
        """Classify by nearest neighbours in all folds at once.

        `barred` is added to the distances, and is infinite between rows of one fold.
        """
        known = features[self._open]
        scaled = ((features - known.mean(axis=0)) / (known.std(axis=0) + 1e-12)).astype(np.float32)
        known = scaled[self._open]
        distances = scaled[rows] @ (-2 * known.T)
        distances += np.vecdot(known, known)
        distances += barred
        k = min(self._neighbours, self._reachable)
        near = distances <= np.partition(distances, k - 1, axis=1)[:, k - 1 : k]
        votes = near.astype(np.float32) @ self._votes
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))

    def _classify(self, features: Array, known: NDArray[np.intp], rows: NDArray[np.intp]) -> Array:
        assert self._box
        given = self._examples
        examples = Examples(features, given.labels, given.trials, given.classes).only(known)
        self._box.load(self._box.fit(examples))
        return self._box.probabilities(features[rows])

    def _score(self, rows: NDArray[np.intp], chances: Array) -> float:
        labels = self._examples.labels[rows]
        weights = 1 / np.bincount(labels)[labels]
        weights /= weights.sum()
        belief = chances[np.arange(len(rows)), labels] @ weights
        return float((self._measured(labels, chances, weights) + belief / 1000) / 1.001)

    def _measured(self, labels: Indices, chances: Array, weights: Array) -> float:
        """Compute the measure. `weights` add up to 1, and give each class the same share."""
        if self._measure == "auc":
            return _mean_auc(labels, chances)
        decided = chances.argmax(axis=1)
        right = decided == labels
        if self._measure == "kappa":
            expected = np.mean(np.bincount(decided, minlength=chances.shape[1])[labels]) / len(
                labels
            )
            return float((right.mean() - expected) / (1 - expected))
        return float(right.mean() if self._measure == "accuracy" else right @ weights)


def _mean_auc(labels: Indices, chances: Array) -> float:
    """Average each class's AUC against the rest. Ranks are far quicker than scikit-learn here."""
    from scipy.stats import rankdata

    own = labels[:, None] == np.arange(chances.shape[1])
    sizes, rank_sums = own.sum(axis=0), np.sum(rankdata(chances, axis=0), axis=0, where=own)
    return float(np.mean((rank_sums - sizes * (sizes + 1) / 2) / (sizes * (len(labels) - sizes))))
