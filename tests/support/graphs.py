"""Short ways to build and run scenarios in tests."""

import itertools
import warnings

import numpy as np

from mindwire.runtime import BoxEntry, Link, Pipeline, Scenario, join
from mindwire.runtime.testing import drive, engine_for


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


def play(graph, samples, sizes=(10**9,), model=None, extra=()):
    return drive(engine_for(graph, model, extra), samples, sizes)
