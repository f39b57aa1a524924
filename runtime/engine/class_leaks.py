"""Finding where the true classes shape the data that a learner or a score is given."""

from collections.abc import Iterator, Mapping

from ..box.box import Kind
from ..box.devices import MarkerInput
from ..box.roles import Source
from ..box.trainable import Scorer, Trainable
from ..scenario.data import box_of, port_of
from ..streams.specs import FramesSpec, StateTable, holds_data, table_of
from ..support.errors import Problem
from .lineage import digest
from .node import Node

_Leak = tuple[bool, str]
"""Whether the leak is certain, and the box at which the classes enter the data."""


def class_leaks(nodes: Mapping[str, Node], loops: int) -> Iterator[Problem]:
    """Give an error for each leak, or a warning where a box has not said what it does."""
    judges = [
        node
        for node in nodes.values()
        if isinstance(node.box, Scorer) or (isinstance(node.box, Trainable) and node.box.supervised)
    ]
    inlets = (inlet for node in judges for inlet in node.inlets.values())
    truths = [table for inlet in inlets if (table := table_of(inlet.spec))]
    # The states and events from which the classes can be read, and the data that they have shaped.
    telling: set[str] = set()
    shaped: dict[str, _Leak] = {}
    for node in [*nodes.values()] * (loops + 1) if judges else ():
        leaks = [shaped[lane.stream] for lane in node.lanes if lane.stream in shaped]
        told = any(lane.stream in telling for lane in node.lanes)
        if leaks or told or _gives_classes(node, truths):
            telling |= {name for name, spec in node.streams.items() if not holds_data(spec)}
        if (certain := _uses_classes(node, telling, truths, nodes)) is not None:
            leaks.append((certain, node.id))
        if leaks and not isinstance(node.box, Source):
            shaped |= {name: max(leaks) for name, spec in node.streams.items() if holds_data(spec)}
    found: dict[_Leak, str] = {}
    for node in judges:
        for stream in (lane.stream for lane in node.main_inlet.lanes):
            if stream in shaped or stream in telling:
                found.setdefault(shaped.get(stream, (True, box_of(stream))), node.id)
    for (certain, box), judge in found.items():
        if certain:
            message = (
                f"its output is shaped by the true classes, so it would tell {judge} the answers. "
                "Use it only for displays, or change it so that it does not go by class."
            )
        else:
            message = (
                f"it is given the cues or markers, and its output reaches {judge}. "
                "If they shape that output, every score is too high."
            )
        yield Problem(box, message, "error" if certain else "warning")


def _gives_classes(node: Node, truths: list[StateTable]) -> bool:
    """Whether it gives markers from outside, or is where the true classes first appear."""
    if isinstance(node.box, Source | MarkerInput):
        return True
    given = [table_of(lane.given) for lane in node.lanes]
    new = (table for table in map(table_of, node.streams.values()) if table not in given)
    return not isinstance(node.box, Trainable) and any(table in truths for table in new)


def _uses_classes(
    node: Node, telling: set[str], truths: list[StateTable], nodes: Mapping[str, Node]
) -> bool | None:
    """Return True if the classes shape the box's output, False if they may, and None if not."""
    ports = [(node.inlets[port].port, node.inlets[port].lanes) for port in node.running_ports]
    told = [(port, lane) for port, lanes in ports for lane in lanes if lane.stream in telling]
    frames = [lane for lane in node.lanes if isinstance(lane.given, FramesSpec)]
    tables = [table_of(spec) for spec in node.streams.values() if holds_data(spec)]
    if any(port.kind is Kind.SIGNAL for port, _ in told):
        return True
    if node.box.uses_classes:
        if any(table_of(lane.given) for lane in frames):
            return True
        return any(table_of(lane.given) in (None, *truths) for _, lane in told) if told else None
    # A box that names classes by link tells them if its links were not processed alike.
    if len(frames) > 1 and any(table and table != table_of(frames[0].given) for table in tables):
        return len(set(map(_steps(nodes).get, (lane.stream for lane in frames)))) > 1 or None
    return False if told and node.box.uses_classes is None and not all(tables) else None


def _steps(nodes: Mapping[str, Node]) -> dict[str, str]:
    """Sum up how each stream was made, apart from which events chose its rows."""
    steps: dict[str, str] = {}
    for node in nodes.values():
        data = [(x.channels, steps.get(x.stream)) for x in node.lanes if holds_data(x.given)]
        for name, spec in node.streams.items():
            if isinstance(node.box, Source | Trainable):  # No two of these do the same.
                steps[name] = name
            elif len(data) < len(node.lanes):
                steps[name] = digest(node.box.name, spec.shape, data)
            else:
                steps[name] = digest(node.box.name, node.box.settings, port_of(name), data)
    return steps
