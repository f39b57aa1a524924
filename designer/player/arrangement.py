"""Which display goes where."""

import math
from collections.abc import Sequence
from typing import Literal

from ...runtime import Display, Scenario
from ...runtime.scenario import Window
from ...runtime.stand_ins import boxes_of_role

Side = Literal["left", "right", "above", "below"]


def arranged(scenario: Scenario) -> list[Window]:
    """The scenario's windows, with every display in exactly one. The first is the player's own."""
    left = dict.fromkeys(boxes_of_role(scenario, Display))
    windows = []
    for window in scenario.windows or [Window()]:
        rows = [[box for box in row if left.pop(box, False) is None] for row in window.rows]
        windows.append(_with_rows(window, rows))
    unplaced = list(left)
    width = len(unplaced) if len(unplaced) <= 3 else math.ceil(math.sqrt(len(unplaced)))
    extra = [unplaced[at : at + width] for at in range(0, len(unplaced), width or 1)]
    windows[0] = _with_rows(windows[0], [*windows[0].rows, *extra])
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
        rows[at].insert(rows[at].index(beside) + (side == "right"), box)
    else:
        rows.insert(at + (side == "below"), [box])
    return [_with_rows(each, grid) for each, grid in zip(windows, grids, strict=True)]


def renamed(windows: Sequence[Window], names: dict[str, str | None]) -> tuple[Window, ...]:
    """With boxes renamed, or removed where the new name is None."""
    return tuple(
        _with_rows(window, [[n for b in row if (n := names.get(b, b))] for row in window.rows])
        for window in windows
    )


def _with_rows(window: Window, rows: Sequence[Sequence[str]]) -> Window:
    return window.but(rows=tuple(tuple(row) for row in rows if row))
