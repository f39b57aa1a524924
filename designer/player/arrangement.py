"""Which display goes where."""

import math
from collections.abc import Sequence
from typing import Literal

from ...runtime import Display, Scenario
from ...runtime.scenario.data import Window
from ...runtime.scenario.replace_source import boxes_of_role

Side = Literal["left", "right", "above", "below"]


def arranged(scenario: Scenario) -> list[Window]:
    """The scenario's windows, with every display in exactly one. The first is the player's own."""
    left = dict.fromkeys(boxes_of_role(scenario, Display))
    windows = []
    for window in scenario.windows or [Window()]:
        rows = [[box for box in row if left.pop(box, False) is None] for row in window.rows]
        windows.append(window.with_rows(rows))
    unplaced = list(left)
    width = len(unplaced) if len(unplaced) <= 3 else math.ceil(math.sqrt(len(unplaced)))
    extra = [unplaced[at : at + width] for at in range(0, len(unplaced), width or 1)]
    windows[0] = windows[0].with_rows([*windows[0].rows, *extra])
    return windows


def moved(
    windows: Sequence[Window], box: str, window: int, beside: str | None, side: Side
) -> list[Window]:
    """With a display put next to another, or in a row of its own at the end of a window."""
    if box == beside:
        return list(windows)
    grids = [[[each for each in row if each != box] for row in w.rows] for w in windows]
    rows = grids[window]
    at = next((number for number, row in enumerate(rows) if beside in row), None)
    if at is None or beside is None:
        rows.append([box])
    elif side in ("left", "right"):
        column = rows[at].index(beside)
        rows[at].insert(column + 1 if side == "right" else column, box)
    else:
        rows.insert(at + 1 if side == "below" else at, [box])
    return [each.with_rows(grid) for each, grid in zip(windows, grids, strict=True)]
