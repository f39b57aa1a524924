"""Short ways to build and run scenarios in tests."""

import itertools
import warnings
from pathlib import Path

import numpy as np

from mindwire.runtime import BoxEntry, Link, Pipeline, Scenario, box_types, join
from mindwire.runtime.box import Context
from mindwire.runtime.engine import Engine
from mindwire.runtime.plan import make_plan


def box(kind, **settings):
    return BoxEntry(type=kind, settings=settings)


def link(text):
    """`a > b`, `a.events > b.events`, or `a > b: C3 C4` to pick channels."""
    route, _, channels = text.partition(":")
    source, target = (end.strip() for end in route.split(">"))
    source, target = (end if "." in end else f"{end}.signal" for end in (source, target))
    return Link(source=source, target=target, channels=channels.split() or None)


def scenario(*links, **boxes):
    return Scenario(name="test", boxes=boxes, links=[link(text) for text in links])


def chain(*entries):
    """eeg > b0 > b1 > … > out"""
    names = ["eeg", *(f"b{n}" for n in range(len(entries) - 1)), "out"]
    links = [f"{a} > {b}" for a, b in itertools.pairwise(names)]
    return scenario(*links, **dict(zip(names, [box("noise"), *entries], strict=True)))


def pushed(graph, samples, rate, output="out.signal", chunk=None, channels=None, markers=()):
    """One output's whole stream for these samples."""
    samples = np.asarray(samples, float).reshape(len(samples), -1)
    channels = channels or [f"CHAN{n + 1}" for n in range(samples.shape[1])]
    size = chunk or len(samples)
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        Pipeline(graph, rate=rate, channels=channels, outputs=[output]) as pipeline,
    ):
        parts = [pipeline.push(samples[:0], markers)[output]]
        for at in range(0, len(samples), size):
            parts.append(pipeline.push(samples[at : at + size])[output])
        return join([*parts, pipeline.finish()[output]])


class Frozen(dict):
    """Makes every published array read-only, so that a box that alters its input fails."""

    def __setitem__(self, name, chunk):
        for column in chunk.columns if chunk is not None else ():
            if (array := getattr(chunk, column)) is not None:
                array.flags.writeable = False
        super().__setitem__(name, chunk)


def engine_for(graph, model=None, extra=(), feeds=None):
    types = {**box_types(), **{kind.name: kind for kind in extra}}
    engine = Engine(
        make_plan(
            graph, Context(Path.cwd(), Path.cwd(), feeds=feeds or {}), model, types
        ).verified()
    )
    engine.streams = Frozen()
    return engine


def drive(engine, samples, sizes):
    """Every stream, whole, after steps of the given sizes. Checks each chunk's promises."""
    specs = engine.plan.streams
    parts = {name: [] for name in specs}

    def tap():
        for name, chunks in parts.items():
            chunk, spec = engine.streams[name], specs[name]
            assert type(chunk) is type(spec.empty()), name
            assert chunk.index.dtype == np.int64, name
            if hasattr(chunk, "values"):
                assert chunk.values.shape == (len(chunk), *spec.shape), name
            if chunks:
                assert chunk.until >= chunks[-1].until, name
                assert not len(chunk) or chunk.index[0] > chunks[-1].until or closing, name
            chunks.append(chunk)

    engine.taps[:], closing = [tap], False
    engine.start()
    for size in itertools.cycle(sizes):
        if engine.position >= samples:
            break
        engine.advance(min(size, samples - engine.position))
    closing = True
    engine.finish()
    engine.stop()
    return {name: join(chunks) for name, chunks in parts.items()}


def play(graph, samples, sizes=(10**9,), model=None, extra=()):
    return drive(engine_for(graph, model, extra), samples, sizes)


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name, one in first.items():
        assert np.all(np.diff(one.index) >= 0), name
        for column in one.columns:
            a, b = getattr(one, column), getattr(second[name], column)
            if a is not None and a.dtype == float:
                np.testing.assert_allclose(a, b, rtol=1e-9, atol=1e-9, err_msg=name)
            else:
                np.testing.assert_array_equal(a, b, err_msg=f"{name} {column}")
