"""Finding the samples that a stream lost, from the timestamps of those that it kept.

A sample's delay is its timestamp less its number times the period. Jitter, bursts and stalls
raise the delay for a while; only a loss raises the smallest delay for good.
"""

from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....runtime import Array, Indices

# A step back by more than this, or forward by more than a day, is a step of the clock.
_BACK_SECONDS, _FORWARD_SECONDS = 1.0, 86_400.0
# Where a burst of this length shares one timestamp, that is the time of its last sample.
_LONG_BURST_SECONDS = 0.1
# The smallest delay is taken over this many blocks. A block is a second, or else two bursts.
_WINDOW_BLOCKS = 3


@dataclass(frozen=True)
class Timeline:
    """For each stored sample, its 0-based place among all that were measured, and its time.

    `period` is the measured time between samples, or 0 if the timestamps do not advance.
    """

    places: Indices
    times: Array
    period: float
    clock_steps: int = 0

    @property
    def length(self) -> int:
        return int(self.places[-1]) + 1

    @property
    def dropouts(self) -> Indices:
        """The rows that follow a loss."""
        return np.flatnonzero(np.diff(self.places) > 1) + 1

    def offsets(self, stamps: Array, rate: float) -> list[int]:
        """Return the place nearest to each time, which may lie in a dropout or beyond the ends."""
        times = self.times
        places = np.interp(stamps, times, self.places)
        places += (np.minimum(stamps - times[0], 0) + np.maximum(stamps - times[-1], 0)) * rate
        return [round(at) for at in places.clip(-1e15, 1e15).tolist()]


def timeline(stamps: Array, rate: float) -> Timeline:
    """Number a stream's samples truly, and smooth their times. `rate` may be rough."""
    stamps, rows = _without_strays(stamps.clip(-1e15, 1e15)), np.arange(len(stamps))
    steps = np.diff(stamps)
    ends = np.append(np.flatnonzero(steps > 0.5 / rate), len(steps))
    sizes = np.diff(ends, prepend=-1)
    burst = int(np.median(np.repeat(sizes, sizes)))
    block = max(4, round(rate), 2 * burst)
    period = _period(stamps, block)
    if not period > 1e-7:
        return Timeline(rows, np.maximum.accumulate(stamps), 0.0)
    stepped = np.flatnonzero((steps < -_BACK_SECONDS) | (steps > _FORWARD_SECONDS + period)) + 1
    lost, usable = np.zeros(len(stamps), np.int64), np.ones(len(stamps), bool)
    for start, stop in pairwise([0, *stepped.tolist(), len(stamps)]):
        lost[start:stop], usable[start:stop] = _losses(stamps[start:stop], period, block)
    if burst * period > _LONG_BURST_SECONDS:
        usable &= np.isin(rows, ends)
    cuts = np.union1d(stepped, np.flatnonzero(lost)).tolist()
    lines = [
        _line(stamps[start:stop], usable[start:stop], period, block)
        for start, stop in pairwise([0, *cuts, len(stamps)])
    ]
    times = np.maximum.accumulate(np.concatenate(lines))
    return Timeline(rows + np.cumsum(lost), times, period, len(stepped))


def _without_strays(stamps: Array) -> Array:
    """Replace each lone timestamp that is far from two neighbours which agree."""
    middle = (stamps[:-2] + stamps[2:]) / 2
    far = np.abs(stamps[1:-1] - middle) > _BACK_SECONDS + np.abs(stamps[2:] - stamps[:-2])
    stamps[1:-1][far] = middle[far]
    return stamps


def _period(stamps: Array, block: int) -> float:
    """Measure the time between samples, in a way that losses do not bias."""
    if len(stamps) < 2:
        return 0.0
    steps = np.diff(stamps)
    if (usual := float(np.median(steps))) > 1e-7:
        # Computed timestamps step by whole periods, however many samples are lost.
        multiples = steps / usual
        odd = multiples[np.abs(multiples - 1) > 0.25]
        if len(odd) and np.mean((odd > 1) & (np.abs(odd - np.round(odd)) < 0.2)) > 0.9:
            return (
                float(steps[np.abs(multiples - 1) <= 0.25].mean()) if len(odd) < len(steps) else 0
            )
    lag = max(1, min(block, len(stamps) // 4))
    period = float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    for _ in range(2 if len(stamps) >= 4 * block else 0):
        rows = promptest(stamps - period * np.arange(len(stamps)), block)
        apart = np.diff(rows) >= block // 2
        period = float(np.median((np.diff(stamps[rows]) / np.diff(rows))[apart]))
    return period


def promptest(delays: Array, block: int) -> Indices:
    """Return the row with the smallest delay in each whole block."""
    count = len(delays) // block
    within: Indices = delays[: count * block].reshape(count, block).argmin(1)
    return within + block * np.arange(count)


def _losses(stamps: Array, period: float, block: int) -> tuple[Indices, Array]:
    """Return the samples lost before each row, and whether the row was free of any stall."""
    from scipy.ndimage import minimum_filter1d

    delays = stamps - stamps[0] - period * np.arange(len(stamps))
    window = min(_WINDOW_BLOCKS * block, len(stamps))
    floor = minimum_filter1d(delays, window, mode="nearest", origin=-(window // 2))
    jitter = float(np.median(delays - floor))
    # No loss lowers the delay, so its falls show how far it wanders by chance.
    falls = np.maximum(-np.diff(delays[promptest(delays, block)]), 0)
    wander = float(np.quantile(falls, 0.9, method="lower")) if len(falls) else 0.0
    least = max(0.6 * period, 4 * wander, jitter)
    # Few samples may all be late, so a shift that rests on few must be larger.
    least_if_brief = max(least, 4 * float(np.quantile(delays - floor, 0.75)))
    rises, surplus = np.diff(floor, prepend=floor[0]), np.diff(delays, prepend=0)
    suspects = np.flatnonzero((rises > 0.25 * period) & (surplus > 0.6 * least))
    edges = [0, len(stamps)]
    for row in suspects[np.argsort(-rises[suspects], kind="stable")].tolist():
        at = bisect(edges, row)
        start, stop = max(edges[at - 1], row - window), edges[at]
        # After a stall, the backlog takes a while to clear.
        after = delays[row : min(stop, row + window + 4 * int(surplus[row] / period))]
        before = delays[start:row]
        prompt = min(np.sum(side <= side.min() + least_if_brief) for side in (before, after))
        needed = least if prompt >= block else least_if_brief
        # The period is not known well enough to find a small loss across a long stall.
        if after.min() - before.min() > max(needed, 0.01 * surplus[row]):
            edges.insert(at, row)
    lost = np.zeros(len(stamps), np.int64)
    for start, row, stop in zip(edges, edges[1:], edges[2:], strict=False):
        before, after = (
            delays[max(start, row - window) : row],
            delays[row : min(stop, row + window)],
        )
        lost[row] = max(1, round((after.min() - before.min()) / period))
    return lost, delays - floor <= max(least_if_brief, _LONG_BURST_SECONDS)


def _line(stamps: Array, usable: Array, period: float, block: int) -> Array:
    """Fit a line to an unbroken stretch. A short stretch takes the slope of the whole stream."""
    rows = np.arange(len(stamps))
    kept = rows[usable] if usable.any() else rows
    centre, middle = kept.mean(), stamps[kept].mean()
    if kept[-1] - kept[0] > 10 * block:
        period = (kept - centre) @ (stamps[kept] - middle) / np.sum((kept - centre) ** 2)
    line: Array = middle + (rows - centre) * period
    return line
