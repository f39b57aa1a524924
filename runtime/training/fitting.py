"""Fitting trainable boxes on whole recordings, in the order of the graph."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..box.trainable import Examples, Parameters, Scorer, Trainable
from ..engine.engine import Engine, blame
from ..engine.inlet import Streams
from ..engine.model import Model
from ..engine.model_check import describe_fit, difference, main_inlet, states_inlet
from ..engine.node import Node, first_linked
from ..engine.plan import Plan
from ..jobs.job import recordings
from ..scenario.data import box_of
from ..streams.chunks import Frames, Indices, Signal
from ..streams.figures import Figure
from ..streams.fingerprints import alike
from ..streams.state_track import StateTrack
from ..streams.stream_buffer import StreamBuffer
from ..support import graph
from ..support.errors import InputError, listing
from ..support.progress import Progress, no_progress

Span = tuple[int, int]
WHOLE: Span = (0, 2**62)
HeldOut = Sequence[Sequence[Span]]
"""For each recording, the spans of indices that are kept out of training."""


def trainables(plan: Plan) -> list[Node]:
    return [node for node in plan.nodes.values() if isinstance(node.box, Trainable)]


def refitted(plan: Plan) -> list[Node]:
    """The nodes to run again in each fold: from the first trainable box to the scoring.

    What comes back through a loop is taken as it was recorded.
    """
    edges = [edge for edge in plan.wiring.edges if edge[0] not in plan.wiring.loop_delays]
    ends = [node.id for node in plan.nodes.values() if isinstance(node.box, Trainable | Scorer)]
    inside = graph.reach(ends, edges) & graph.upstream(ends, edges)
    return [node for node in plan.nodes.values() if node.id in inside]


def entering(nodes: Sequence[Node]) -> set[str]:
    """The streams that these nodes take from others."""
    inside = {node.id for node in nodes}
    lanes = [lane for node in nodes for inlet in node.inlets.values() for lane in inlet.lanes]
    return {lane.stream for lane in lanes if box_of(lane.stream) not in inside}


@dataclass
class PreparedRecording:
    """One recording's whole streams, at the places where they enter the refitted nodes."""

    name: str
    plan: Plan
    streams: Streams


class Collector:
    """Keeps streams while an engine runs; by default those that training needs."""

    def __init__(self, plan: Plan, streams: Iterable[str] | None = None) -> None:
        needed = entering(refitted(plan)) if streams is None else streams
        self.tapes = {name: StreamBuffer(plan.streams[name]) for name in needed}

    def add(self, streams: Streams) -> None:
        for name, tape in self.tapes.items():
            tape.add(streams[name])

    def read(self) -> Streams:
        return {name: tape.read() for name, tape in self.tapes.items()}


def collect(name: str, plan: Plan, seconds: float | None, progress: Progress) -> PreparedRecording:
    """Run the part of the graph that training does not change, once."""
    collector = Collector(plan)
    play_through(name, plan, collector, seconds, progress)
    return PreparedRecording(name, plan, collector.read())


def play_through(
    name: str, plan: Plan, collector: Collector, seconds: float | None, progress: Progress
) -> None:
    """Run what leads to the collector's streams, to the end of the data."""
    engine = Engine(plan, graph.upstream(map(box_of, collector.tapes), plan.wiring.edges))
    end = engine.end(seconds)
    if end is None:
        end = calibration_end(plan)
    if end is None:
        raise InputError(f"{plan.scenario.name} never ends. Give a duration, or a recording.")
    engine.taps.append(lambda: collector.add(engine.streams))
    engine.start()
    try:
        while engine.position < end:
            engine.advance(min(engine.best_step, end - engine.position))
            progress(f"Processing {name}", engine.position / end)
        engine.finish()
    finally:
        engine.stop()


def calibration_end(plan: Plan) -> int | None:
    ends = [node.box.calibration_end() for node in plan.nodes.values()]
    return max((end for end in ends if end is not None), default=None)


def replay(
    materials: Sequence[PreparedRecording],
    held_out: HeldOut | None = None,
    progress: Progress = no_progress,
) -> list[Streams]:
    """Run the refitted nodes on each recording, and return all its streams.

    With `held_out`, each trainable box is first fitted on the rows that do not touch those spans
    of indices.
    """
    works = [dict(material.streams) for material in materials]
    for first in refitted(materials[0].plan):
        run_whole(
            [material.plan.nodes[first.id] for material in materials], works, held_out, progress
        )
    return works


