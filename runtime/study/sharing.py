"""Doing once what several methods have in common."""

import hashlib
import inspect
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..box.roles import Source
from ..engine.inlet import Streams
from ..engine.node import Node
from ..engine.plan import Plan
from ..jobs.job import data_name
from ..scenario.data import box_of, port_of
from ..streams.chunks import Frames, Signal
from ..streams.specs import StateTable
from ..support import graph
from ..support.progress import Progress
from ..training.fitting import (
    Collector,
    HeldOut,
    PreparedRecording,
    entering,
    play_through,
    refitted,
    run_whole,
)

Memo = dict[str, list[dict[str, Any]]]
"""By a node's key: for each recording, the whole stream of each of its output ports."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


@cache
def _code(module: str) -> str:
    """Changes when a box's own source file does, as a plug-in's will."""
    with suppress(OSError, TypeError, KeyError):
        return hashlib.sha256(Path(inspect.getfile(sys.modules[module])).read_bytes()).hexdigest()
    return ""


def _stepped(plan: Plan) -> list[Node]:
    """The sources and the loops, which only an engine can run."""
    sources = [node.id for node in plan.nodes.values() if isinstance(node.box, Source)]
    used = graph.upstream((node.id for node in refitted(plan)), plan.wiring.edges)
    inside = graph.upstream({*sources, *plan.wiring.loop_delays} & used, plan.wiring.edges)
    return [node for node in plan.nodes.values() if node.id in inside]


def node_keys(plan: Plan) -> dict[str, str]:
    """Nodes with one key give the same output on the same recording and training set."""

    def describe(node: Node, keys: dict[str, str]) -> list[Any]:
        feeds = [
            (port, keys[box_of(wire.stream)], port_of(wire.stream), wire.link.channels)
            for port, wires in sorted(plan.wiring.wires[node.id].items())
            for wire in wires
        ]
        box, bypass = node.box, plan.scenario.boxes[node.id].bypass
        return [
            box.name,
            _code(box.__module__),
            bypass,
            box.settings.model_dump(mode="json"),
            feeds,
        ]

    stepped = _stepped(plan)
    used = graph.upstream((node.id for node in refitted(plan)), plan.wiring.edges)
    whole = [describe(node, {each.id: each.id for each in stepped}) for node in stepped]
    keys = {node.id: digest(whole, plan.scenario.duration, node.id) for node in stepped}
    for node in plan.nodes.values():
        if node.id not in keys and node.id in used:
            keys[node.id] = digest(describe(node, keys))
    return keys


def run_shared(
    plans: Sequence[Plan],
    boxes: Sequence[str],
    works: Sequence[Streams],
    memo: Memo,
    held_out: HeldOut | None,
    progress: Progress,
) -> None:
    """Add the boxes' streams to the works: from the memo, or else by running them."""
    keys = node_keys(plans[0])
    for box in boxes:
        nodes = [plan.nodes[box] for plan in plans]
        if keys[box] not in memo:
            run_whole(nodes, works, held_out, progress)
            memo[keys[box]] = [
                {port_of(name): work[name] for name in nodes[0].streams} for work in works
            ]
        for work, ports in zip(works, memo[keys[box]], strict=True):
            work.update({f"{box}.{port}": chunk for port, chunk in ports.items()})


class Preparation:
    """One recording's streams up to the boxes that learn, for any number of methods.

    With `shuffle`, a seed, the trials' classes are dealt out at random.
    """

    def __init__(self, shuffle: Sequence[int] | None = None) -> None:
        self._memo: Memo = {}
        self._played: dict[str, Streams] = {}
        self._shuffle = shuffle

    def material(self, plan: Plan, progress: Progress) -> PreparedRecording:
        name, stepped, needed = data_name(plan), _stepped(plan), entering(refitted(plan))
        key = node_keys(plan)[stepped[0].id]
        if key not in self._played:
            collector = Collector(plan, [stream for node in stepped for stream in node.streams])
            play_through(name, plan, collector, plan.scenario.duration, progress)
            self._played[key] = collector.read()
        work, wanted = (
            dict(self._played[key]),
            graph.upstream(map(box_of, needed), plan.wiring.edges),
        )
        for node in (node for node in plan.nodes.values() if node.id in wanted):
            if node not in stepped:
                progress(f"Processing {name}", 0)
                run_shared([plan], [node.id], [work], self._memo, None, progress)
            self._deal(node, work)
        return PreparedRecording(name, plan, {stream: work[stream] for stream in needed})

    def _deal(self, node: Node, work: Streams) -> None:
        """Only where classes first appear, as those downstream follow from them."""
        told = [lane.spec for inlet in node.inlets.values() for lane in inlet.lanes]
        inherits = not isinstance(node.box, Source) and any(getattr(s, "states", 0) for s in told)
        for name, spec in node.streams.items():
            if self._shuffle and not inherits and (table := getattr(spec, "states", None)):
                work[name] = shuffled(work[name], table, self._shuffle)


def shuffled(rows: Signal | Frames, table: StateTable, seed: Sequence[int]) -> Signal | Frames:
    """With the classes permuted among the stretches of one class in one trial."""
    codes = rows.code if isinstance(rows, Frames) else rows.values[:, 0]
    if rows.trial is None or not len(rows):
        return rows
    fresh = np.append(True, (codes[1:] != codes[:-1]) | (rows.trial[1:] != rows.trial[:-1]))
    dealt = codes[fresh]
    judged = (rows.trial[fresh] > 0) & np.isin(dealt, table.classes)
    dealt[judged] = np.random.default_rng(seed).permutation(dealt[judged])
    codes = dealt[fresh.cumsum() - 1]
    if isinstance(rows, Frames):
        return replace(rows, code=codes)
    return replace(rows, values=codes[:, None])
