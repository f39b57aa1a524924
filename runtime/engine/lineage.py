"""Lineage: what lies behind each box of a plan, worked out from the links."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any, cast

from ..box.roles import Source
from ..box.settings import READ_FILES
from ..box.trainable import Trainable
from ..scenario.data import box_of, port_of
from ..scenario.scenario import Scenario
from ..streams.specs import holds_data
from ..support import graph
from ..support.digests import code_digest, file_digest
from .node import Node
from .wiring import Wire, Wiring

Feeds = Mapping[str, list[tuple[str, Wire]]]
"""For each box, its links, each with the name of the port that it enters."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


class Lineage:
    """Gives the digests that models and caches are checked by, and the channels behind a box."""

    def __init__(self, scenario: Scenario, wiring: Wiring, nodes: Mapping[str, Node]) -> None:
        self._scenario, self._wiring, self._nodes = scenario, wiring, nodes

    def model_digest(self, box: str) -> str:
        """Sum up the settings of a box and of all boxes between it and its source.

        The source and the training ports are left out, as a model is meant for other recordings.
        So are a trainable box's own live settings, which apply after it is fitted.
        """
        node = self._nodes[box]
        live = node.box.Settings.live_names() if isinstance(node.box, Trainable) else None
        return digest(*self._settings(node, live), self._processing[box])

    def first_release_digest(self, box: str) -> str:
        """Give the digest as version 1 of the model format has it, which stops at every loop."""
        feeds = {
            name: [(p, w) for p, w in wires if self._nodes[name].inlets[p].port.in_first_release]
            for name, wires in self._running_feeds.items()
        }
        links = self._trace(feeds, self._settings, self._wiring.loop_delays)
        return digest(*self._settings(self._nodes[box]), links[box])

    @cached_property
    def keys(self) -> dict[str, str]:
        """For each box, a digest of every setting, file and piece of code behind it."""
        delays = self._wiring.loop_delays
        links = self._trace(self._feeds, self._everything, delays, delays)
        return {box: digest(*self._everything(self._nodes[box]), links[box]) for box in links}

    def stream_key(self, stream: str) -> str:
        return f"{self.keys[box_of(stream)]}.{port_of(stream)}"

    def mixed_channels(self, box: str) -> dict[str, list[str]]:
        """Give the channels of each link on which a box, or a box behind it, mixes channels."""
        data = [(s, node.id) for node in self._nodes.values() for s in _data_feeders(node)]
        behind = (self._nodes.get(each) for each in graph.upstream([box], data))
        mixers = (node for node in behind if node and node.box.mixes_channels)
        links = {f"{x.stream} > {node.id}": list(x.channels) for node in mixers for x in node.lanes}
        return {link: links[link] for link in sorted(links) if links[link]}

    @cached_property
    def _feeds(self) -> Feeds:
        ports = {box: sorted(self._wiring.wires[box].items()) for box in self._nodes}
        return {box: [(port, w) for port, wires in ports[box] for w in wires] for box in ports}

    @cached_property
    def _running_feeds(self) -> Feeds:
        """The links without those that enter a source or a training port."""
        return {
            box: [(p, self._past_bridge(w)) for p, w in self._feeds[box] if p in node.running_ports]
            for box, node in self._nodes.items()
            if not isinstance(node.box, Source)
        }

    def _past_bridge(self, wire: Wire) -> Wire:
        """Pass over a box that only bridges gaps, as a model suits the signal with or without."""
        node = self._nodes.get(box_of(wire.stream))
        if not (node and node.box.bridges_gaps) or node.box.settings != node.box.Settings():
            return wire
        first, *more = (each for _, each in self._feeds[node.id])
        return wire if more or first.link.channels else Wire(wire.link, first.stream)

    @cached_property
    def _processing(self) -> dict[str, list[Any]]:
        """Loops are followed unless a trainable box feeds them, as training leaves those empty."""
        edges = _edges(self._running_feeds)
        delays = {box for box in self._wiring.loop_delays if graph.on_loop(box, edges)}
        learners = (box for box, node in self._nodes.items() if isinstance(node.box, Trainable))
        followed = delays - graph.reach(learners, edges)
        return self._trace(self._running_feeds, self._settings, delays, followed)

    def _trace(
        self,
        feeds: Feeds,
        describe: Callable[[Node], list[Any]],
        delays: Collection[str],
        followed: Collection[str] = (),
    ) -> dict[str, list[Any]]:
        """Describe each box's links, each with a digest of all that lies behind it.

        Loops are cut at `delays`. A second pass puts, at each cut that is `followed`, the digests
        that the first pass found for the boxes behind the cut.
        """
        edges = [edge for edge in _edges(feeds) if edge[0] in self._nodes]
        order, _ = graph.order(self._nodes, (edge for edge in edges if edge[0] not in delays))
        links: dict[str, list[Any]] = {}
        behind = dict.fromkeys(delays, "loop")
        for _ in range(2 if followed else 1):
            own = {}
            for box in order:
                links[box] = [
                    (port, port_of(w.stream), w.link.channels, behind.get(box_of(w.stream)))
                    for port, w in feeds.get(box, ())
                ]
                facts = describe(self._nodes[box])
                own[box] = digest(*facts, links[box]) if facts else ""
                if box not in delays:
                    behind[box] = own[box]
            for box in followed:
                behind[box] = digest(sorted(own.get(b, "") for b in graph.upstream([box], edges)))
        return links

    def _settings(self, node: Node, without: set[str] | None = None) -> list[Any]:
        """Defaults are left out, so that a setting added in a later release stales no model."""
        if isinstance(node.box, Source):
            return []
        changed = node.box.settings.model_dump(mode="json", exclude_defaults=True, exclude=without)
        return [node.box.name, self._scenario.boxes[node.id].bypass, changed]

    def _everything(self, node: Node) -> list[Any]:
        box, settings = node.box, node.box.settings.model_dump(mode="json")
        named = (settings[n] for n in settings if box.Settings.trait(n, "editor") in READ_FILES)
        files = [file_digest(self._scenario.folder / name) for name in named if name]
        bypass = self._scenario.boxes[node.id].bypass
        return [box.name, bypass, settings, files, code_digest(cast(type, type(box)))]


def _edges(feeds: Feeds) -> list[graph.Edge]:
    return [(box_of(wire.stream), box) for box, links in feeds.items() for _, wire in links]


def _data_feeders(node: Node) -> list[str]:
    return [box_of(lane.stream) for lane in node.lanes if holds_data(lane.given)]
