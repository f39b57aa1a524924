"""Markers, and how columns of codes become them."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ....runtime import Events


class Marker(NamedTuple):
    """A label at a 0-based sample offset, with a duration in seconds."""

    offset: int
    label: str
    duration: float = 0.0
    value: float = math.nan


def as_events(markers: Iterable[Marker]) -> Events:
    found = sorted(markers, key=lambda marker: marker.offset)
    return Events.of(
        [marker.label for marker in found],
        [min(max(marker.offset, -(2**60)), 2**60) + 1 for marker in found],
        0,
        [marker.duration for marker in found],
        [marker.value for marker in found],
    )


def from_events(events: Events) -> list[Marker]:
    columns = (
        (events.index - 1).tolist(),
        events.label,
        events.duration.tolist(),
        events.value.tolist(),
    )
    return list(map(Marker, *columns))


def number_label(value: float) -> str:
    """Write a number as a label, so that 770.0 gives 770."""
    return f"{value:.15g}"


def from_codes(codes: Any, prefix: str = "", before: float = 0, start: int = 0) -> list[Marker]:
    """Return a marker wherever a trigger changes to something other than 0.

    `start` is the offset of the first sample, and `before` the trigger's value just before it.
    """
    codes = np.nan_to_num(np.asarray(codes, float), posinf=0, neginf=0)
    onsets = np.flatnonzero((codes != np.append(before, codes[:-1])) & (codes != 0))
    return [
        Marker(start + at, prefix + number_label(code), 0.0, code)
        for at, code in zip(onsets.tolist(), codes[onsets].tolist(), strict=True)
    ]
