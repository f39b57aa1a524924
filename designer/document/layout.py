"""Automatic layout: a column per step from the sources, ordered so that links cross little."""

from statistics import fmean

from ...runtime import DelayBox, Scenario
from ...runtime.scenario.data import box_of
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support import graph
from .edits import Point
from .face import LINE, WIDTH, make_face

PITCH, GAP = WIDTH + 110, 36


def laid_out(scenario: Scenario) -> dict[str, Point]:
    boxes = scenario.boxes
    edges = [(box_of(link.source), box_of(link.target)) for link in scenario.links]
    edges = [edge for edge in edges if edge[0] in boxes and edge[1] in boxes]
    closing = [box for box in boxes_of_role(scenario, DelayBox) if graph.on_loop(box, edges)]
    forward = [edge for edge in edges if edge[0] not in closing]
    feeders: dict[str, list[str]] = {box: [] for box in boxes}
    for source, target in forward:
        feeders[target].append(source)
    depth: dict[str, int] = {}
    for box in graph.order(boxes, forward)[0]:
        depth[box] = 1 + max((depth.get(feeder, -1) for feeder in feeders[box]), default=-1)
    positions: dict[str, Point] = {}
    for step in sorted(set(depth.values())):
        # Aim each box at the mean height of the boxes that feed it from the previous column.
        wanted = {}
        for box in (box for box in boxes if depth[box] == step):
            near = [positions[each][1] for each in feeders[box] if depth[each] == step - 1]
            wanted[box] = fmean(near) if near else 0
        free = -float("inf")
        for box in sorted(wanted, key=lambda box: (box in closing, wanted[box])):
            positions[box] = step * PITCH, max(wanted[box], free)
            free = positions[box][1] + make_face(scenario, box).height + LINE + GAP
    return positions


def missing_positions(scenario: Scenario) -> dict[str, Point]:
    """Return a position for each box that has none, below the boxes that are placed."""
    placed = [entry.position for entry in scenario.boxes.values() if entry.position]
    if len(placed) == len(scenario.boxes):
        return {}
    below = max((y + 200 for _, y in placed), default=0)
    positions = laid_out(scenario).items()
    return {box: (x, y + below) for box, (x, y) in positions if not scenario.boxes[box].position}
