"""Pictures that a box can offer, as plain data. The designer draws them."""

from collections.abc import Sequence
from dataclasses import dataclass

from .chunks import Array


@dataclass(frozen=True)
class Curves:
    """A line for each row of `y`, as far as it is finite."""

    title: str
    x: Array
    y: Array
    x_unit: str
    y_unit: str
    limits: tuple[float, float]
    names: Sequence[str] = ()


@dataclass(frozen=True)
class ScalpMaps:
    """A map for each row of `values`, whose columns lie at the unit vectors `electrodes`."""

    title: str
    names: Sequence[str]
    electrodes: Array
    values: Array
    channels: Sequence[str] = ()


@dataclass(frozen=True)
class Weights:
    """A table of signed numbers."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Array


@dataclass(frozen=True)
class Ranges:
    """A bar for each of `rows`, from the first to the second column of `values`."""

    title: str
    rows: Sequence[str]
    values: Array
    unit: str
    limits: tuple[float, float]


Figure = Curves | ScalpMaps | Weights | Ranges
