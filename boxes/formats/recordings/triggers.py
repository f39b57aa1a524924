"""Turning a column of codes into markers."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ....runtime import Array, Indices
from .markers import Marker, number_label

# A column with more levels than this, which also changes at most samples, is an analogue signal.
_MOST_LEVELS = 32


@dataclass(frozen=True)
class Runs:
    """A column as stretches of one value: where each starts, how long it is, and its value."""

    starts: Indices
    lengths: Indices
    values: Array

    @classmethod
    def of(cls, blocks: Iterable[Array]) -> "Runs | None":
        """Return None as soon as the column turns out to be an analogue signal."""
        starts, values, done, before = [], [], 0, np.inf
        for block in blocks:
            codes = np.nan_to_num(block, posinf=0, neginf=0)
            changes = np.flatnonzero(codes != np.append(before, codes[:-1]))
            levels = np.unique(codes[changes])
            fine = len(levels) > _MOST_LEVELS or (len(levels) > 8 and (levels % 1 > 0).any())
            if fine and len(changes) > len(codes) / 2:
                return None
            starts.append(changes + done)
            values.append(codes[changes])
            done, before = done + len(codes), codes[-1]
        first = np.concatenate(starts)
        return cls(first, np.diff(first, append=done), np.concatenate(values))

    def share(self, value: float) -> float:
        return float(self.lengths[self.values == value].sum() / self.lengths.sum())

    @property
    def rest(self) -> float:
        """The level between pulses: zero, unless another level fills most of the time."""
        levels, places = np.unique(self.values, return_inverse=True)
        commonest = float(levels[np.bincount(places, self.lengths).argmax()])
        between = 2 * np.sum(self.values == commonest) >= len(self.values) - 1
        never_zero = len(levels) > 2 and 0 not in levels and between
        return commonest if self.share(commonest) >= (0.5 if never_zero else 0.8) else 0.0

    @property
    def has_pulses(self) -> bool:
        """Whether the column rests between its codes, and does not give a class at all times."""
        resting = self.values == self.rest
        alternates = len(set(self.values)) > 2 and bool((resting[1:] | resting[:-1]).all())
        return alternates or self.share(self.rest) >= 0.75


def pulse_markers(runs: Runs, prefix: str = "", skip_first: bool = False) -> list[Marker]:
    """Make one marker for each pulse. With `skip_first`, a level held at the start is no pulse."""
    rest, markers = runs.rest, []
    starts, lengths, values = runs.starts.tolist(), runs.lengths.tolist(), runs.values.tolist()

    def is_edge(at: int, pulse: int) -> bool:
        """Whether a lone sample has only some bits of the pulse beside it, as ports give."""
        if not 0 <= min(at, pulse) <= max(at, pulse) < len(values) or lengths[at] > 1:
            return False
        beyond = 2 * at - pulse
        part, whole = (int(values[n]) ^ int(rest) for n in (at, pulse))
        from_rest = 0 <= beyond < len(values) and values[beyond] == rest
        return from_rest and lengths[pulse] > 2 and 0 < part < whole and part & whole == part

    for at, value in enumerate(values):
        if value != rest and not (is_edge(at, at + 1) or is_edge(at, at - 1)):
            start = starts[at - 1] if is_edge(at - 1, at) else starts[at]
            markers.append(Marker(start, prefix + number_label(value), 0.0, value))
    return markers[1:] if skip_first and markers and markers[0].offset == 0 else markers


def stretch_markers(runs: Runs, rate: Fraction, prefix: str = "") -> list[Marker]:
    """Make a marker for each stretch of one value, with its duration."""
    stretches = zip(runs.starts.tolist(), runs.values.tolist(), runs.lengths.tolist(), strict=True)
    return [Marker(at, prefix + number_label(v), float(n / rate)) for at, v, n in stretches]
