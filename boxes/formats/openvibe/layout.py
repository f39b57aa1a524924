"""From OpenViBE's canvas, where data flows down, to ours, where it flows to the right."""

import html
import math
import re

from ....runtime import Box, Scenario
from ....runtime.scenario.data import Note, box_of
from ....runtime.scenario.groups import kind_of
from ....runtime.support import graph

# Our boxes are larger than OpenViBE's.
_STRETCH_X, _STRETCH_Y = 3.2, 1.0
_WIDTH, _PITCH, _PORT, _REST_OF_BOX = 160, 240, 20, 130
_NOTE_WIDTH, _LETTERS_IN_LINE, _LINE = 260, 36, 17


def placed(scenario: Scenario, comments: list[tuple[str, tuple[float, float]]]) -> Scenario:
    """Lay the boxes out in OpenViBE's order, each to the right of the boxes that feed it."""
    edges = [(box_of(link.source), box_of(link.target)) for link in scenario.links]
    edges = [edge for edge in edges if scenario.boxes[edge[0]].type != "delay"]
    feeders: dict[str, list[str]] = {box: [] for box in scenario.boxes}
    for source, target in edges:
        feeders[target].append(source)
    across: dict[str, float] = {}
    down: dict[str, float] = {}
    for box in graph.order(scenario.boxes, edges)[0]:
        x, y = scenario.boxes[box].position or (0, 0)
        after = (across[each] + _PITCH for each in feeders[box] if each in across)
        across[box], down[box] = max([y * _STRETCH_X, *after]), x * _STRETCH_Y
    heights = {box: _height(scenario, box) for box in down}
    lowest: dict[int, list[tuple[float, float]]] = {}
    for box in sorted(down, key=down.__getitem__):
        column = round(across[box] / _PITCH)
        near = (pair for side in (-1, 0, 1) for pair in lowest.get(column + side, ())[-8:])
        below = (y for x, y in near if abs(x - across[box]) < _WIDTH + 30)
        down[box] = max([down[box], *below])
        lowest.setdefault(column, []).append((across[box], down[box] + heights[box]))
    left, top = min(across.values(), default=0), min(down.values(), default=0)
    boxes = {
        box: entry.but(position=(round(across[box] - left), round(down[box] - top)))
        for box, entry in scenario.boxes.items()
    }
    floor = max((round(y - top) + heights[box] for box, y in down.items()), default=0)
    width = max(across.values(), default=0) - left + _PITCH
    return scenario.but(boxes=boxes, notes=_notes(comments, floor + 30, width))


def _height(scenario: Scenario, box: str) -> int:
    kind = kind_of(scenario, scenario.boxes[box]) or Box
    return _REST_OF_BOX + _PORT * max(len(kind.inputs), len(kind.outputs))


def _notes(
    comments: list[tuple[str, tuple[float, float]]], top: int, width: float
) -> tuple[Note, ...]:
    """Turn comments into notes, in rows under the boxes, where they hide nothing."""
    notes: list[Note] = []
    count = max(3, int(width // (_NOTE_WIDTH + 20)))
    for place, (markup, _) in enumerate(sorted(comments, key=lambda each: each[1][::-1])):
        text = html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>", "", markup)).strip()
        # OpenViBE does not wrap comments, so their authors break the lines.
        text = re.sub(r"(?<=\S)[ \t]*\n[ \t]*(?=[a-z])", " ", text)
        lines = sum(max(1, math.ceil(len(line) / _LETTERS_IN_LINE)) for line in text.split("\n"))
        above = notes[place - count] if place >= count else None
        y = above.position[1] + above.size[1] + 20 if above else top
        position = place % count * (_NOTE_WIDTH + 20), y
        notes.append(Note(text=text, position=position, size=(_NOTE_WIDTH, lines * _LINE + 30)))
    return tuple(notes)
