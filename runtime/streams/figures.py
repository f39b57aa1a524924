"""Pictures that a box can offer, as plain data. The designer draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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


def as_table(figure: Figure) -> list[list[Any]]:
    """A figure's numbers, under a row of headings."""
    if isinstance(figure, Curves):
        lines = figure.names or [f"line {n + 1}" for n in range(len(figure.y))]
        return [[figure.x_unit, *lines], *np.vstack([figure.x, figure.y]).T.tolist()]
    if isinstance(figure, ScalpMaps):
        rows, columns = figure.names, figure.channels
    elif isinstance(figure, Ranges):
        rows, columns = figure.rows, [f"{end} ({figure.unit})" for end in ("from", "to")]
    else:
        rows, columns = figure.rows, figure.columns
    body = zip(rows, figure.values.tolist(), strict=True)
    return [["", *columns], *([name, *values] for name, values in body)]
