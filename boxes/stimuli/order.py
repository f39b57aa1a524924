"""The order of stimuli: exact proportions, with rare ones kept apart."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

_Item = TypeVar("_Item")


def apportion(shares: Sequence[float], total: int) -> list[int]:
    """Split `total` in proportion to `shares`, by the method of largest remainders."""
    exact = np.divide(shares, sum(shares)) * total
    counts = np.floor(exact).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return list(map(int, counts))


def shuffled_round(counts: Sequence[int], apart: int, random: np.random.Generator) -> list[int]:
    """Return each class's place `counts` times, with `apart` of class 0 before each other one.

    All such orders are equally likely, and the rule also holds from one round into the next.
    """
    spare = counts[0] - apart * sum(counts[1:])
    places = random.permutation(np.repeat(np.arange(len(counts)), [spare, *counts[1:]]))
    return [each for place in places.tolist() for each in ([0] * apart + [place] if place else [0])]


def dealt(items: Sequence[_Item], random: np.random.Generator) -> Iterator[_Item]:
    """Yield items at random without end, using all of them before any comes again."""
    while True:
        yield from (items[at] for at in random.permutation(len(items)))
