"""From the timestamps in a file to a sampling rate and a regular time axis."""

import re
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

import numpy as np

from ....runtime import Array, Indices
from .dropouts import promptest, timeline

_USUAL_RATES = (
    *(50, 64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 10_000, 16_000),
)
# How far a real device's clock may be from its nominal rate.
_DRIFT = 0.003
# Times of arrival may lag by this much more at one end of a file, with nothing to show it.
_UNSEEN_LAG_SECONDS = 0.02
# Times that stray further from a line than this are of arrival, and not merely rounded.
_ROUNDING_SECONDS = 0.00075
_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 16


@dataclass(frozen=True)
class Timing:
    """What a file's timestamps say.

    `measured` is the rate between the gaps, and `doubt` its possible error, as a share. `gaps` are
    the rows that follow a loss or a step back, and `lost` is the seconds that the losses lasted.
    `by_clock` is True if the times were read from a clock, and not computed from the rate.
    """

    measured: float
    doubt: float
    gaps: list[int]
    lost: float
    by_clock: bool

    @property
    def rate(self) -> Fraction:
        """The usual rate that fits, or else the simplest."""
        simple = [Fraction(self.measured).limit_denominator(most) for most in (1, 4, 10, 1000)]
        usual = min(_USUAL_RATES, key=lambda each: abs(each - self.measured))
        if self.fits(usual) and not abs(simple[0] / self.measured - 1) < 1e-8:
            return Fraction(usual)
        close = (each for each in simple if each and abs(each / self.measured - 1) <= self.doubt)
        return next(close, simple[-1])

    @property
    def is_vague(self) -> bool:
        """Whether the times leave a choice of rates."""
        return self.doubt > 0.02 or sum(map(self.fits, _USUAL_RATES)) > 1

    @property
    def is_unusual(self) -> bool:
        """Whether a clock gave a rate that few devices have, as it does if losses go unseen."""
        is_exact = self.rate.denominator == 1 and abs(self.rate / self.measured - 1) < 1e-5
        return self.by_clock and self.rate not in _USUAL_RATES and not is_exact

    def fits(self, rate: float, margin: float = _DRIFT) -> bool:
        return abs(rate / self.measured - 1) <= self.doubt + margin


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


def clock_times(cells: list[str]) -> Array:
    """Return the seconds in times of day, which go on past midnight and past a 12-hour clock."""
    times = np.array([clock_time(cell) for cell in cells])
    steps = np.diff(times, prepend=times[:1])
    half_days = np.where(steps < -43_000, np.round(steps / -43_200), 0)
    whole: Array = times + 43_200 * np.cumsum(half_days)
    return whole


def timing(times: Array) -> Timing | None:
    """Measure the rate and find the gaps, or return None if the times give no rate."""
    if len(times) < 2 or not (np.abs(times) < 1e15).all():
        return None
    steps = np.diff(times)
    usual = float(np.median(np.abs(steps)))
    breaks = np.flatnonzero((steps < -max(0.1, 10 * usual)) | (steps > 3600 + 10 * usual)) + 1
    parts = [part - part[0] for part in np.split(times, breaks)]
    places = [_places(part) for part in parts]
    part, own = max(zip(parts, places, strict=True), key=lambda pair: len(pair[0]))
    period, stray = _line(own, part)
    if not 1e-6 < period < 1e9 / len(part):
        return None
    jitters = stray > max(_ROUNDING_SECONDS, period / 10)
    span = period * own[-1]
    block = max(_burst_rows(part) * 2, round(0.25 / period), len(part) // _MOST_BLOCKS, 4)
    if jitters and len(part) >= _FEWEST_BLOCKS * block:
        # Jitter and stalls only delay samples, so the promptest of them show the rate best.
        rows = promptest(part - period * own, block)
        period, stray = _line(own[rows], part[rows])
        span = period * (own[rows[-1]] - own[rows[0]])
        if not period > 1e-6:
            return None
    doubt = min(0.1, (2 * stray + (_UNSEEN_LAG_SECONDS if jitters else 0)) / span + 1e-9)
    missed = np.concatenate([np.diff(each, prepend=-1) - 1 for each in places])
    gaps = np.union1d(breaks, np.flatnonzero(missed)).tolist()
    by_clock = jitters or bool(times[0] > 1e9)
    lost = missed.sum() * period + steps[breaks - 1].clip(0).sum()
    return Timing(1 / period, float(doubt), gaps, float(lost), by_clock)


def _places(times: Array) -> Indices:
    """Number the rows as the device did, with the samples that were lost."""
    rows, steps = np.arange(len(times)), np.diff(times)
    if not (steps > 0).any():
        return rows
    # Rounded times skip a step now and then, and still keep within one step of a line.
    usual = np.median(steps[steps > 0])
    if _line(rows, times)[1] <= usual:
        return rows
    # Where no row ever catches up, each long step is a loss.
    is_even = np.abs(steps / usual - 1) < 0.35
    if is_even.mean() > 0.9 and steps.min() > 0.65 * usual:
        taken = np.round(steps / steps[is_even].mean()).astype(np.int64)
        return np.cumsum(np.append(0, taken))
    lag = max(1, len(times) // 20)
    rough = float(np.median(times[lag:] - times[:-lag])) / lag
    if not rough > 1e-7:
        return rows
    missed = np.diff(timeline(times, 1 / rough).places, prepend=-1) - 1
    # A drifting clock that is rounded to milliseconds seems to lose that much now and then.
    places: Indices = rows + np.cumsum(np.where(missed * rough > 0.0025, missed, 0))
    return places


def _burst_rows(times: Array) -> int:
    """Return the usual number of rows that share one time."""
    sizes = np.diff(np.flatnonzero(np.diff(times)), prepend=-1, append=len(times) - 1)
    return int(np.median(sizes))


def _line(places: Indices, times: Array) -> tuple[float, float]:
    """Fit a line to the times. Return its slope, and how far from it the farthest time is."""
    across, up = places - places.mean(), times - times.mean()
    slope = float(across @ up / (across @ across or 1))
    return slope, float(np.abs(up - slope * across).max())
