"""Automatic layout. Each frame is a section of columns, and sections are set in rows like text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from ...runtime import Box, DelayBox, Scenario, Source, Trainable
from ...runtime.scenario.groups import kind_of
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support import graph
from .edits import Point, rounded, with_positions
from .face import FRAME_TITLE, LINE, WIDTH, linked_ports, make_face
from .linking import ends
from .tags import stream_tags

PITCH, GAP = WIDTH + 110, 30

# The canvas of a 1280 × 680 window, in pixels, and the zoom beyond which larger is no better.
_VIEW, _ENOUGH_ZOOM = (760, 420), 0.8
_LINK_ROOM, _MARGIN, _BETWEEN_FRAMES = 76, 16, 18
_RIGHT_MARGIN = 28
_LETTER, _WIDEST_TAG = 13, 116
# What is worth giving up, in units of height, to keep a link from skipping a column.
_DETOUR = 100
# A section is cut into several lines only if that makes everything this much larger.
_WORTH_WRAPPING = 1.7

Column = tuple[str | None, ...]


@dataclass(frozen=True)
class _Block:
    """A section as columns of boxes, each with the room that it needs on its left."""

    section: int
    columns: tuple[Column, ...]
    gaps: tuple[int, ...]
    detours: int

    @property
    def width(self) -> int:
        return (
            sum(self.gaps) + WIDTH * len(self.columns) + _MARGIN + _RIGHT_MARGIN + _BETWEEN_FRAMES
        )


Shelf = tuple[_Block, ...]


class _Layout:
    def __init__(self, scenario: Scenario, sections: Sequence[Sequence[str]]) -> None:
        boxes, linked = scenario.boxes, linked_ports(scenario)
        pairs = [ends(scenario, link) for link in scenario.links]
        self._links = [pair for pair in pairs if pair[0].box in boxes and pair[1].box in boxes]
        self._tags = stream_tags(scenario, self._links)
        edges = [(source.box, target.box) for source, target in self._links]
        closing = [box for box in boxes_of_role(scenario, DelayBox) if graph.on_loop(box, edges)]
        self._edges = [edge for edge in dict.fromkeys(edges) if edge[0] not in closing]
        self.heights = {}
        for box, entry in boxes.items():
            # These boxes gain a line that tells of their training, or of what stands in for them.
            grows = issubclass(kind_of(scenario, entry) or Box, Trainable | Source)
            height = make_face(scenario, box, linked=linked[box]).height
            self.heights[box] = height + LINE if grows else height
        self._shapes = [
            [self._block(at, section, rows) for rows in (len(section), 3, 2, 1)]
            for at, section in enumerate(sections)
        ]

    def _block(self, section: int, boxes: Sequence[str], rows: int) -> _Block:
        """Put each box in the first column after its feeders that has fewer than `rows` boxes."""
        feeders: dict[str, list[str]] = {box: [] for box in boxes}
        edges = [edge for edge in self._edges if edge[0] in feeders and edge[1] in feeders]
        for source, target in edges:
            feeders[target].append(source)
        ahead = dict.fromkeys(boxes, 0)
        for box in reversed(graph.order(boxes, edges)[0]):
            for feeder in feeders[box]:
                ahead[feeder] = max(ahead[feeder], ahead[box] + 1)
        waiting = sorted(boxes, key=lambda box: -ahead[box])
        cells: dict[str, tuple[int, int]] = {}
        columns: list[Column] = []
        while waiting:
            ready = [box for box in waiting if all(each in cells for each in feeders[box])]
            wanted = {
                box: fmean([cells[each][1] for each in feeders[box] if each in cells] or [0])
                for box in (ready or waiting)[:rows]
            }
            column: list[str | None] = []
            for place, box in enumerate(sorted(wanted, key=wanted.__getitem__)):
                row = min(int(wanted[box]), rows - len(wanted) + place)
                column += [None] * (row - len(column))
                cells[box] = len(columns), len(column)
                column.append(box)
            columns.append(tuple(column))
            waiting = [box for box in waiting if box not in cells]
        gaps = [_MARGIN, *[_LINK_ROOM] * (len(columns) - 1)]
        detours = set()
        for start, end in self._links:
            if end.box not in cells:
                continue
            at, tag = cells[end.box][0], self._tags.get(start.address)
            if tag and (start.box not in cells or cells[start.box][0] != at - 1):
                room = min(_LETTER * len(tag.name) + 12, _WIDEST_TAG)
                gaps[at] = max(gaps[at], room + (44 if at else -4))
            skips = at > cells[start.box][0] + 1 if start.box in cells else at > 0 and not tag
            if skips and not (tag and tag.eager):
                detours.add((start.box, end.box))
        return _Block(section, tuple(columns), tuple(gaps), len(detours))

    def rows(self, shelf: Shelf) -> list[int]:
        """Return the height of each row of boxes on a shelf."""
        heights: dict[int, int] = {}
        for column in (column for block in shelf for column in block.columns):
            for row, box in enumerate(column):
                heights[row] = max(heights.get(row, 0), self.heights[box] if box else 0)
        return list(heights.values())

    def height(self, shelf: Shelf) -> int:
        return sum(row + GAP for row in self.rows(shelf)) + FRAME_TITLE + _MARGIN

    def _cost(self, shelves: Sequence[Shelf]) -> int:
        detours = sum(block.detours for shelf in shelves for block in shelf)
        return sum(map(self.height, shelves)) + _DETOUR * detours

    def _within(self, width: float, wrap: bool) -> list[Shelf] | None:
        """Break the sections into the cheapest shelves of this width, or None if none fit."""
        best: list[tuple[int, list[Shelf]]] = [(0, [])]
        for end in range(1, len(self._shapes) + 1):
            options = [
                (start, [shelf])
                for start in range(end)
                for shelf in zip(*self._shapes[start:end], strict=True)
                if sum(block.width for block in shelf) <= width
            ]
            if wrap and self._shapes[end - 1][0].width > width:
                options.append((end - 1, list(_wrapped(self._shapes[end - 1][0], width))))
            if not options:
                return None
            costed = ((best[at][0] + self._cost(new), best[at][1] + new) for at, new in options)
            best.append(min(costed, key=lambda option: option[0]))
        return best[-1][1]

    def shelves(self) -> list[Shelf]:
        """Return the arrangement that appears largest on a laptop's canvas."""

        def merit(shelves: list[Shelf]) -> tuple[float, int]:
            width = max(sum(block.width for block in shelf) for shelf in shelves)
            zoom = min(_VIEW[0] / width, _VIEW[1] / sum(map(self.height, shelves)), _ENOUGH_ZOOM)
            blocks = [block for shelf in shelves for block in shelf]
            zoom *= 0.94 ** sum(block.detours for block in blocks)
            wrapped = len(blocks) > len(self._shapes)
            return zoom / _WORTH_WRAPPING if wrapped else zoom, -self._cost(shelves)

        widest = sum(max(block.width for block in shapes) for shapes in self._shapes)
        widths = [widest * 0.96**step for step in range(70)]
        found = (self._within(width, wrap) for width in widths for wrap in (False, True))
        return max(filter(None, found), key=merit)


