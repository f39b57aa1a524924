"""From the timestamps in a file to a sampling rate and a regular time axis."""

import re
from datetime import datetime
from fractions import Fraction

import numpy as np

from ....runtime import Array

_USUAL_RATES = (
    100,
    125,
    128,
    160,
    200,
    220,
    240,
    250,
    256,
    300,
    500,
    512,
    600,
    1000,
    1024,
    1200,
    2000,
    2048,
)
# How far a real device's clock may be from its nominal rate.
_DRIFT = 0.003


def start_fact(start: datetime | None) -> dict[str, str]:
    """Return the entry of `Recording.facts` that says when a recording began, if that is known."""
    return {"start": start.isoformat(timespec="seconds")} if start else {}


def clock_time(cell: str) -> float:
    """Return the seconds in an ISO date and time, or in a time of day after any date."""
    try:
        return (datetime.fromisoformat(cell).replace(tzinfo=None) - datetime.min).total_seconds()
    except ValueError:
        match = re.search(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)", cell)
        if match is None:
            raise
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))


def breaks(times: Array) -> list[int]:
    """Return the rows that follow a gap or a step back that is too large to be jitter."""
    steps = np.diff(times)
    limit = max(1.0, 10 * float(np.median(np.abs(steps)))) if len(steps) else 1.0
    return [int(at) + 1 for at in np.flatnonzero(np.abs(steps) > limit)]


def regular(times: Array) -> Array:
    """Fit a straight line through the timestamps of each unbroken stretch."""
    lines = []
    for part in np.split(times, breaks(times)):
        rows = np.arange(len(part)) - (len(part) - 1) / 2
        middle = part.mean()
        lines.append(middle + rows * (rows @ (part - middle) / (rows @ rows or 1)))
    return np.concatenate(lines)


def measured_rate(times: Array) -> Fraction | None:
    """Return the simplest rate that fits the longest unbroken stretch, or None."""
    if len(times) < 2 or not np.isfinite(times).all():
        return None
    part = max(np.split(times, breaks(times)), key=len)
    line = regular(part)
    span = float(line[-1] - line[0])
    if not 1e-6 * len(part) < span < 1e9:
        return None
    rate = (len(part) - 1) / span
    doubt = min(0.1, 2 * float(np.abs(part - line).max()) / span + 1e-9)
    usual = min(_USUAL_RATES, key=lambda each: abs(each - rate))
    simple = [Fraction(rate).limit_denominator(most) for most in (1, 4, 10, 1000)]
    if abs(usual / rate - 1) <= max(doubt, _DRIFT) and not abs(simple[0] / rate - 1) < 1e-8:
        return Fraction(usual)
    return next((each for each in simple if each and abs(each / rate - 1) <= doubt), simple[-1])
