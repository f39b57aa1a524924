"""Routes for links: level and upright segments that go round obstacles. No Qt."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

from ..document.edits import Point

Rect = tuple[float, float, float, float]
"""Left, top, right and bottom."""
Route = tuple[Point, ...]
Kept = dict[tuple[Point, Point], Route]
"""Routes that were costly to find, by their ends. Each is used again until something blocks it."""

_CELL, _MOST_CELLS = 256, 400
_CLEARANCE, _STUB, _BEND, _LANE = 14, 18, 40, 7
# Along a gutter, a route counts as this much shorter.
_IN_GUTTER = 0.6
_REACHES, _MOST_STEPS, _CROWD = (200, 900), 6000, 40


def overlap(a: Rect, b: Rect) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def spanned(a: Point, b: Point, margin: float = 0) -> Rect:
    """Return the rectangle between two points, grown by a margin."""
    left, right = (a[0], b[0]) if a[0] < b[0] else (b[0], a[0])
    top, bottom = (a[1], b[1]) if a[1] < b[1] else (b[1], a[1])
    return left - margin, top - margin, right + margin, bottom + margin


class Obstacles:
    """Rectangles, filed in a grid so that those in an area are found quickly."""

    def __init__(self, rects: Iterable[Rect] = ()) -> None:
        self._cells: dict[tuple[int, int], list[Rect]] = defaultdict(list)
        self._all: list[Rect] = []
        self._huge: list[Rect] = []
        for rect in rects:
            self.add(rect)

    def add(self, rect: Rect) -> None:
        self._all.append(rect)
        if (cells := _cells(rect)) is None:
            self._huge.append(rect)
        for cell in cells or ():
            self._cells[cell].append(rect)

    def within(self, area: Rect) -> list[Rect]:
        """Return the rectangles that overlap an area. One may be listed more than once."""
        cells, (left, top, right, bottom) = _cells(area), area
        groups = [self._all] if cells is None else [self._huge, *map(self._cells.get, cells)]
        return [
            rect
            for group in groups
            if group
            for rect in group
            if left < rect[2] and rect[0] < right and top < rect[3] and rect[1] < bottom
        ]

    def block(self, route: Route) -> bool:
        return any(self.within(spanned(a, b)) for a, b in pairwise(route))


@lru_cache(maxsize=4096)
def _cells(rect: Rect) -> list[tuple[int, int]] | None:
    """Return the cells of the grid that a rectangle touches, or None if there are too many."""
    across = range(int(rect[0] // _CELL), int(rect[2] // _CELL) + 1)
    down = range(int(rect[1] // _CELL), int(rect[3] // _CELL) + 1)
    return None if len(across) * len(down) > _MOST_CELLS else [(x, y) for x in across for y in down]


class Router:
    """Routes links one by one, keeping those of different streams off each other's lines.

    A route avoids all of `preferred` if it can, and otherwise only the `solid` obstacles.
    `gutters` are the levels, between rows of frames, that routes leading backward favour. `kept`
    is refilled with the routes to keep for the next time.
    """

    def __init__(
        self, solid: Obstacles, preferred: Obstacles, gutters: Iterable[float], kept: Kept
    ) -> None:
        self._earlier, self._kept = dict(kept), kept
        kept.clear()
        self._gutters = frozenset(gutters)
        self._choices = preferred, solid
        # By axis and coordinate: the stretch that a segment covers, and its stream.
        self._lanes: dict[tuple[int, int], list[tuple[float, float, str]]] = defaultdict(list)

    def route(self, stream: str, start: Point, end: Point) -> Route:
        """Return the corners of a route from an output at `start` to an input at `end`."""
        for obstacles in self._choices:
            for route in self._candidates(start, end, obstacles):
                if not obstacles.block(route):
                    return self._in_own_lanes(stream, route, obstacles)
        # A port is covered by another box, or walled in.
        middle = (start[1] + end[1]) / 2
        out, back = start[0] + _STUB, end[0] - _STUB
        corners = (out, start[1]), (out, middle), (back, middle), (back, end[1])
        return _straightened((start, *corners, end))

    def _in_own_lanes(self, stream: str, route: Route, obstacles: Obstacles) -> Route:
        """Shift each inner segment sideways until no other stream runs along it."""
        points = list(route)
        for at in range(1, len(points) - 2):
            before, a, b, after = points[at - 1 : at + 3]
            axis = 0 if a[0] == b[0] else 1
            low, high = sorted((a[1 - axis], b[1 - axis]))
            for step in (0, 1, -1, 2, -2, 3, 4, 5):
                line = a[axis] + step * _LANE
                if self._taken(stream, axis, line, low, high):
                    continue
                moved = [(p[0], line) if axis else (line, p[1]) for p in (a, b)]
                grazes = step and obstacles.within(spanned(moved[0], moved[1], 6))
                if not step or not (grazes or obstacles.block((before, *moved, after))):
                    points[at : at + 2] = moved
                    break
            self._lanes[axis, int(points[at][axis] // _LANE)].append((low, high, stream))
        return tuple(points)

    def _taken(self, stream: str, axis: int, line: float, low: float, high: float) -> bool:
        others = self._lanes.get((axis, int(line // _LANE)), ())
        return any(owner != stream and a <= high and low <= b for a, b, owner in others)

    def _candidates(self, start: Point, end: Point, obstacles: Obstacles) -> Iterator[Route]:
        """Give routes that are worth trying, the simplest first."""
        gap = end[0] - start[0]
        if gap > 0 and start[1] == end[1]:
            yield start, end
        elif gap > 0:
            stub = min(_STUB, gap / 2)
            for x in (start[0] + stub, end[0] - stub):
                if gap < 3 * _STUB or not obstacles.within(spanned((x, start[1]), (x, end[1]), 6)):
                    yield start, (x, start[1]), (x, end[1]), end
        if earlier := self._earlier.get((start, end)):
            self._kept[start, end] = earlier
            yield earlier
        gutters = self._gutters if gap < 0 else frozenset()
        for reach in _REACHES:
            window = spanned(start, end, reach)
            rects = frozenset(obstacles.within(window))
            if found := _search(start, end, window, rects, gutters):
                if len(rects) > _CROWD:
                    self._kept[start, end] = found
                yield found


@lru_cache(maxsize=2048)
def _search(
    start: Point, end: Point, window: Rect, rects: frozenset[Rect], gutters: frozenset[float]
) -> Route | None:
    """Find a short route with few bends by A*, on the lines that run along the obstacles."""
    obstacles = Obstacles(rects)
    stubs = []
    for (x, y), side in ((start, 1), (end, -1)):
        tips = ((x + side * length, y) for length in (_STUB, _CLEARANCE, 3))
        stubs.append(next((tip for tip in tips if not obstacles.block(((x, y), tip))), None))
    first, last = stubs
    if first is None or last is None:
        return None
    across, down = {first[0], last[0]}, {first[1], last[1], *gutters}
    for left, top, right, bottom in rects:
        across |= {left - _CLEARANCE, right + _STUB}
        down |= {top - _CLEARANCE, bottom + _CLEARANCE}
    xs = sorted(x for x in across if window[0] <= x <= window[2])
    ys = sorted(y for y in down if window[1] <= y <= window[3])
    # A state is a column and a row of that grid, and the heading on arrival.
    State = tuple[int, int, tuple[int, int]]
    origin: State = xs.index(first[0]), ys.index(first[1]), (1, 0)
    queue: list[tuple[float, float, State, Route]] = [(0, 0, origin, (start, first))]
    seen: set[State] = set()
    while queue and len(seen) < _MOST_STEPS:
        _, cost, state, route = heapq.heappop(queue)
        if state in seen:
            continue
        seen.add(state)
        (column, row, heading), here = state, route[-1]
        if here == last and heading != (-1, 0):
            return _straightened((*route, end))
        for way in ((1, 0), (0, 1), (0, -1), (-1, 0)):
            to = column + way[0], row + way[1], way
            reverses = way == (-heading[0], -heading[1])
            if reverses or to in seen or not (0 <= to[0] < len(xs) and 0 <= to[1] < len(ys)):
                continue
            there = xs[to[0]], ys[to[1]]
            close = obstacles.within(spanned(here, there, _CLEARANCE - 5))
            if not any(overlap(rect, spanned(here, there, 2)) for rect in close):
                rate = 3 if close else _IN_GUTTER if way[0] and here[1] in gutters else 1
                total = cost + rate * _distance(here, there) + (0 if way == heading else _BEND)
                hope = total + (_IN_GUTTER if gutters else 1.1) * _distance(there, last)
                heapq.heappush(queue, (hope, total, to, (*route, there)))
    return None


def _distance(a: Point, b: Point) -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _straightened(route: Route) -> Route:
    """Drop the points that are not corners."""
    kept = list(route[:1])
    for point in route[1:]:
        if len(kept) > 1 and any(
            kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)
        ):
            kept.pop()
        kept.append(point)
    return tuple(kept)
