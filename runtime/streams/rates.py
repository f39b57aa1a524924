"""Exact rates, and the integer arithmetic of changing between them."""

from fractions import Fraction

import numpy as np

from .chunks import Indices

MAX_RATE = 1_000_000


def as_rate(value: float | str | Fraction) -> Fraction:
    """Read a rate in hertz as a fraction; 333.333333 and "1000/3" are the same rate."""
    try:
        rate = Fraction(value if isinstance(value, str | Fraction) else float(value))
    except (ValueError, TypeError, ZeroDivisionError, OverflowError):
        raise ValueError(f"{value!r} is not a rate; write 250, 62.5 or 1000/3") from None
    rate = rate.limit_denominator(10_000)
    if not 0 < rate <= MAX_RATE:
        raise ValueError(f"a rate must be above 0 and at most {MAX_RATE:,} Hz")
    return rate


def hertz(rate: Fraction | float) -> str:
    """Format a rate or frequency as people write it."""
    value = float(rate)
    return f"{value:g} Hz" if value < 1e6 else f"{value / 1e6:g} MHz"


def samples_in(seconds: float, rate: Fraction) -> int:
    """Return the whole number of samples nearest to a duration."""
    return round(seconds * rate)


def floor_indices(
    done: int, total: int, numerator: int, denominator: int, bias: int = 0
) -> Indices:
    """`(k * numerator + bias) // denominator` for k from `done + 1` to `total`, exactly."""
    whole, rest = divmod((done + 1) * numerator + bias, denominator)
    count = total - done
    if count == 1:
        return np.array([whole], np.int64)
    fits = count * numerator + denominator < 2**63
    steps = np.arange(count, dtype=np.int64 if fits else object)
    return np.asarray((steps * numerator + rest) // denominator + whole, np.int64)


def ceil_indices(done: int, total: int, numerator: int, denominator: int) -> Indices:
    """`ceil(k * numerator / denominator)`: the input sample that output sample k takes."""
    return floor_indices(done, total, numerator, denominator, denominator - 1)
