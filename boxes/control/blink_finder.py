"""Finding blinks in one or two frontal channels, as their samples come."""

import math
from collections import deque
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...runtime import Array, SosFilter
from ...runtime.toolkit import butterworth

_LOOKS_PER_SECOND, _LOOKS_PER_NOISE_UPDATE = 50, 10
_SHAPE_HERTZ, _EDGE_HERTZ = 10, 28
_RISE_SECONDS, _FALL_SECONDS = 0.25, 0.35
# The noise is the recent median of the second difference over a lag, which a drift leaves alone.
_LAG_SECONDS, _NOISE_SECONDS = 0.15, 20
_FLAT_MICROVOLTS, _LOOSE_MICROVOLTS, _LARGEST_MICROVOLTS = 0.5, 30, 3000
# An amplifier's high-pass filter follows each blink with a swing the other way.
_REBOUND_SECONDS = 1.0
_POLARITY_MEMORY_SECONDS, _LARGEST_VOTE_MICROVOLTS = 60, 250


@dataclass(frozen=True)
class BlinkLimits:
    """What a peak must be like to count as a blink."""

    height: float = 50.0  # In microvolts.
    over_noise: float = 6.0
    fall: float = 0.5  # The share of its height that it must fall again.
    steepest: float = 50.0  # In heights a second. Pops and spikes are steeper.
    balance: float = 0.3  # The weaker side's height, as a share of the mean of both sides.


class BlinkFinder:
    """Finds smooth peaks that rise and fall within half a second, on both sides of the forehead.

    A glance is a step, or goes opposite ways on the two sides. A pop is one-sided or too steep.
    Peaks may point either way; the way that has lately had the most and largest is the blinks'.
    """

    def __init__(self, rate: Fraction, channels: int, limits: BlinkLimits) -> None:
        self.limits, self._rate = limits, float(rate)
        self.one_sided = np.zeros(channels, int)  # Peaks that only this channel had.
        edge = min(_EDGE_HERTZ, 0.45 * self._rate)
        self._shape_filter = SosFilter(butterworth(0, _SHAPE_HERTZ, 4, rate), channels)
        self._edge_filter = SosFilter(butterworth(0, edge, 8, rate), channels)
        self._step = max(1, round(self._rate / _LOOKS_PER_SECOND))
        self._rise, self._fall, self._lag = (
            round(seconds * self._rate) for seconds in (_RISE_SECONDS, _FALL_SECONDS, _LAG_SECONDS)
        )
        self._length = self._rise + self._fall
        self._past = np.full((self._length, 2 * channels), np.nan)
        self._changes: deque[Array] = deque(maxlen=round(_NOISE_SECONDS * self._rate / self._step))
        self._noise = np.full(channels, np.inf)
        self._seen = 0
        self._last_peak = {1: -math.inf, -1: -math.inf}  # By polarity, when a peak was last found.
        self._last_blink = {1: -math.inf, -1: -math.inf}
        self._votes, self._voted = {1: 0.0, -1: 0.0}, 0

    def __call__(self, values: Array) -> list[int]:
        """Take samples × channels, and return the rows at which a blink was recognised."""
        filtered = np.hstack([self._shape_filter(values), self._edge_filter(values)])
        past, channels = _bridged(np.vstack([self._past, filtered])), values.shape[1]
        found = []
        for row in range((-self._seen - 1) % self._step, len(values), self._step):
            window, now = past[row + 1 : row + 1 + self._length], self._seen + row + 1
            self._follow_noise(window[:, :channels], now)
            if self._is_blink(window[:, :channels], window[:, channels:], now):
                found.append(row)
        self._past, self._seen = past[-self._length :], self._seen + len(values)
        return found

    def _follow_noise(self, shape: Array, now: int) -> None:
        bend = shape[-1] - 2 * shape[-1 - self._lag] + shape[-1 - 2 * self._lag]
        self._changes.append(np.abs(bend) / math.sqrt(3))
        if not now // self._step % _LOOKS_PER_NOISE_UPDATE:
            changes = np.sort(self._changes, axis=0)  # Missing values come last.
            middle = np.isfinite(changes).sum(axis=0) // 2
            self._noise = changes[middle, np.arange(len(middle))]

    def _is_blink(self, shape: Array, edges: Array, now: int) -> bool:
        ranges = np.ptp(shape, axis=0)
        if not (ranges >= self.limits.height).any():
            return False
        usable = (ranges > _FLAT_MICROVOLTS) & np.isfinite(self._noise)
        if not usable.any():
            return False
        usable &= self._noise <= max(_LOOSE_MICROVOLTS, 3 * self._noise[usable].min())
        lowest = max(self.limits.height, self.limits.over_noise * self._noise[usable].mean())
        for sign in (1, -1):
            sides = sign * shape[:, usable]
            if (peak := self._peak(sides.mean(axis=1), now - self._last_peak[sign])) is None:
                continue
            heights = sides[peak[1]] - sides[peak[0]]
            if not lowest <= (height := heights.mean()) <= _LARGEST_MICROVOLTS:
                continue
            self._last_peak[sign] = now
            slope = np.abs(np.diff(edges[peak[0] :, usable].mean(axis=1))).max() * self._rate
            if slope > self.limits.steepest * height:
                continue
            if heights.min() < self.limits.balance * height:
                self.one_sided[np.flatnonzero(usable)[heights.argmax()]] += 1
            elif self._has_blink_polarity(sign, height, now):
                self._last_blink[sign] = now
                return True
        return False

    def _peak(self, trace: Array, since_last: float) -> tuple[int, int] | None:
        """Return where a new peak starts and where its top is, if it has fallen far enough."""
        first = self._length - int(min(self._fall, since_last))
        top = first + int(trace[first:].argmax())
        if top == first:
            return None
        earliest = max(top - self._rise, self._length - int(min(self._length, since_last)))
        start = earliest + int(trace[earliest:top].argmin())
        fallen = trace[top] - trace[-1] >= self.limits.fall * (trace[top] - trace[start])
        return (start, top) if fallen else None

    def _has_blink_polarity(self, sign: int, height: float, now: int) -> bool:
        if now - self._last_blink[-sign] < _REBOUND_SECONDS * self._rate:
            return False
        kept = 0.9 * math.exp((self._voted - now) / self._rate / _POLARITY_MEMORY_SECONDS)
        self._votes, self._voted = {each: kept * vote for each, vote in self._votes.items()}, now
        self._votes[sign] += min(height, _LARGEST_VOTE_MICROVOLTS)
        # One bump against the headset, however large, must not outvote the blinks that follow.
        return self._votes[-sign] < max(self._votes[sign], _LARGEST_VOTE_MICROVOLTS)


def _bridged(values: Array) -> Array:
    """Replace each missing value by the last one before it in its column, if there is one."""
    if (present := np.isfinite(values)).all():
        return values
    rows = np.where(present, np.arange(len(values))[:, None], 0)
    return np.take_along_axis(values, np.maximum.accumulate(rows), axis=0)