def _wrapped(block: _Block, width: float) -> Iterator[Shelf]:
    """Cut a block into lines of at most this width, or of one column."""
    start = 0
    for end in range(1, len(block.columns) + 1):
        line = replace(block, columns=block.columns[start:end], gaps=block.gaps[start:end])
        if end == len(block.columns) or line.width + block.gaps[end] + WIDTH > width:
            yield (replace(line, detours=0) if start else line,)
            start = end


def _placed(
    scenario: Scenario, sections: Sequence[Sequence[str]]
) -> tuple[dict[str, Point], dict[int, tuple[float, float, float, float]]]:
    """Return each box's position, and each section's left, top, right and bottom."""
    layout = _Layout(scenario, sections)
    shelves, top = layout.shelves(), 0
    widest = max(sum(block.width for block in shelf) for shelf in shelves)
    positions: dict[str, Point] = {}
    areas: dict[int, tuple[float, float, float, float]] = {}
    for shelf in shelves:
        rows, left, bottom = layout.rows(shelf), 0, top + layout.height(shelf)
        # Spare width goes to the links first, and then to the frames, so that shelves end flush.
        spare = widest - sum(block.width for block in shelf)
        extra = min(spare // sum(len(block.columns) for block in shelf), 40)
        spare -= extra * sum(len(block.columns) for block in shelf)
        for block in shelf:
            x = left + _MARGIN - extra // 2
            for column, gap in zip(block.columns, block.gaps, strict=True):
                x += gap + extra
                for row, box in enumerate(column):
                    if box:
                        positions[box] = x, top + FRAME_TITLE + 4 + sum(rows[:row]) + GAP * row
                x += WIDTH
            right = left + block.width + extra * len(block.columns) + spare // len(shelf)
            start = areas[block.section][1] if block.section in areas else top
            end = widest if block is shelf[-1] else right
            areas[block.section] = left, start, end - _BETWEEN_FRAMES, bottom - GAP
            left = right
        top = bottom
    return positions, areas


def framed_boxes(scenario: Scenario) -> dict[int, list[str]]:
    """Return the boxes of each frame, by the frame's place among the notes, in reading order.

    A box that lies in several frames belongs to the smallest.
    """
    frames = {at: note for at, note in enumerate(scenario.notes) if note.kind == "frame"}
    inside: dict[int, list[str]] = {
        at: [] for at in sorted(frames, key=lambda at: frames[at].position[::-1])
    }
    for box, entry in scenario.boxes.items():
        x, y = entry.position or (0, 0)
        around = [at for at in frames if _holds(scenario, at, (x + WIDTH / 2, y + LINE))]
        if around and entry.position:
            inside[min(around, key=lambda at: frames[at].size[0] * frames[at].size[1])].append(box)
    return {at: boxes for at, boxes in inside.items() if boxes}


def _holds(scenario: Scenario, frame: int, point: Point) -> bool:
    (left, top), (width, height) = scenario.notes[frame].position, scenario.notes[frame].size
    return left <= point[0] <= left + width and top <= point[1] <= top + height


def laid_out(scenario: Scenario, framed: dict[int, list[str]] | None = None) -> Scenario:
    """Lay out the boxes, each frame around its own boxes, and the other notes in a row below.

    `framed` gives the boxes of each frame, in order; by default, those that lie in it now.
    """
    if not scenario.boxes:
        return scenario
    framed = framed_boxes(scenario) if framed is None else framed
    sections: list[tuple[int | None, list[str]]] = list(framed.items())
    taken = {box for boxes in framed.values() for box in boxes}
    if loose := [box for box in scenario.boxes if box not in taken]:
        leads = set(loose) & set(boxes_of_role(scenario, Source))
        sections.insert(0 if leads else len(sections), (None, loose))
    positions, areas = _placed(scenario, [boxes for _, boxes in sections])
    by_note = {frame: areas[at] for at, (frame, _) in enumerate(sections)}
    x, floor = 0.0, max(area[3] for area in areas.values()) + GAP
    notes = []
    for at, note in enumerate(scenario.notes):
        if at in by_note:
            left, top, right, bottom = by_note[at]
            size = rounded((right - left, bottom - top))
            notes.append(note.but(position=rounded((left, top)), size=size))
        else:
            notes.append(note.but(position=rounded((x, floor))))
            x += note.size[0] + GAP
    return with_positions(scenario, positions).but(notes=tuple(notes))


def missing_positions(scenario: Scenario) -> dict[str, Point]:
    """Return a position for each box that has none, below the boxes that are placed."""
    placed = [entry.position for entry in scenario.boxes.values() if entry.position]
    if len(placed) == len(scenario.boxes):
        return {}
    below = max((y + 200 for _, y in placed), default=0)
    positions = _placed(scenario, [list(scenario.boxes)])[0].items()
    return {box: (x, y + below) for box, (x, y) in positions if not scenario.boxes[box].position}
