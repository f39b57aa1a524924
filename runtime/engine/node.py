"""Nodes: boxes that are wired up and can be stepped."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..box.box import Box
from ..box.roles import DelayBox
from ..box.trainable import Parameters, Trainable
from ..streams.alignment import Gate
from ..streams.chunks import Chunk, Frames, Signal, join
from ..streams.specs import Clock, FramesSpec, SignalSpec, Spec
from .inlet import Inlet, Lane, Streams


@dataclass(eq=False)
class Node:
    """A box with its linked ports. `outputs` has None for a port that gives nothing."""

    box: Box
    inlets: dict[str, Inlet]
    outputs: dict[str, Spec | None]
    clock: Clock
    require_approval: Callable[[Box], None]
    off: bool = False

    @property
    def id(self) -> str:
        return self.box.id

    @property
    def waiting(self) -> bool:
        """Whether the box still has to be trained."""
        return isinstance(self.box, Trainable) and self.box.parameters is None

    @property
    def streams(self) -> dict[str, Spec]:
        return {f"{self.id}.{port}": spec for port, spec in self.outputs.items() if spec}

    @property
    def main_inlet(self) -> Inlet:
        """The first linked port, by which a trainable box or a scorer gets its data."""
        return next(iter(self.inlets.values()))

    @property
    def running_ports(self) -> list[str]:
        """The linked ports, without those that only training reads."""
        return [name for name, inlet in self.inlets.items() if not inlet.port.training]

    @property
    def lanes(self) -> list[Lane]:
        return [lane for port in self.running_ports for lane in self.inlets[port].lanes]

    def learn(self, parameters: Parameters) -> None:
        assert isinstance(self.box, Trainable)
        self.box.load(parameters)
        self.box.parameters = parameters
        self._process: Callable[..., Any] = self.box.process

    def start(self, streams: Streams) -> None:
        """Start afresh, reading from and writing to `streams`."""
        self.require_approval(self.box)
        self.box.counts.clear()
        self.box.start()
        self._streams = streams
        self._addresses = [f"{self.id}.{port}" for port in self.outputs]
        self._process = self._blanks if self.waiting else self.box.process
        if isinstance(self.box, DelayBox):
            self._process = self._delayed
        ports = [name for name, port in self.box.inputs.items() if not port.training]
        self._live = [self.inlets.get(name) for name in ports]
        self._readers = [inlet.readers(streams) if inlet else [] for inlet in self._live]
        count = sum(map(len, self._readers))
        self._gate = Gate(count) if count > 1 and self.box.aligned else None

    def stepper(self) -> Callable[[], None]:
        """Make the function that moves one chunk through the box. This is the engine's hot path."""
        streams, addresses, gate = self._streams, self._addresses, self._gate
        linked = [at for at, inlet in enumerate(self._live) if inlet]
        readers = [read for at in linked for read in self._readers[at]]
        if len(readers) > len(linked) or any(i and i.port.links == "each" for i in self._live):
            return lambda: self.give(self._process(*self.gather()))
        arguments: list[Any] = [None] * len(self._live)
        ports = list(zip(linked, readers, strict=True))
        places, read, address = list(enumerate(addresses)), readers[0], "".join(addresses[:1])

        alone = len(readers) == 1

        def pass_on() -> None:
            streams[address] = read()

        def one_to_one() -> None:
            streams[address] = self._process(read())

        def any_to_any() -> None:
            if alone:
                arguments[linked[0]] = read()
            else:
                until, level = None, gate is not None and gate.is_empty
                for at, each in ports:
                    chunk = arguments[at] = each()
                    until = chunk.until if until is None else until
                    index = chunk.index
                    if chunk.until != until or (len(index) and index.item(-1) > until):
                        level = False
                if gate and not level:
                    for at, chunk in zip(
                        linked, gate.run([arguments[at] for at in linked]), strict=True
                    ):
                        arguments[at] = chunk
            result = self._process(*arguments)
            if len(places) == 1:
                streams[address] = result
            else:
                for place, name in places:
                    streams[name] = result[place]

        if len(arguments) == len(addresses) == 1:
            return pass_on if getattr(self.box, "is_transparent", False) else one_to_one
        return any_to_any

    def gather(self, final: bool = False) -> list[Any]:
        """Read the inputs, and return the arguments for `process`."""
        for inlet in self._live:
            if inlet:
                inlet.final = final
        chunks = [read() for readers in self._readers for read in readers]
        if self._gate:
            chunks = self._gate.run(chunks, final)
        arguments, at = [], 0
        for inlet, readers in zip(self._live, self._readers, strict=True):
            arguments.append(inlet.combine(chunks[at : at + len(readers)]) if inlet else None)
            at += len(readers)
        return arguments

    def give(self, result: Any) -> None:
        """Publish what the box returned."""
        if len(self._addresses) == 1:
            self._streams[self._addresses[0]] = result
        else:
            for place, address in enumerate(self._addresses):
                self._streams[address] = result[place]

    def finish(self, arguments: list[Any] | None = None) -> None:
        """Take the last step, which lets through whatever was held back."""
        self.give(self._process(*(arguments or self.gather(final=True))))
        self.give_rest()

    def give_rest(self) -> None:
        rest: Any = None if self.waiting else self.box.finish()
        if rest is not None:
            parts = rest if len(self._addresses) > 1 else [rest]
            for address, part in zip(self._addresses, parts, strict=True):
                if part is not None:
                    self._streams[address] = join([self._streams[address], part])

    def _delayed(self, *given: Chunk | None) -> Any:
        """Step a delay that is on no loop: take its input, then emit."""
        assert isinstance(self.box, DelayBox)
        self.box.process(*given)
        return self.box.emit(max(chunk.until for chunk in given if chunk is not None))

    def _blanks(self, *given: Any) -> Any:
        blanks = [spec and _blank(spec, first_linked(given)) for spec in self.outputs.values()]
        return blanks[0] if len(blanks) == 1 else blanks


def first_linked(arguments: Iterable[Any]) -> Any:
    """Return the first argument that is not None."""
    return next(argument for argument in arguments if argument is not None)


def _blank(spec: Spec, like: Chunk) -> Chunk:
    """Make rows of NaN for an untrained box, so that the boxes after it keep counting time."""
    values = np.full((len(like), *spec.shape), np.nan)
    if isinstance(spec, SignalSpec) and isinstance(like, Signal | Frames):
        trial = np.zeros(len(like), np.int64) if spec.states else None
        return Signal(values, like.index, like.until, trial)
    if isinstance(spec, FramesSpec) and isinstance(like, Frames):
        return like.with_values(values)
    return spec.empty(like.until)
