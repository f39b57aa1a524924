"""Inlets: the links of one input port, and how their chunks reach the box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..box.box import Box, Input, Kind
from ..dsp.stages import Stage
from ..streams.alignment import Stack, interleave
from ..streams.chunks import Chunk
from ..streams.specs import EventsSpec, SignalSpec, Spec, check_channels, own_classes

Streams = dict[str, Any]
"""The newest chunk of every output port, by `box.port`."""

Reader = Callable[[], Any]


@dataclass
class Lane:
    """One link into a port: the stream that it reads, and the stages that the stream passes."""

    stream: str
    given: Spec
    stages: list[Stage] = field(default_factory=list)
    # Of a plain signal or of epochs: the channels that reach the box, before its own stages.
    channels: tuple[str, ...] = ()

    @property
    def spec(self) -> Spec:
        return self.stages[-1].spec if self.stages else self.given

    def reader(self, streams: Streams) -> Reader:
        for stage in self.stages:
            stage.start()
        stream, steps = self.stream, [stage.run for stage in self.stages]
        if not steps:
            return partial(streams.__getitem__, stream)

        if len(steps) == 1:
            run = steps[0]
            return lambda: run(streams[stream])

        def read() -> Any:
            chunk = streams[stream]
            for step in steps:
                chunk = step(chunk)
            return chunk

        return read


class Inlet:
    """One linked input port. `spec` is a list for a port that takes each link apart."""

    def __init__(self, port: Input, lanes: list[Lane], box: Box, rate: Fraction | None) -> None:
        self.port = port
        self.lanes = lanes
        self.final = False
        self._stack: Stack | None = None
        self._after: list[Stage] = []
        if stacks(port):
            assert rate is not None
            check_channels(sum(len(getattr(lane.spec, "channels", ())) for lane in lanes))
            original = []
            for lane in lanes:
                assert isinstance(lane.spec, SignalSpec)
                original.append(lane.spec.rate)
                lane.stages += box.stages(lane.spec, rate)
            if len(lanes) > 1:
                specs = [lane.spec for lane in lanes if isinstance(lane.spec, SignalSpec)]
                repeated = getattr(box.settings, "resampling", "pick") == "pick"
                self._stack = Stack(specs, original, repeated)
        self.spec: Any = self._stack.spec if self._stack else lanes[0].spec
        if port.links == "each":
            self.spec = [lane.spec for lane in lanes]
        elif port.kind is Kind.EVENTS:
            events = [lane.spec for lane in lanes if isinstance(lane.spec, EventsSpec)]
            labels = dict.fromkeys(label for spec in events for label in spec.labels)
            known, decisions = all(e.labels for e in events), all(e.decisions for e in events)
            self.spec = replace(
                events[0], labels=tuple(labels) if known else (), decisions=decisions
            )

    def add(self, stage: Stage) -> None:
        """Add a last stage, after the links have been stacked."""
        (self._after if self._stack else self.lanes[0].stages).append(stage)
        self.spec = stage.spec

    def readers(self, streams: Streams) -> list[Reader]:
        """Start afresh, and return a reader for each stream that the box's gate must align."""
        self.final = False
        readers = [lane.reader(streams) for lane in self.lanes]
        stack = self._stack
        if stack is None:
            return readers
        stack.start()

        def read() -> Any:
            chunk = stack.run([reader() for reader in readers], self.final)
            for stage in self._after:
                chunk = stage.run(chunk)
            return chunk

        return [read]

    def combine(self, chunks: Sequence[Any]) -> Chunk | list[Chunk]:
        """Make the box's argument from a chunk of each reader."""
        if self.port.links == "each":
            return list(chunks)
        return chunks[0] if len(chunks) == 1 else interleave(chunks)


def states_inlet(inlets: dict[str, Inlet]) -> Inlet | None:
    """Find the inlet that gives the classes, unless the box's frames carry their own."""
    if own_classes(next(iter(inlets.values())).spec):
        return None
    return next((inlet for inlet in inlets.values() if inlet.port.training), None)


def stacks(port: Input) -> bool:
    """Whether the port's links are brought to the box's rate."""
    return port.kind is Kind.SIGNAL and port.links == "merge"
