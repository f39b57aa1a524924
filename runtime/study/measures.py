"""A method's measures with their intervals, and whether two methods can be told apart."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from ..metrics.statistics import binomial_p_value, bits_per_choice
from ..metrics.trial_decisions import Judge, Trial, confusion_of
from ..streams.chunks import Array

Judged = Mapping[tuple[Any, ...], Trial]
"""Trials, under keys that are the same for the same trial whatever the method."""

_DRAWS, _LEVEL = 2000, 0.05


def balanced_accuracy(confusions: Array) -> Array:
    """Average the classes' recalls, for a stack of confusion matrices. Skip empty classes."""
    sizes = confusions.sum(axis=-1)
    recalls = np.diagonal(confusions, axis1=-2, axis2=-1) / np.maximum(sizes, 1e-300)
    return np.asarray(recalls.sum(axis=-1) / np.sum(sizes > 0, axis=-1))


def kappa(confusions: Array) -> Array:
    """Compute Cohen's kappa for a stack of confusion matrices."""
    shares = confusions / confusions.sum(axis=(-2, -1), keepdims=True)
    expected = np.vecdot(shares.sum(axis=-1), shares.sum(axis=-2))
    agreed = np.trace(shares, axis1=-2, axis2=-1)
    return np.asarray((agreed - expected) / np.maximum(1 - expected, 1e-300))


def auc_interval(area: float, positives: int, negatives: int) -> list[float]:
    """Give the 95% interval of an AUC, from Hanley and McNeil's standard error."""
    true, more = np.linspace(0, 1, 2001), (positives + negatives) / 2 - 1
    spread = 1 + more * ((1 - true) / (2 - true) + true / (1 + true))
    variance = true * (1 - true) * spread / max(1, positives * negatives)
    inside = true[(area - true) ** 2 <= NormalDist().inv_cdf(0.975) ** 2 * variance]
    return [float(inside.min(initial=area)), float(inside.max(initial=area))]


def measure(judged: Judged, judge: Judge, seconds: float, intervals: bool = True) -> dict[str, Any]:
    """Add to the judge's score the measures that only studies give, each with a 95% interval.

    `seconds` is the time from one trial to the next. Without `intervals`, only the values count.
    """
    trials, classes = list(judged.values()), len(judge.classes)
    score, confusion = judge.summarise(trials), confusion_of(trials, classes)
    sizes, accuracy = confusion.sum(axis=1), [score["accuracy"], *score["interval"]]
    # Each true class's decisions are drawn from their posterior, under a prior of one trial.
    shape = _DRAWS if intervals else 1, classes, classes
    drawn = np.random.default_rng(0).gamma(confusion + 1 / classes, size=shape) + 1e-300
    drawn *= (sizes / drawn.sum(axis=-1))[..., None]
    found: dict[str, Any] = {"accuracy": accuracy}
    for function in (balanced_accuracy, kappa):
        value = function(confusion.astype(float))
        low, high = np.percentile(function(drawn), [2.5, 97.5])
        found[function.__name__] = [value, min(low, value), max(high, value)]
    ends = [auc_interval(score["auc"], size, len(trials) - size) for size in sizes[sizes > 0]]
    low, high = np.mean(ends, axis=0)
    found["auc"] = [score["auc"], min(low, score["auc"]), max(high, score["auc"])]
    bits = (bits_per_choice(each, judge.choice_count) for each in accuracy)
    found["bits_per_minute"] = [each * 60 / seconds for each in bits]
    return {
        **{name: float(each[0]) for name, each in found.items()},
        "intervals": {name: [float(each[1]), float(each[2])] for name, each in found.items()},
        **{name: score[name] for name in ("trials", "chance", "p_value")},
    }


def mcnemar(first: Judged, second: Judged) -> float:
    """Give McNemar's exact two-sided p-value for the difference between two methods."""
    right = [[first[key].right, second[key].right] for key in first.keys() & second.keys()]
    wins = [right.count([True, False]), right.count([False, True])]
    return min(1.0, 2 * binomial_p_value(max(wins), sum(wins), 0.5))


def tied_with_first(methods: Sequence[Judged]) -> list[bool]:
    """Say which methods McNemar's test cannot tell from the first, after Holm's correction."""
    values = [mcnemar(methods[0], other) for other in methods[1:]]
    tied = [True] * len(methods)
    for done, at in enumerate(np.argsort(values)):
        if values[at] * (len(values) - done) >= _LEVEL:
            break
        tied[at + 1] = False
    return tied
