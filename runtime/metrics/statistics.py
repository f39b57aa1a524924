"""Statistics of decisions. SciPy and scikit-learn are imported late, as they are slow to load."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..streams.chunks import Array, Indices


def area_under_curve(positive: NDArray[np.bool_], scores: Array) -> float:
    """Return the area under the ROC curve, or 0.5 unless both outcomes occur."""
    from sklearn.metrics import roc_auc_score

    return float(roc_auc_score(positive, scores)) if 0 < positive.sum() < len(positive) else 0.5


def mean_auc(truth: Indices, evidence: Array) -> float:
    """Average, over the classes that occur, the area of each class against the rest."""
    areas = [
        area_under_curve(truth == n, evidence[:, n] - np.delete(evidence, n, axis=1).max(axis=1))
        for n in np.unique(truth)
    ]
    return float(np.mean(areas))


def binomial_p_value(correct: int, trials: int, chance: float) -> float:
    """Return the probability of getting at least so many right by guessing."""
    from scipy.stats import binom

    return float(binom.sf(correct - 1, trials, chance))


def accuracy_against(chance: float, correct: int, trials: int) -> dict[str, Any]:
    """Give the accuracy with Wilson's 95% interval, and its p-value against that chance."""
    from scipy.stats import binomtest

    interval = binomtest(correct, trials, correct / trials).proportion_ci(method="wilson")
    return {
        "accuracy": correct / trials,
        "trials": trials,
        "correct": correct,
        "chance": chance,
        "interval": list(map(float, interval)),
        "p_value": binomial_p_value(correct, trials, chance),
    }


def bits_per_choice(accuracy: float, choices: int) -> float:
    """Return Wolpaw's information per choice, which is 0 at chance and below."""
    if accuracy <= 1 / choices:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (choices - 1)) if accuracy < 1 else 0
    return math.log2(choices) + accuracy * math.log2(accuracy) + wrong


def balanced_accuracy(confusions: Array) -> Array:
    """Average the classes' recalls, for a stack of confusion matrices. Skip empty classes."""
    sizes = confusions.sum(axis=-1)
    recalls = np.diagonal(confusions, axis1=-2, axis2=-1) / np.maximum(sizes, 1e-300)
    return np.asarray(recalls.sum(axis=-1) / np.sum(sizes > 0, axis=-1))


def auc_p_value(area: float, sizes: Sequence[int]) -> float:
    """Give the one-sided p-value of an AUC, by the normal form of the Mann-Whitney test.

    `sizes` are the classes' numbers of trials. With ties or more than two classes, the value errs
    on the high side.
    """
    total = sum(sizes)
    pairs = np.array([size * (total - size) for size in sizes if 0 < size < total], float)
    if not len(pairs):
        return 1.0
    spread = np.mean(np.sqrt((total + 1) / (12 * pairs)))
    return NormalDist().cdf(float((0.5 + np.mean(0.5 / pairs) - area) / spread))
