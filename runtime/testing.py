"""The contract that every box must keep, as a test for its author to call."""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .box.box import Box, Context, Kind
from .box.registry import box_types
from .box.roles import Source
from .box.trainable import Trainable
from .engine.engine import Engine
from .engine.inlet import Streams
from .engine.model import Model
from .engine.plan import make_plan
from .jobs.job import Job
from .scenario.data import BoxEntry
from .scenario.groups import kind_of
from .scenario.scenario import Scenario
from .streams.chunks import Array, Chunk, Frames, join
from .training.train import train

SAMPLES = 700
# From a stream's name and chunk to the chunk that the boxes get in its place.
Alter = Callable[[str, Any], Any] | None
_FEEDS = {
    Kind.SIGNAL: "eeg.signal",
    Kind.STATES: "cues.states",
    Kind.EVENTS: "cues.events",
    Kind.FRAMES: "epochs.frames",
}


def check_box(kind: type[Box], settings: Mapping[str, Any] | None = None) -> None:
    """Raise an AssertionError unless the box keeps the contract.

    The box is given three channels of simulated noise at 100 Hz, with states, events and epochs for
    the ports that take them, and is trained first if it learns. Whole, in chunks of 1 and in uneven
    ones, some empty, it must give the same, start afresh each time, and leave its inputs alone.
    Its span must cover its reach; for a box that leaves the span as it was, that is only a warning.
    """
    assert kind.__doc__, "it needs a docstring, which is its help"
    for name, field in kind.Settings.model_fields.items():
        assert field.description, f"the setting '{name}' needs a description"
    types, absent = box_types(), kind.name not in box_types()
    assert types.setdefault(kind.name, kind).__qualname__ == kind.__qualname__, "its name is taken"
    try:
        for port in [name for name, each in kind.inputs.items() if each.either] or [""]:
            graph = surroundings(kind.name, dict(settings or {}), port)
            learns = issubclass(kind, Trainable)
            model = train(Job(graph, duration=30), score=False) if learns else None
            check_chunking(engine := engine_for(graph, model))
            spans = {name: getattr(spec, "span", 1) for name, spec in engine.plan.streams.items()}
            for name in overreaching(engine):
                fault = f"{name} reaches back past its span. Widen that, or set unbounded_memory."
                assert spans[name] in (1, spans["epochs.frames"]), fault
                warnings.warn(fault, stacklevel=2)
    finally:
        if absent:
            del types[kind.name]


def surroundings(name: str, settings: dict[str, Any], alternative: str = "") -> Scenario:
    """Build a scenario that feeds every port of the box `out`, but only one `either` port."""
    graph = Scenario().add("out", name, **settings)
    kind = kind_of(graph, BoxEntry(type=name, settings=settings))
    assert kind
    if issubclass(kind, Source):
        return graph
    states = [{"name": n, "duration": s} for n, s in (("left", 1.3), ("right", 0.9), ("feet", 0.4))]
    graph = graph.add("eeg", "noise", rate=100, channels=3)
    graph = graph.add("cues", "alternating_states", states=states).link("eeg", "cues")
    graph = graph.add("epochs", "sliding_epochs", window=0.4, rate=10).link("eeg", "epochs")
    for port, declared in kind.inputs.items():
        if port == alternative or not declared.either:
            graph = graph.link(_FEEDS[declared.kind], f"out.{port}")
    return graph


def check_chunking(engine: Engine, alter: Alter = None) -> Streams:
    """Return the whole streams. One engine serves every pass, so each also tests `start`."""
    whole = drive(engine, SAMPLES, [SAMPLES], alter)
    for sizes in ([1], [0, 7, 0, 0, 32, 101]):
        assert_same(whole, drive(engine, SAMPLES, sizes, alter))
    return whole


