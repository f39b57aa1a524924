"""Where electrodes are on the head."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..runtime import Array, channel_key

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


@cache
def _standard() -> dict[str, Array]:
    from mne.channels import make_standard_montage

    positions = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    known = {channel_key(name): position for name, position in positions.items()}
    return known | {old: known[new] for old, new in _OLD_NAMES.items()}


def directions(
    names: Sequence[str], given: Sequence[tuple[float, float, float] | None] | None = None
) -> Array:
    """A unit vector per electrode (x right, y front, z up), NaN where there is none.

    Names of the 10-05 system lie on its ideal sphere, unless the given positions cover more
    channels: measured and ideal positions do not mix well.
    """
    unknown = np.full(3, np.nan)
    points = np.array([_standard().get(channel_key(name), unknown) for name in names])
    measured = np.array([unknown if point is None else point for point in given or ()])
    if np.isfinite(measured).sum() > np.isfinite(points).sum():
        points = measured
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))
