"""A method's measures with their intervals, and whether two methods can be told apart."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from ..metrics.statistics import balanced_accuracy, binomial_p_value, bits_per_choice
from ..metrics.trial_decisions import Judge, Trial, confusion_of
from ..metrics.verdict import assessed
from ..streams.chunks import Array

Judged = Mapping[tuple[Any, ...], Trial]
"""Trials, under keys that are the same for the same trial whatever the method."""

_DRAWS, _LEVEL = 2000, 0.05
_FROM_SCORE = "trials", "chance", "p_value", "judged_by", "above_chance", "usable", "verdict"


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


def mean_auc_interval(area: float, sizes: Sequence[int]) -> list[float]:
    """Give the 95% interval of the mean AUC of classes with these numbers of trials."""
    ends = [auc_interval(area, size, sum(sizes) - size) for size in sizes if size]
    low, high = np.mean(ends, axis=0).tolist()
    return [min(low, area), max(high, area)]


def measure(
    judged: Judged, judge: Judge, seconds: float, intervals: bool = True, **facts: bool
) -> dict[str, Any]:
    """Add to the judge's score the measures that only studies give, each with a 95% interval.

    `seconds` is the time from one trial to the next. Without `intervals`, only the values count.
    `facts` are what the verdict needs to know of the data, such as `confounded`.
    """
    trials, classes = list(judged.values()), len(judge.classes)
    score, confusion = assessed(judge.summarise(trials) | facts), confusion_of(trials, classes)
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
    found["auc"] = [score["auc"], *mean_auc_interval(score["auc"], sizes.tolist())]
    bits = (bits_per_choice(each, judge.choice_count) for each in accuracy)
    found["bits_per_minute"] = [each * 60 / seconds for each in bits]
    return {
        **{name: float(each[0]) for name, each in found.items()},
        "intervals": {name: [float(each[1]), float(each[2])] for name, each in found.items()},
        **{name: score[name] for name in _FROM_SCORE},
    }


def mcnemar(first: Judged, second: Judged) -> float:
    """Give McNemar's exact two-sided p-value for the difference between two methods."""
    right = [[first[key].right, second[key].right] for key in first.keys() & second.keys()]
    wins = [right.count([True, False]), right.count([False, True])]
    return min(1.0, 2 * binomial_p_value(max(wins), sum(wins), 0.5))


def balanced_mcnemar(first: Judged, second: Judged) -> float:
    """Give McNemar's two-sided p-value in its normal form, with each class weighing the same."""
    shared = [key for key in first if key in second]
    sizes = Counter(first[key].truth for key in shared)
    gains = [(first[key].right - second[key].right) / sizes[first[key].truth] for key in shared]
    spread = float(np.linalg.norm(gains))
    return 2 * NormalDist().cdf(-abs(sum(gains)) / spread) if spread else 1.0


def tied_with_first(methods: Sequence[Judged], balanced: bool = False) -> list[bool]:
    """Say which methods McNemar's test cannot tell from the first, after Holm's correction."""
    test = balanced_mcnemar if balanced else mcnemar
    return [True, *tied_after_holm([test(methods[0], other) for other in methods[1:]])]


def tied_after_holm(p_values: Sequence[float]) -> list[bool]:
    """Say which differences are not significant at 5%, after Holm's correction."""
    tied = [True] * len(p_values)
    for done, at in enumerate(np.argsort(p_values)):
        if p_values[at] * (len(p_values) - done) >= _LEVEL:
            break
        tied[at] = False
    return tied
