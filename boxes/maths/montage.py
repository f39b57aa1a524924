"""Where electrodes are on the head."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...runtime import Array, Figure, ScalpMaps, SignalSpec, Weights, plain_name
from ...runtime.toolkit import centimetres_apart, electrode_key, is_electrode

_NEIGHBOUR_CM = 2.8


def side_of(name: str) -> str | None:
    """Return the hemisphere of a 10-05 name (odd is left); None for the midline or other names."""
    number = re.search(r"\d+", electrode_key(name)) if is_electrode(name) else None
    return ("left" if int(number[0]) % 2 else "right") if number else None


def mirrored(key: str) -> str:
    """Return the key of the electrode at the same place on the other hemisphere."""
    return re.sub(r"\d+", lambda found: str(int(found[0]) - (-1) ** int(found[0])), key, count=1)


def stand_in_weights(names: Sequence[str], known: Sequence[str]) -> Array:
    """Return names × known: 1 for the same channel, or else shares of the electrodes near it."""
    keys = [electrode_key(name) for name in known]
    weights = np.array([[electrode_key(name) == key for key in keys] for name in names], float)
    for row, name in zip(weights, names, strict=True):
        if not row.any():
            apart = np.array([centimetres_apart(name, other) for other in known])
            row += np.where(apart <= _NEIGHBOUR_CM, np.exp(-(apart**2) / _NEIGHBOUR_CM**2), 0)
            row /= row.sum() or 1
    return weights


@cache
def _standard() -> dict[str, Array]:
    from mne.channels import make_standard_montage

    positions = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {electrode_key(name): position for name, position in positions.items()}


def directions(
    names: Sequence[str], given: Sequence[tuple[float, float, float] | None] | None = None
) -> Array:
    """Return a unit vector per electrode (x right, y front, z up), or NaN if it has no position.

    Names of the 10-05 system are placed on its ideal sphere. The `given` positions are used instead
    if they cover more channels; the two are never mixed, as they do not agree well.
    """
    unknown = np.full(3, np.nan)
    points = np.array([_standard().get(electrode_key(name), unknown) for name in names])
    measured = np.array([unknown if point is None else point for point in given or ()])
    if np.isfinite(measured).sum() > np.isfinite(points).sum():
        points = measured
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def over_the_scalp(title: str, names: Sequence[str], signal: SignalSpec, values: Array) -> Figure:
    """Draw each row of `values` as a scalp map, or a table if under 3 channels have positions."""
    electrodes = directions(signal.channels, signal.positions)
    known = np.isfinite(electrodes[:, 0])
    if known.sum() < 3:
        return Weights(title, signal.channels, names, values.T)
    placed = [plain_name(signal.channels[at]) for at in np.flatnonzero(known)]
    return ScalpMaps(title, names, electrodes[known], values[:, known], placed)


def flatten(electrodes: Array) -> Array:
    """Project unit vectors to x and y as seen from above, keeping each one's arc from Cz.

    The level of the ears becomes the unit circle.
    """
    radius = np.arccos(electrodes[:, 2].clip(-1, 1)) / (np.pi / 2)
    angle = np.arctan2(electrodes[:, 1], electrodes[:, 0])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def scalp_interpolation(points: Array, size: int) -> Array:
    """Return the matrix that turns a value per point into a picture of size × size pixels.

    The picture covers the square from -1 to 1. The interpolation is a linear radial spline, which
    unlike a thin plate does not overshoot at the rim.
    """
    axis = np.linspace(-1, 1, size)
    grid = np.stack(np.meshgrid(axis, -axis), axis=-1).reshape(-1, 2)

    def basis(places: Array) -> Array:
        squares = np.sum((places[:, None] - points) ** 2, axis=2)
        return np.column_stack([np.sqrt(squares + 0.02), np.ones(len(places))])

    system = np.vstack([basis(points), np.append(np.ones(len(points)), 0)])
    return np.asarray(basis(grid) @ np.linalg.pinv(system)[:, :-1])
