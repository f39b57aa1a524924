"""Order and reach in a directed graph of box ids."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

Edge = tuple[str, str]


def reach(starts: Iterable[str], edges: Iterable[Edge]) -> set[str]:
    """Return the starts and everything that edges lead to from them."""
    onward: dict[str, list[str]] = {}
    for source, target in edges:
        onward.setdefault(source, []).append(target)
    found = set(starts)
    frontier = list(found)
    while frontier:
        for box in onward.get(frontier.pop(), ()):
            if box not in found:
                found.add(box)
                frontier.append(box)
    return found


def upstream(ends: Iterable[str], edges: Iterable[Edge]) -> set[str]:
    """Return the ends and everything that leads to them."""
    return reach(ends, ((target, source) for source, target in edges))


def on_loop(box: str, edges: list[Edge]) -> bool:
    return box in reach((target for source, target in edges if source == box), edges)


def order(boxes: Iterable[str], edges: Iterable[Edge]) -> tuple[list[str], list[list[str]]]:
    """Sort boxes so that each follows its feeders, and return the cycles that had to be cut."""
    feeders: dict[str, list[str]] = {box: [] for box in sorted(boxes)}
    for source, target in sorted(set(edges)):
        feeders[target].append(source)
    cycles: list[list[str]] = []
    while True:
        try:
            return list(TopologicalSorter(feeders).static_order()), cycles
        except CycleError as error:
            cycle = error.args[1]
            cycles.append(cycle)
            feeders[cycle[-1]].remove(cycle[-2])
