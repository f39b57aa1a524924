"""A figure as a table."""

from typing import Any

import numpy as np

from ....runtime import Curves, Figure, Ranges, ScalpMaps


def as_table(figure: Figure) -> list[list[Any]]:
    """List a figure's numbers under a row of headings."""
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