def run_whole(
    nodes: Sequence[Node],
    works: Sequence[Streams],
    held_out: HeldOut | None = None,
    progress: Progress = no_progress,
) -> None:
    """Pass each recording's whole streams through its own copy of one box."""
    box = nodes[0].box
    try:
        for node, work in zip(nodes, works, strict=True):
            node.start(work)
        inputs = [node.gather(final=True) for node in nodes]
        if held_out is not None and isinstance(box, Trainable):
            parts = [
                _rows(node, first_linked(given), work, spans)
                for node, given, work, spans in zip(nodes, inputs, works, held_out, strict=True)
            ]
            parameters = _fit(box, _examples(box, parts), progress)
            for node in nodes:
                node.learn(parameters)
        for node, given in zip(nodes, inputs, strict=True):
            node.finish(given)
            node.box.stop()
    except Exception as error:
        raise blame(nodes[0], error) from error


def _fit(box: Trainable, examples: Examples, progress: Progress) -> Parameters:
    show = box.context.watch

    def watch(name: str, share: float, figures: Sequence[Figure]) -> None:
        show(name, share, figures)
        progress(f"Fitting {name}", share)

    box.context.watch = watch
    try:
        return box.fit(examples)
    finally:
        box.context.watch = show


def fit(materials: Sequence[PreparedRecording], progress: Progress = no_progress) -> Model:
    """Fit every trainable box on all the material."""
    check_alike(materials)
    replay(materials, [()] * len(materials), progress)
    boxes = {}
    for node in trainables(materials[0].plan):
        assert isinstance(node.box, Trainable) and node.box.parameters is not None
        boxes[node.id] = describe_fit(node, node.box.parameters)
    return Model(boxes, {key: name for m in materials for key, name in recordings(m.plan).items()})


def check_distinct(plans: Sequence[Plan]) -> None:
    played = [next(iter(recordings(plan).items()), None) for plan in plans]
    for (one, name), (other, other_name) in itertools.combinations(filter(None, played), 2):
        if alike(one, other):
            raise InputError(
                f"{name} and {other_name} are the same recording, which would make the score "
                "too high. Give each recording once."
            )


def check_alike(materials: Sequence[PreparedRecording]) -> None:
    """Recordings must have the same channels and rate."""
    first = materials[0]
    for material in materials:
        for node in trainables(first.plan):
            other = material.plan.nodes[node.id]
            if reason := difference(describe_fit(node, {}), describe_fit(other, {})):
                raise InputError(
                    f"{node.id}: {material.name} cannot join {first.name}, which would have it "
                    f"fitted {reason}. Use recordings that match, or pick channels on a link.",
                    node.id,
                )


def _rows(
    node: Node, rows: Signal | Frames, work: Streams, held_out: Sequence[Span]
) -> tuple[np.ndarray, Indices, Indices]:
    """The values, state codes and trials of one recording's rows that may be trained on."""
    spec, states = main_inlet(node.inlets).spec, states_inlet(node.inlets)
    start = rows.start if isinstance(rows, Frames) else rows.index - spec.span + 1
    usable = np.isfinite(rows.values).all(axis=tuple(range(1, rows.values.ndim))) & (start >= 1)
    for first, last in held_out:
        usable &= (rows.index < first) | (start > last)
    codes = trials = np.full(len(rows), -1)
    if states:
        track = StateTrack(states.spec.states)
        track.extend(states.readers(work)[0]())
        codes, trials = track.within(rows.index, rows.index - start + 1)
    elif isinstance(rows, Frames) and spec.states:
        codes, trials = rows.code, rows.trial
    usable &= trials != 0
    if isinstance(node.box, Trainable) and node.box.supervised and node.box.table:
        usable &= np.isin(codes, node.box.table.classes)
    return rows.values[usable], codes[usable], trials[usable]


def _examples(box: Trainable, parts: Sequence[tuple[np.ndarray, Indices, Indices]]) -> Examples:
    values, codes = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
    offsets = np.cumsum([0, *(part[2].max(initial=0) for part in parts)])
    trials = np.concatenate([part[2] + at for part, at in zip(parts, offsets, strict=False)])
    labels = np.full(len(codes), -1)
    names = box.table.class_names if box.table else ()
    for place, code in enumerate(box.table.classes if box.table else ()):
        labels[codes == code] = place
    if not len(values):
        raise InputError(
            "there is nothing to train on: no row lies wholly inside a trial and is free of "
            "missing values. Check that trials are longer than the windows upstream."
        )
    empty = [f"'{name}'" for place, name in enumerate(names) if place not in labels]
    if box.supervised and empty:
        raise InputError(
            f"class {listing(empty)} has no trials to train on. Record more trials, or check "
            "which markers stand for the classes."
        )
    return Examples(values, labels, trials, names)
