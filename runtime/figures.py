"""Pictures that a box can offer, as plain data. The designer draws them."""

from collections.abc import Sequence
from dataclasses import dataclass

from .chunks import Array


@dataclass(frozen=True)
class Curves:
    """A line for each row of `y`."""

    title: str
    x: Array
    y: Array
    x_unit: str
    y_unit: str
    limits: tuple[float, float]


@dataclass(frozen=True)
class ScalpMaps:
    """A map for each row of `values`, whose columns lie at the unit vectors `electrodes`."""

    title: str
    names: Sequence[str]
    electrodes: Array
    values: Array


@dataclass(frozen=True)
class Weights:
    """A table of signed numbers."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Array


Figure = Curves | ScalpMaps | Weights
