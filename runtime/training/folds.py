"""Cutting recordings into folds that never split a trial."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..support.errors import InputError

Span = tuple[int, int]
WHOLE: Span = (0, 2**62)
HeldOut = Sequence[Sequence[Span]]
"""For each recording, the spans of indices that are kept out of training."""


@dataclass(frozen=True)
class Fold:
    """Trials to test on. `spans` has, for each recording, the stretches of their indices."""

    name: str
    spans: tuple[tuple[Span, ...], ...]

    def holds(self, recording: int, index: int) -> bool:
        return any(first <= index <= last for first, last in self.spans[recording])

    def __or__(self, other: "Fold") -> "Fold":
        pairs = zip(self.spans, other.spans, strict=True)
        return Fold(f"{self.name} and {other.name}", tuple(tuple(sorted(a + b)) for a, b in pairs))


def by_recording(names: Sequence[str]) -> list[Fold]:
    return [_within(name, WHOLE, at, len(names)) for at, name in enumerate(names)]


def of_recordings(name: str, recordings: Collection[int], among: int) -> Fold:
    """Make the fold that has the whole of some recordings."""
    return Fold(name, tuple((WHOLE,) if at in recordings else () for at in range(among)))


def by_block(
    name: str, starts: Sequence[int], counts: tuple[int, int], recording: int = 0, among: int = 1
) -> list[Fold]:
    """Cut one recording into blocks of consecutive trials, given the index where each starts.

    `counts` are the fewest and the most blocks.
    """
    if len(starts) < counts[0]:
        raise InputError(
            f"{name} has {len(starts)} trials, which is too few to cross-validate. "
            "Record at least two of each class, and far more for a score to mean much."
        )
    blocks = np.array_split(np.arange(len(starts)), min(counts[1], len(starts)))
    edges = [WHOLE[0], *(starts[block[0]] for block in blocks[1:]), WHOLE[1]]
    ends = [(block[0] + 1, block[-1] + 1) for block in blocks]
    names = [f"trials {a} to {b}" if a < b else f"trial {a}" for a, b in ends]
    spans = [(first, after - 1) for first, after in itertools.pairwise(edges)]
    return [_within(*fold, recording, among) for fold in zip(names, spans, strict=True)]


def _within(name: str, span: Span, recording: int, among: int) -> Fold:
    return Fold(name, tuple((span,) if at == recording else () for at in range(among)))
