"""Finding when a light or a sound began, in a sensor's epochs around markers."""

from typing import NamedTuple

import numpy as np

from ...runtime import Array

# How far one onset may lie from the usual one, and the length over which a level is averaged.
REACH_SECONDS, LEVEL_SECONDS = 0.05, 0.02
_LEAST_RATIO_TO_NOISE = 6
# The lower quartile of |x| for a standard normal x. Edges fill too much of an epoch for a median.
_QUARTILE = 0.3186
_RIVAL_SHARE, _LEAST_FALL_SHARE = 0.8, 0.3


class Onsets(NamedTuple):
    """`places` has the fractional column of each clear onset, and leaves out the other epochs.

    `ambiguous` is True if quite another delay fits nearly as well, as when stimuli are periodic.
    """

    places: Array
    ambiguous: bool


def find_onsets(epochs: Array, rate: float, searched: range, duration: int | None) -> Onsets:
    """Find the onsets in epochs × samples, whose usual place is among the `searched` columns.

    A light is a step either way, which is undone after `duration` samples. A sound has no
    duration, and is a rise in the size of the swing. An onset is where half the step is reached.
    """
    width, reach = max(2, round(LEVEL_SECONDS * rate)), max(2, round(REACH_SECONDS * rate))
    values = epochs - np.median(epochs, axis=1, keepdims=True)
    if duration is None:
        values = np.abs(values)
    steps = _steps(values, width)
    mean, columns = steps.mean(axis=0), np.array(searched)
    fit = mean[columns] if duration is None else mean[columns] - mean[columns + duration]
    strength = fit if duration is None else np.abs(fit)
    best = int(strength.argmax())
    rivals = strength[np.abs(columns - columns[best]) > reach]
    if duration is not None and fit[best] < 0:
        values, steps = -values, -steps
    first = max(width, columns[best] - reach)
    near = steps[:, first : columns[best] + reach + 1]
    heights, peaks = near.max(axis=1), first + near.argmax(axis=1)
    noise = np.quantile(np.abs(steps[:, width:-width]), 0.25) / _QUARTILE
    clear = heights > max(_LEAST_RATIO_TO_NOISE * noise, np.median(heights) / 2)
    # A step that is highest at the border of the search lies beyond it.
    clear &= (peaks > first) & (peaks < first + near.shape[1] - 1)
    if duration is not None:  # A step that is not undone in time may be the end of a flash.
        end = columns[best] + duration
        falls = -steps[:, max(0, end - reach) : end + reach + 1].min(axis=1)
        clear &= falls > _LEAST_FALL_SHARE * heights
    places = [
        peak - width + _half_way(row[peak - width : peak + width])
        for row, peak in zip(values[clear], peaks[clear], strict=True)
    ]
    return Onsets(np.array(places), bool((rivals > _RIVAL_SHARE * strength[best]).any()))


def _steps(values: Array, width: int) -> Array:
    """At each column, give the mean of `width` samples from there on, less that of those before."""
    sums = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    steps = (sums[:, 2 * width :] - 2 * sums[:, width:-width] + sums[:, : -2 * width]) / width
    return np.pad(steps, ((0, 0), (width, width - 1)))


def _half_way(rise: Array) -> float:
    """Return where samples, centred on a rise, first cross the middle of their two levels."""
    middle = rise.mean()
    after = int(np.argmax((rise[1:] >= middle) & (rise[:-1] < middle))) + 1
    gain = rise[after] - rise[after - 1]
    return float(after - (rise[after] - middle) / gain) if gain > 0 else len(rise) / 2
