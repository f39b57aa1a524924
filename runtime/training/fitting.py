"""Fitting one box on whole recordings, and passing them through it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..box.trainable import Examples, Parameters, Trainable
from ..engine.engine import blame
from ..engine.inlet import Streams, states_inlet
from ..engine.node import Node, first_linked
from ..engine.plan import Plan
from ..streams.chunks import Frames, Indices, Signal
from ..streams.figures import Figure
from ..streams.state_track import StateTrack
from ..support.errors import InputError, listing
from ..support.progress import Progress, no_progress
from .folds import HeldOut, Span


def trainables(plan: Plan) -> list[Node]:
    return [node for node in plan.nodes.values() if isinstance(node.box, Trainable)]


def run_whole(
    nodes: Sequence[Node],
    works: Sequence[Streams],
    held_out: HeldOut | None = None,
    progress: Progress = no_progress,
) -> None:
    """Pass each recording's whole streams through its own copy of one box.

    A trainable box is first fitted on the rows outside `held_out`, unless that is None.
    """
    box = nodes[0].box
    try:
        for node, work in zip(nodes, works, strict=True):
            node.start(work)
        inputs = [node.gather(final=True) for node in nodes]
        if held_out is not None and isinstance(box, Trainable):
            parameters = _fit(box, examples_of(nodes, inputs, works, held_out), progress)
            for node in nodes:
                node.learn(parameters)
        for node, given in zip(nodes, inputs, strict=True):
            node.finish(given)
            node.box.stop()
    except Exception as error:
        raise blame(nodes[0], error) from error


def examples_of(
    nodes: Sequence[Node], inputs: Sequence[list[Any]], works: Sequence[Streams], held_out: HeldOut
) -> Examples:
    """Pool what each recording's copy of a trainable box may be fitted on, given its inputs."""
    assert isinstance(nodes[0].box, Trainable)
    parts = [
        _rows(node, first_linked(given), work, spans)
        for node, given, work, spans in zip(nodes, inputs, works, held_out, strict=True)
    ]
    return _examples(nodes[0].box, parts)


def _fit(box: Trainable, examples: Examples, progress: Progress) -> Parameters:
    show = box.context.watch

    def watch(name: str, share: float, figures: Sequence[Figure]) -> None:
        show(name, share, figures)
        progress(f"Fitting {name}", share)

    box.context.watch = watch
    try:
        return box.fit(examples) if box.earlier is None else box.top_up(examples, box.earlier)
    finally:
        box.context.watch = show


def _rows(
    node: Node, rows: Signal | Frames, work: Streams, held_out: Sequence[Span]
) -> tuple[np.ndarray, Indices, Indices]:
    """Return the values, codes and trials of one recording's rows that may be trained on."""
    spec, states = node.main_inlet.spec, states_inlet(node.inlets)
    start = rows.start if isinstance(rows, Frames) else rows.index - spec.span + 1
    usable = np.isfinite(rows.values).all(axis=tuple(range(1, rows.values.ndim))) & (start >= 1)
    for first, last in (*held_out, *node.box.context.spoilt.get(spec.clock.source, ())):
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
            "missing values and gross artefacts. Check the signal, and that trials are longer "
            "than the windows upstream."
        )
    empty = [f"'{name}'" for place, name in enumerate(names) if place not in labels]
    if box.supervised and empty:
        raise InputError(
            f"class {listing(empty)} has no trials to train on. Record more trials, or check "
            "which markers stand for the classes."
        )
    return Examples(values, labels, trials, names)
