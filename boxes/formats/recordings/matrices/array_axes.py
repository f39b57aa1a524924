"""Telling which axis of an array is time, which the channels, and which the trials."""

import itertools
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .....runtime import InputError, SettingError
from ..recording import Reading


class Axes(NamedTuple):
    trials: int
    samples: int
    channels: int


def oriented(path: Path, reading: Reading, array: Any, channels: Collection[int]) -> Any:
    """Return samples × channels. `channels` has the lengths of the lists that may name them."""
    if array.ndim == 1:
        return array[:, None]
    if reading.layout != "auto":
        return array.T if reading.layout == "channels-by-samples" else array
    if max(array.shape) >= 4 * min(array.shape):
        return array.T if array.shape[1] > array.shape[0] else array
    if (array.shape[0] in channels) == (array.shape[1] in channels):
        raise _ambiguous(path, array, "either axis could be time")
    return array.T if array.shape[0] in channels else array


def trial_axes(
    path: Path, reading: Reading, array: Any, channels: Collection[int], trials: Collection[int]
) -> Axes:
    """Tell the axes by the numbers of names and labels, then by the values and by convention."""
    if array.ndim > 3:
        raise InputError(
            f"{path}: the array is {' × '.join(map(str, array.shape))}. Save it as samples × "
            "channels, or as trials × channels × samples."
        )
    shape, orders = array.shape, [Axes(*each) for each in itertools.permutations(range(3))]

    def prefer(fits: Callable[[Axes], bool]) -> None:
        orders[:] = list(filter(fits, orders)) or orders

    if reading.layout != "auto":
        prefer(lambda a: (a.samples < a.channels) == (reading.layout == "samples-by-channels"))
    prefer(lambda a: shape[a.trials] in trials)
    prefer(lambda a: shape[a.channels] in channels)
    prefer(lambda a: a.trials != 1)
    if reading.layout == "auto":
        prefer(lambda a: shape[a.samples] > shape[a.channels])
    steps = {axis: _step(array, axis) for axis in {each.samples for each in orders}}
    prefer(lambda a: steps[a.samples] < 1.25 * min(steps.values()))
    longest = max(shape[each.samples] for each in orders)
    prefer(lambda a: shape[a.samples] == longest)
    if len(orders) > 1:
        raise _ambiguous(path, array, "either end could be the trials")
    return orders[0]


def _step(array: Any, axis: int) -> float:
    """Measure the change between neighbours along an axis, which is least along time."""
    with np.errstate(all="ignore"):
        corner = np.nan_to_num(array[:64, :64, :64].astype(float))
        return float(np.abs(np.diff(corner, axis=axis)).mean())


def _ambiguous(path: Path, array: Any, doubt: str) -> SettingError:
    return SettingError(
        "layout",
        f"{path}: the array is {' × '.join(map(str, array.shape))}, so {doubt}. Say which way "
        "round it is with --layout samples-by-channels or channels-by-samples, or in the file "
        "source's layout setting.",
    )