def overreaching(engine: Engine) -> set[str]:
    """Find the outputs of `out` with a row that changes when impulses precede its span."""
    node, whole, found = engine.plan.nodes["out"], drive(engine, SAMPLES, [SAMPLES]), set()
    for name in () if node.box.unbounded_memory else node.streams:
        starts = first_samples(engine, name, whole[name])
        for first in np.unique(starts[starts > 1])[-3:]:
            impulses = np.random.default_rng(0).normal(0, 1e3, (SAMPLES, 3))
            impulses[first - 1 :] = 0
            struck = drive(engine, SAMPLES, [SAMPLES], adding(impulses))
            before, after = (each[name].values[starts >= first] for each in (whole, struck))
            if not np.allclose(before, after, rtol=1e-9, atol=1e-9, equal_nan=True):
                found.add(name)
    return found


def first_samples(engine: Engine, name: str, rows: Chunk) -> Any:
    """Return the index at which each row's span begins. Events have no span, and give none."""
    if not (span := getattr(engine.plan.streams[name], "span", None)):
        return rows.index[:0]
    return rows.start if isinstance(rows, Frames) else rows.index - span + 1


def adding(extra: Array) -> Alter:
    """Add samples × channels to the signal of the source `eeg`."""
    return lambda name, rows: (
        replace(rows, values=rows.values + extra[rows.index - 1]) if name == "eeg.signal" else rows
    )


class _Frozen(dict[str, Any]):
    """Makes every published array read-only, so that a box that alters its input fails."""

    def __init__(self, alter: Alter) -> None:
        self._alter = alter

    def __setitem__(self, name: str, chunk: Chunk | None) -> None:
        chunk = self._alter(name, chunk) if self._alter else chunk
        for column in chunk.columns if chunk is not None else ():
            if (array := getattr(chunk, column)) is not None:
                array.flags.writeable = False
        super().__setitem__(name, chunk)


def engine_for(
    graph: Scenario, model: Model | None = None, extra: Sequence[type[Box]] = (), feeds: Any = None
) -> Engine:
    types = {**box_types(), **{kind.name: kind for kind in extra}}
    context = Context(graph.folder, graph.folder, feeds=feeds or {})
    return Engine(make_plan(graph, context, model, types).verified())


def drive(engine: Engine, samples: int, sizes: Sequence[int], alter: Alter = None) -> Streams:
    """Run in steps of the given sizes, check every chunk, and return the whole streams."""
    engine.streams = _Frozen(alter)
    specs, closing = engine.plan.streams, False
    parts: dict[str, list[Chunk]] = {name: [] for name in specs}

    def tap() -> None:
        for name, chunks in parts.items():
            chunk, spec = engine.streams[name], specs[name]
            assert type(chunk) is type(spec.empty()), f"{name} gives another kind than it declares"
            assert chunk.index.dtype == np.int64, f"{name}: indices must be int64"
            if hasattr(chunk, "values"):
                assert chunk.values.shape == (len(chunk), *spec.shape), f"{name}: wrong shape"
            if chunks:
                assert chunk.until >= chunks[-1].until, f"{name}: `until` went back"
                late = len(chunk) and chunk.index[0] <= chunks[-1].until
                assert closing or not late, f"{name} gave a row after saying that none would come"
            chunks.append(chunk)

    engine.taps[:] = [tap]
    engine.start()
    try:
        for size in itertools.cycle(sizes):
            if engine.position >= samples:
                break
            engine.advance(min(size, samples - engine.position))
        closing = True
        engine.finish()
    finally:
        engine.stop()
    return {name: join(chunks) for name, chunks in parts.items()}


def assert_same(first: Streams, second: Streams) -> None:
    assert first.keys() == second.keys()
    for name, one in first.items():
        assert np.all(np.diff(one.index) >= 0), f"{name}: indices went back"
        for column in one.columns:
            a, b = getattr(one, column), getattr(second[name], column)
            message = f"{name}: its {column} depend on the chunks"
            if a is not None and a.dtype == float:
                np.testing.assert_allclose(a, b, rtol=1e-9, atol=1e-9, err_msg=message)
            else:
                np.testing.assert_array_equal(a, b, err_msg=message)
