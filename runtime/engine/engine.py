"""The engine: steps the nodes of a plan, in order, one chunk at a time."""

import math
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from typing import Any

from ..box.devices import DeviceOutput
from ..box.roles import DelayBox, Display, Source
from ..streams.rates import samples_in
from ..streams.specs import values_a_second
from ..support import graph
from ..support.errors import InputError, MindwireError, RunError, cause
from .deferred import DeferredChanges
from .inlet import Streams
from .input_watch import InputWatch, watches_for
from .node import Node
from .plan import Plan

Step = tuple[Node, Callable[[], None]]

# Long inputs are cut to about this many values a step, which keeps the work in the CPU's cache.
_STEP_VALUES = 1 << 16
# And to no more than this many in any one stream.
_MOST_STEP_VALUES = 1 << 22


class Engine:
    """Runs a verified plan, or just the boxes in `only`.

    `position` counts samples of the first live source, or else the first source. Other devices give
    what they have, and other sources keep pace. After each
    step `streams` holds the new chunk of every output, and the `taps` are called.
    """

    def __init__(self, plan: Plan, only: Collection[str] | None = None, timed: bool = False):
        self.plan = plan
        self.nodes = [
            node
            for node in plan.nodes.values()
            if not (isinstance(node.box, Display) or node.off) and (only is None or node.id in only)
        ]
        # What a device waits for goes first.
        senders = (node.id for node in self.nodes if isinstance(node.box, DeviceOutput))
        urgent = graph.upstream(senders, plan.wiring.running_edges)
        self.nodes.sort(key=lambda node: node.id not in urgent)
        self.streams: Streams = {}
        self.taps: list[Callable[[], None]] = []
        self.position = 0
        self.busy = {node.id: 0.0 for node in self.nodes}
        sources = {node.id: node for node in self.nodes if isinstance(node.box, Source)}
        listed = [sources[box].clock for box in plan.scenario.boxes if box in sources]
        self.clock = max(listed, key=lambda clock: clock.live)
        clocks = [node.clock for node in sources.values()]
        self._ratios = {c.source: (c.rate / self.clock.rate).as_integer_ratio() for c in clocks}
        ends = [c.length * self.clock.rate / c.rate for c in clocks if c.length is not None]
        self.length = math.ceil(max(ends)) if ends else None
        load = sum(
            len(getattr(node.outputs["signal"], "channels", ())) * node.clock.rate / self.clock.rate
            for node in sources.values()
        )
        widest = max(map(values_a_second, plan.streams.values())) / float(self.clock.rate)
        usual = max(64, int(_STEP_VALUES / max(load, 1)))
        self.best_step = max(1, min(usual, int(_MOST_STEP_VALUES / max(widest, 1))))
        self._loops = [node for node in self.nodes if node.id in plan.wiring.loop_delays]
        self._timed = timed
        self._open = ExitStack()
        self._steps: list[Step] = []
        self._watches: list[InputWatch] = []

    @property
    def seconds(self) -> float:
        return float(self.position / self.clock.rate)

    def end(self, seconds: float | None) -> int | None:
        """Return the position at which a run of that duration ends, or None if it never does."""
        limit = None if seconds is None else samples_in(seconds, self.clock.rate)
        return min((end for end in (limit, self.length) if end is not None), default=None)

    def start(self) -> None:
        """Start every box afresh, at sample 0."""
        for _, step in self._steps:  # Changes that were still waiting hold for the new start.
            while isinstance(step, DeferredChanges) and step.changes:
                step.changes.popleft()[1]()
        self.stop()
        self.position = 0
        self._done = dict.fromkeys(self._ratios, 0)
        steps: list[Step] = [(node, partial(self._emit, node)) for node in self._loops]
        for node in self.nodes:
            try:
                node.start(self.streams)
            except Exception as error:
                self.stop()
                kind = InputError if isinstance(error, OSError) else None
                raise blame(node, error, kind) from error
            self._open.callback(_guarded, node, node.box.stop)
            self.streams.update({name: spec.empty() for name, spec in node.streams.items()})
            steps.append((node, self._stepper(node)))
        self._steps = [(node, self._timing(node, step)) for node, step in steps]
        self.follow_model()

    def follow_model(self) -> None:
        """From now on, do without the channels that the plan's model does, and watch the rest."""
        if self.plan.model:
            self.plan.context.left_out = self.plan.model.left_out
            self._watches = watches_for(self.plan, {node.id for node in self.nodes})

    def advance(self, count: int) -> int:
        """Take one step of at most `count` samples, and return its length."""
        if self._loops and count:
            count = min(count, *(self._room(node) for node in self._loops))
        self.position += count
        try:
            for node, step in self._steps:  # noqa: B007
                step()
        except Exception as error:
            raise blame(node, error) from error
        for watch in self._watches:
            watch.add(self.streams[watch.stream])
        for tap in self.taps:
            tap()
        return count

    def from_next_sample(self, node: Node, change: Callable[[], None]) -> None:
        """Change a box once it has had every sample so far, which may be some steps from now."""
        place = next((at for at, (each, _) in enumerate(self._steps) if each is node), None)
        box, index = node.box, self._done[node.clock.source] if place is not None else 0
        if place is None or isinstance(box, Source) or box.joins_sources or not box.aligned:
            return _guarded(node, change)
        step = self._steps[place][1]
        if not isinstance(step, DeferredChanges):
            if all(self.streams[lane.stream].until >= index for lane in node.lanes):
                return _guarded(node, change)
            step = DeferredChanges(node, self.streams, step)
            self._steps[place] = node, step
        step.changes.append((index, change))
        return None

    def finish(self) -> None:
        """Take a last step, with no new samples, in which boxes give what they held back."""
        self._steps = [
            (node, step if node in self._loops else self._finisher(node, step))
            for node, step in self._steps
        ]
        self.advance(0)

    def stop(self) -> None:
        """Stop every box that was started, even if one fails to."""
        self._open.close()

    def _finisher(self, node: Node, step: Callable[[], None]) -> Callable[[], None]:
        def finish_source() -> None:
            step()
            node.give_rest()

        if isinstance(step, DeferredChanges):
            return partial(step, node.finish)
        return finish_source if isinstance(node.box, Source) else node.finish

    def _stepper(self, node: Node) -> Callable[[], Any]:
        if isinstance(node.box, Source):
            return self._source_stepper(node, node.box)
        if node in self._loops:
            return lambda: node.box.process(*node.gather())
        return node.stepper()

    def _source_stepper(self, node: Node, source: Source) -> Callable[[], None]:
        counts, name, read, give = self._done, node.id, source.read, node.give
        (top, bottom), length = self._ratios[name], node.clock.length
        gather: Callable[[], Any] = node.gather if source.inputs else tuple
        feed = self.plan.context.feeds.get(name) if name != self.clock.source else None

        streams, places = self.streams, list(enumerate(f"{name}.{port}" for port in node.outputs))

        def plain_step() -> None:
            result = read(counts[name], self.position)
            counts[name] = self.position
            for place, address in places:
                streams[address] = result[place]

        if len(self._ratios) == 1 and len(places) > 1 and length is None and not source.inputs:
            return plain_step

        def step() -> None:
            total = self.position * top // bottom
            if length is not None and total > length:
                total = length
            if feed:
                total = min(feed.total, counts[name] + 16 * self.best_step)
            given = gather()
            if given and any(chunk is not None and chunk.until < total for chunk in given):
                raise RunError(
                    "a box between the loop's Delay and here holds data back. Put the Delay last."
                )
            give(read(counts[name], total, *given))
            counts[name] = total

        return step

    def _emit(self, node: Node) -> None:
        assert isinstance(node.box, DelayBox)
        top, bottom = self._ratios[node.clock.source]
        reached = self.position * top // bottom
        node.give(node.box.emit(min(reached, node.clock.length or reached)))

    def _room(self, node: Node) -> int:
        """How many samples a loop's delay lets the engine advance."""
        assert isinstance(node.box, DelayBox)
        horizon = node.box.horizon()
        if node.clock.length is not None and horizon >= node.clock.length:
            return 2**62
        top, bottom = self._ratios[node.clock.source]
        room = math.ceil(Fraction((horizon + 1) * bottom, top)) - 1 - self.position
        if room < 1:
            raise RunError(
                f"{node.id}: the boxes of its loop hold data back for longer than this delay, "
                "so the loop cannot advance. Lengthen the delay.",
                node.id,
            )
        return room

    def _timing(self, node: Node, step: Callable[[], None]) -> Callable[[], None]:
        if not self._timed:
            return step

        def timed() -> None:
            began = time.perf_counter()
            step()
            self.busy[node.id] += time.perf_counter() - began

        return timed


def blame(node: Node, error: Exception, kind: type[MindwireError] | None = None) -> MindwireError:
    """Turn an exception from inside a box into an error that names the box."""
    kind = kind or (InputError if isinstance(error, InputError) else RunError)
    return kind(f"{node.id}: {cause(error)}", node.id)


def _guarded(node: Node, action: Callable[[], None]) -> None:
    try:
        action()
    except Exception as error:
        raise blame(node, error) from error
