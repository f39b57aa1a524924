"""Preparing a recording: running, once, the boxes that lie before any that learns."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..box.devices import MarkerInput
from ..box.trainable import Scorer, Trainable
from ..engine.engine import Engine
from ..engine.inlet import Streams
from ..engine.node import Node
from ..engine.plan import Plan
from ..jobs.job import data_name
from ..scenario.data import box_of
from ..streams.chunks import Frames, Signal
from ..streams.specs import StateTable, table_of
from ..streams.stream_buffer import StreamBuffer
from ..support import graph
from ..support.errors import InputError
from ..support.progress import Progress
from .fitting import run_whole


@dataclass
class PreparedRecording:
    """One recording's whole streams, at the places where they enter the refitted nodes."""

    name: str
    plan: Plan
    streams: Streams


class Collector:
    """Keeps some streams whole while an engine runs."""

    def __init__(self, plan: Plan, streams: Iterable[str]) -> None:
        self.buffers = {name: StreamBuffer(plan.streams[name]) for name in streams}

    def add(self, streams: Streams) -> None:
        for name, buffer in self.buffers.items():
            buffer.add(streams[name])

    def read(self) -> Streams:
        return {name: buffer.read() for name, buffer in self.buffers.items()}


def refitted(plan: Plan) -> list[Node]:
    """List the nodes to run again in each fold: from the first trainable box to the scoring.

    What comes back through a loop is taken as it was recorded.
    """
    edges = plan.wiring.forward_edges
    ends = [node.id for node in plan.nodes.values() if isinstance(node.box, Trainable | Scorer)]
    inside = graph.reach(ends, edges) & graph.upstream(ends, edges)
    return [node for node in plan.nodes.values() if node.id in inside]


def leading_to_refitted(plan: Plan, starts: Collection[str]) -> list[Node]:
    """List the nodes from `starts` up to the refitted ones that can be run on whole streams.

    Sources, markers from outside and loops cannot, as only an engine runs those.
    """
    wiring, ends = plan.wiring, {node.id for node in refitted(plan)}
    looped = graph.upstream(wiring.loop_delays, (e for e in wiring.edges if e[0] not in ends))
    able = graph.upstream(ends, wiring.forward_edges) - ends - looped
    able = {
        b for b in able if plan.nodes[b].lanes and not isinstance(plan.nodes[b].box, MarkerInput)
    }
    inside = graph.reach(able & set(starts), (edge for edge in wiring.edges if edge[1] in able))
    return [node for node in plan.nodes.values() if node.id in inside]


def entering(nodes: Sequence[Node]) -> set[str]:
    """Return the streams that these nodes take from other nodes."""
    inside = {node.id for node in nodes}
    lanes = [lane for node in nodes for inlet in node.inlets.values() for lane in inlet.lanes]
    return {lane.stream for lane in lanes if box_of(lane.stream) not in inside}


def prepare(
    plan: Plan, progress: Progress, played: Streams | None = None, seed: Sequence[int] | None = None
) -> PreparedRecording:
    """Play a plan's recording as far as the refitted nodes.

    `played` keeps streams by their lineage, for other plans on the same recording to share. With a
    `seed`, the trials' classes are shuffled where they first appear.
    """
    given_classes = [n.id for n in plan.nodes.values() if any(table_of(x.given) for x in n.lanes)]
    later = leading_to_refitted(plan, given_classes) if seed else []
    names = entering([*later, *refitted(plan)])
    if played is None:
        streams = play(plan, names, progress)
    else:
        keys = {name: plan.lineage.stream_key(name) for name in names}
        if new := [name for name in names if keys[name] not in played]:
            played |= {keys[name]: rows for name, rows in play(plan, new, progress).items()}
        streams = {name: played[keys[name]] for name in names}
    for name in names:
        if seed and (table := table_of(plan.streams[name])):
            streams[name] = _shuffled(streams[name], table, seed)
    return prepare_from(plan, streams, later)


def prepare_from(plan: Plan, streams: Streams, nodes: Sequence[Node]) -> PreparedRecording:
    """Finish preparing, given the whole streams that enter these nodes and the refitted ones."""
    for node in nodes:
        run_whole([node], [streams])
    kept = {name: streams[name] for name in entering(refitted(plan))}
    return PreparedRecording(data_name(plan), plan, kept)


def calibration_end(plan: Plan) -> int | None:
    ends = [node.box.calibration_end() for node in plan.nodes.values()]
    return max((end for end in ends if end is not None), default=None)


def play(plan: Plan, names: Collection[str], progress: Progress) -> Streams:
    """Run the boxes that lead to these streams, to the end of the data."""
    engine = Engine(plan, graph.upstream(map(box_of, names), plan.wiring.edges))
    collector, stage = Collector(plan, names), f"Processing {data_name(plan)}"
    end = engine.end(plan.scenario.duration)
    if (end := calibration_end(plan) if end is None else end) is None:
        raise InputError(f"{plan.scenario.name} never ends. Give a duration, or a recording.")
    engine.taps.append(lambda: collector.add(engine.streams))
    engine.start()
    try:
        # The matrices are small, so BLAS's threads only wait for each other on a busy computer.
        with threadpool_limits(1):
            while engine.position < end:
                engine.advance(min(engine.best_step, end - engine.position))
                progress(stage, engine.position / end)
            engine.finish()
    finally:
        engine.stop()
    return collector.read()


def _shuffled(rows: Signal | Frames, table: StateTable, seed: Sequence[int]) -> Signal | Frames:
    """Permute the classes among the stretches that have one class and lie in one trial."""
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
