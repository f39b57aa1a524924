"""Making a change to a box at an exact sample, however far its inputs lag behind the source."""

from collections import deque
from collections.abc import Callable

from ..streams.chunks import Chunk, join
from .inlet import Streams
from .node import Node

Action = Callable[[], None]


class DeferredChanges:
    """Takes the place of a node's step, and cuts its inputs at the index of each waiting change.

    Live, markers lag behind the signal, and so does every box that waits for them. In a replay
    they do not. The box gets the same rows before a change in both cases.
    """

    def __init__(self, node: Node, streams: Streams, step: Action) -> None:
        self.changes: deque[tuple[int, Action]] = deque()
        self._streams, self._step = streams, step
        self._inputs, self._outputs = {lane.stream for lane in node.lanes}, list(node.streams)
        self._held: Streams = {}

    def __call__(self, last_step: Action | None = None) -> None:
        """Take one step. `last_step` ends the data, so no change waits any longer."""
        streams = self._streams
        given = {name: streams[name] for name in self._inputs}
        rest = given | {name: join([held, given[name]]) for name, held in self._held.items()}
        results: list[list[Chunk]] = []
        self._held = {}
        while self.changes and not self._held:
            index, change = self.changes[0]
            for name, chunk in rest.items():
                streams[name], rest[name] = chunk.split(min(index, chunk.until))
            self._step()
            results.append([streams[name] for name in self._outputs])
            if last_step or all(chunk.until >= index for chunk in rest.values()):
                self.changes.popleft()
                change()
            else:
                self._held = rest
        if not self._held:
            streams.update(rest)
            (last_step or self._step)()
            results.append([streams[name] for name in self._outputs])
        streams.update(given)
        streams.update(zip(self._outputs, map(join, zip(*results, strict=True)), strict=True))
