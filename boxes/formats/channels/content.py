"""What a channel's values look like."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ....runtime import Array

# With fewer samples than this, anything can look like anything.
_FEWEST = 16
_MOST_LEVELS = 64
# An amplifier that is railed sits at a value far larger than any code or percentage.
_RAIL = 1000


class Shape(Enum):
    LIVELY = auto()  # It changes at most samples, as EEG does; or there is too little to tell.
    CONSTANT = auto()
    RAILED = auto()  # It spends much of its time at zero or at an extreme.
    COUNTS = auto()  # A counter, which may wrap, or a clock.
    CODES = auto()  # A few whole numbers, each of which lasts.
    STEPS = auto()  # A few levels, or values that are held as those of a slower sensor are.


@dataclass(frozen=True)
class Content:
    """`level` is the median, and `movement` the median size of a change between samples."""

    shape: Shape = Shape.LIVELY
    level: float = 0.0
    movement: float = 0.0


def content_of(values: Array) -> Content:
    """Describe one channel, given all of its samples or some long stretches of them."""
    known = np.abs(values) < 1e100
    if not known.any():
        return Content(Shape.CONSTANT)
    # A column that is mostly empty holds events, or a slower sensor.
    values = values[known] if known.mean() > 0.25 else np.where(known, values, 0)
    steps = np.diff(values)
    changes = steps[steps != 0]
    movement = float(np.median(np.abs(changes))) if len(changes) else 0.0
    shape = _shape(values, changes) if len(values) >= _FEWEST else Shape.LIVELY
    if 8 <= len(values) < _FEWEST and (steps == 1).all():
        shape = Shape.COUNTS
    return Content(shape, float(np.median(values)), movement)


def _shape(values: Array, changes: Array) -> Shape:
    if not len(changes):
        return Shape.CONSTANT
    if _counts(values, changes):
        return Shape.COUNTS
    levels, counts = np.unique(values, return_counts=True)
    changing, whole = len(changes) / len(values), bool((levels == np.round(levels)).all())
    extreme = max(-levels[0], levels[-1])
    between_rails = extreme >= _RAIL and abs(levels[0] + levels[-1]) < 0.01 * extreme
    if len(levels) <= _MOST_LEVELS and not between_rails:
        if whole and changing < 0.25 and 2 * len(levels) <= len(values) // 4 + 2:
            return Shape.CODES
        if len(levels) <= max(2, min(8, len(values) // 12)):
            return Shape.STEPS
    commonest = levels[counts.argmax()]
    at_rail = abs(commonest) >= _RAIL and commonest in (levels[0], levels[-1])
    if between_rails or (counts.max() > len(values) / 4 and (at_rail or commonest == 0)):
        return Shape.RAILED
    return Shape.STEPS if changing < 0.4 else Shape.LIVELY


def _counts(values: Array, changes: Array) -> bool:
    """Whether the values go one way in equal steps, wraps apart, or advance as a clock does."""
    usual = np.median(changes)
    even = np.abs(changes - usual) <= 0.02 * abs(usual)
    # Equal steps that alternate with resets are a counter only if they outnumber the resets.
    if len(changes) >= 7 and usual and even.mean() >= 0.7 and (changes * usual < 0).mean() < 0.26:
        return True
    if np.abs(values).min() > 1e8:  # No voltage is so large, and every date is.
        return True
    # A clock may jitter, but it keeps to a line far more closely than a drifting electrode does.
    onward = (changes > 0).mean()
    if len(changes) < 7 or onward < 0.9 or (len(values) < 200 and onward < 1):
        return False
    ranks = np.arange(len(values))
    return len(changes) >= 200 or bool(np.corrcoef(ranks, values)[0, 1] > 0.999)
