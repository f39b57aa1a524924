"""Finding out whether the order of the trials lets time stand in for the class."""

from collections.abc import Sequence

import numpy as np

from ..streams.chunks import Array, Indices

# An order is confounded if time predicts a class this well, and few random orders do as well.
_LEAST_CORRELATION, _LEVEL, _SHUFFLES = 0.4, 0.003, 2000
_FEWEST_SORTED = 4


def time_confound(orders: Sequence[Sequence[int]]) -> str:
    """Return a warning if class and time cannot be told apart, or else "".

    `orders` has, for each recording, the class of each of its trials from first to last.
    """
    orders = [each for each in orders if len(each)]
    if not orders:
        return ""
    _, labels, sizes = np.unique(np.concatenate(orders), return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return ""
    lengths, stretches = np.array(list(map(len, orders))), 1 + np.count_nonzero(np.diff(labels))
    if all(len(set(each)) == 1 for each in orders):
        pattern = "each recording has only one class"
    elif stretches == len(sizes) and sizes.min() >= _FEWEST_SORTED:
        pattern = "all trials of one class come before all of the next"
    elif _follows_time(labels, lengths):
        pattern = "the trials of a class are bunched together"
    else:
        return ""
    return (
        f"Class and time cannot be told apart: {pattern}. A slow change, such as drying electrodes "
        "or tiredness, can then pass for the class. Record again with the classes in random order "
        "within each recording."
    )


def _follows_time(labels: Indices, lengths: Indices) -> bool:
    """Test the order against random ones, by permutation of `_predictability`."""
    found = _predictability(labels[None], lengths)[0]
    if found < _LEAST_CORRELATION:
        return False
    random, batch = np.random.default_rng(0), np.tile(labels, (100, 1))
    shuffled = (random.permuted(batch, axis=1) for _ in range(_SHUFFLES // len(batch)))
    matched = sum(np.sum(_predictability(each, lengths) >= found - 1e-9) for each in shuffled)
    return bool(matched < _LEVEL * _SHUFFLES)


def _predictability(orders: Indices, lengths: Indices) -> Array:
    """Give, for each row of `orders`, the highest correlation of any class with time.

    Time is the class of the trial before, the recording, or a slow course over all the trials or
    over each recording's.
    """
    count, firsts = orders.shape[1], np.cumsum(lengths) - lengths
    overall = (np.arange(count) + 0.5) / count
    within = np.concatenate([(np.arange(length) + 0.5) / length for length in lengths])
    waves = [np.cos(np.pi * turns * at) for at in (overall, within) for turns in (1, 2)]
    square = [np.sin(np.pi * turns * at) > 0 for at in (overall, within) for turns in (2, 4)]
    courses, best = _standardised(np.array([*waves, *square], float)), np.zeros(len(orders))
    for label in np.unique(orders[0]):
        own = _standardised((orders == label).astype(float))
        repeats = np.vecdot(own[:, 1:], own[:, :-1])
        # The share of variance that the recordings explain, adjusted for their number.
        explained = np.sum(np.add.reduceat(own, firsts, axis=1) ** 2 / lengths, axis=1)
        adjusted = 1 - (1 - explained) * (count - 1) / max(count - len(lengths), 1)
        drift = np.abs(own @ courses.T).max(axis=1)
        best = np.max([best, repeats, drift, np.sqrt(np.maximum(adjusted, 0))], axis=0)
    return best


def _standardised(rows: Array) -> Array:
    """Give each row a mean of 0 and a length of 1, so that their products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12))
