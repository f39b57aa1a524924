"""The score of judged trials."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..streams.chunks import Array, Indices


def area_under_curve(positive: NDArray[np.bool_], scores: Array) -> float:
    """The chance that a positive outscores a negative, with ties counting a half."""
    negatives = np.sort(scores[~positive])
    below = sum(negatives.searchsorted(scores[positive], side) for side in ("left", "right"))
    return float(np.sum(below) / max(1, 2 * len(negatives) * positive.sum()))


def mean_auc(truth: Indices, evidence: Array) -> float:
    """The mean, over the classes that occur, of each against the rest."""
    areas = [
        area_under_curve(truth == n, evidence[:, n] - np.delete(evidence, n, axis=1).max(axis=1))
        for n in np.unique(truth)
    ]
    return float(np.mean(areas))


def confusion_of(truth: Indices, decided: Indices, classes: int) -> Indices:
    """A row for each true class."""
    return np.bincount(truth * classes + decided, minlength=classes**2).reshape(classes, classes)


def wilson_interval(correct: int, trials: int) -> list[float]:
    """The 95% interval of a share."""
    z = NormalDist().inv_cdf(0.975)
    middle = correct + z * z / 2
    half = z * math.sqrt(correct * (trials - correct) / trials + z * z / 4)
    return [min(1, max(0, (middle + side * half) / (trials + z * z))) for side in (-1, 1)]


def binomial_p_value(correct: int, trials: int, chance: float) -> float:
    """The binomial probability of at least so many."""
    from scipy.special import bdtrc

    return float(bdtrc(correct - 1, trials, chance)) if correct else 1.0


def bits_per_choice(accuracy: float, choices: int) -> float:
    """Wolpaw's measure; 0 at chance and below."""
    if accuracy <= 1 / choices:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (choices - 1)) if accuracy < 1 else 0
    return math.log2(choices) + accuracy * math.log2(accuracy) + wrong


def score_sentence(score: dict[str, Any]) -> str:
    low, high = score["interval"]
    verdict = "" if score["p_value"] < 0.05 else " This is not reliably above chance."
    return (
        f"{score['accuracy']:.1%} of {score['trials']} trials correct "
        f"(95% interval {low:.0%} to {high:.0%}; chance {score['chance']:.0%}).{verdict}"
    )
