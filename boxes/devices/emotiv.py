"""What the two ways to an Emotiv headset share."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

SENSORS = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")


def rate_from_counter(counters: Sequence[float]) -> Fraction | None:
    """Return the rate shown by a counter that restarts each second; None until it has restarted."""
    if max(counters, default=0) >= 128:
        return Fraction(256)
    wrapped = any(after < before for before, after in pairwise(counters))
    return Fraction(128) if wrapped else None
