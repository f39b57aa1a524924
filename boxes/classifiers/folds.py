"""Folds within a training set."""

import numpy as np

from ...runtime import Examples, Indices, InputError

_FOLDS = 5


def inner_folds(examples: Examples) -> Indices:
    """Return each row's fold. A fold holds consecutive whole trials of each class."""
    trials = [
        np.unique(examples.trials[examples.labels == n]) for n in range(len(examples.classes))
    ]
    fewest = min(range(len(trials)), key=lambda n: len(trials[n]))
    if len(trials[fewest]) < 2:
        raise InputError(
            f"class '{examples.classes[fewest]}' has one trial to train on, which is too few for "
            "the folds of its own cross-validation. Record more."
        )
    count, folds = min(_FOLDS, len(trials[fewest])), np.empty_like(examples.labels)
    for label, own in enumerate(trials):
        rows = examples.labels == label
        folds[rows] = own.searchsorted(examples.trials[rows]) * count // len(own)
    return folds
