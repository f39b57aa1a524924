"""A method's measures with their intervals, and whether two methods can be told apart."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from ..metrics.statistics import (
    area_under_curve,
    binomial_p_value,
    bits_per_choice,
    confusion_of,
    wilson_interval,
)
from ..metrics.trial_decisions import NO_CHOICE, Trial
from ..streams.chunks import Array

Judged = Mapping[tuple[Any, ...], Trial]
"""Trials, under keys that are the same for the same trial whatever the method."""

TITLES = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "kappa": "Kappa",
    "auc": "AUC",
    "bits_per_minute": "Bits per minute",
}
SHORT_TITLES = TITLES | {"balanced_accuracy": "Balanced", "bits_per_minute": "Bits/min"}
_DRAWS, _LEVEL = 2000, 0.05


def shown(measure: str, value: float) -> str:
    return f"{value:.0%}" if measure.endswith("accuracy") else f"{value:.2f}"


def balanced_accuracy(confusions: Array) -> Array:
    """Over the last two axes; classes with no trials are left out."""
    sizes = confusions.sum(axis=-1)
    recalls = np.diagonal(confusions, axis1=-2, axis2=-1) / np.maximum(sizes, 1e-300)
    return np.asarray(recalls.sum(axis=-1) / np.sum(sizes > 0, axis=-1))


def kappa(confusions: Array) -> Array:
    """Cohen's, over the last two axes."""
    shares = confusions / confusions.sum(axis=(-2, -1), keepdims=True)
    expected = np.vecdot(shares.sum(axis=-1), shares.sum(axis=-2))
    agreed = np.trace(shares, axis1=-2, axis2=-1)
    return np.asarray((agreed - expected) / np.maximum(1 - expected, 1e-300))


def auc_interval(area: float, positives: int, negatives: int) -> list[float]:
    """The areas from which this one is within 1.96 of Hanley and McNeil's standard errors."""
    true, more = np.linspace(0, 1, 2001), (positives + negatives) / 2 - 1
    spread = 1 + more * ((1 - true) / (2 - true) + true / (1 + true))
    variance = true * (1 - true) * spread / max(1, positives * negatives)
    inside = true[(area - true) ** 2 <= NormalDist().inv_cdf(0.975) ** 2 * variance]
    return [float(inside.min(initial=area)), float(inside.max(initial=area))]


def measure(
    judged: Judged, names: Sequence[str], seconds: float, intervals: bool = True
) -> dict[str, Any]:
    """Every measure, with intervals of 95% that mean nothing unless asked for.

    `seconds` is from one trial to the next.
    """
    trials, classes = list(judged.values()), len(names)
    truth, decided = np.array([(trial.truth, trial.decision) for trial in trials]).T
    evidence = np.array([trial.evidence for trial in trials])
    confusion, count = confusion_of(truth, decided, classes), len(trials)
    sizes, correct = confusion.sum(axis=1), int(confusion.trace())
    # Each true class's decisions are drawn from their posterior, under a prior of one trial.
    shape = _DRAWS if intervals else 1, classes, classes
    drawn = np.random.default_rng(0).gamma(confusion + 1 / classes, size=shape) + 1e-300
    drawn *= (sizes / drawn.sum(axis=-1))[..., None]
    areas = []
    for n in np.flatnonzero(sizes):
        area = area_under_curve(truth == n, evidence[:, n] - np.delete(evidence, n, 1).max(axis=1))
        areas.append([area, *auc_interval(area, sizes[n], count - sizes[n])])
    accuracy = [correct / count, *wilson_interval(correct, count)]
    found: dict[str, Any] = {"accuracy": accuracy}
    for function in (balanced_accuracy, kappa):
        value, (low, high) = (
            function(confusion.astype(float)),
            np.percentile(function(drawn), [2.5, 97.5]),
        )
        found[function.__name__] = [value, min(low, value), max(high, value)]
    found["auc"] = np.mean(areas, axis=0)
    found["bits_per_minute"] = [
        bits_per_choice(each, classes - (NO_CHOICE in names)) * 60 / seconds for each in accuracy
    ]
    chance = float(sizes.max() / count)
    return {
        **{name: float(each[0]) for name, each in found.items()},
        "intervals": {name: [float(each[1]), float(each[2])] for name, each in found.items()},
        "trials": count,
        "chance": chance,
        "p_value": binomial_p_value(correct, count, chance),
    }


def mcnemar(first: Judged, second: Judged) -> float:
    """The exact two-sided p-value, from the trials that only one of the two gets right."""
    right = [
        [each[key].decision == each[key].truth for each in (first, second)]
        for key in first.keys() & second.keys()
    ]
    wins = [right.count([True, False]), right.count([False, True])]
    return min(1.0, 2 * binomial_p_value(max(wins), sum(wins), 0.5))


def tied_with_first(methods: Sequence[Judged]) -> list[bool]:
    """By McNemar's test, with Holm's correction for setting the first against so many."""
    values = [mcnemar(methods[0], other) for other in methods[1:]]
    tied = [True] * len(methods)
    for done, at in enumerate(np.argsort(values)):
        if values[at] * (len(values) - done) >= _LEVEL:
            break
        tied[at + 1] = False
    return tied
