"""The first half of a check: everything that can be said without knowing what streams carry."""

from collections import defaultdict
from dataclasses import dataclass

from ..box.box import Box, Input, Kind, Output, find_port
from ..box.registry import BoxTypes, box_types
from ..box.roles import DelayBox, Source
from ..box.settings import Settings, read_settings
from ..box.trainable import Trainable
from ..scenario.bypass import bypassed
from ..scenario.data import BoxEntry, Link, Part, box_of, port_of
from ..scenario.expansion import MAX_BOXES, MAX_LINKS, PLACEHOLDER, expansion_of
from ..scenario.groups import Group, GroupPort, kind_of
from ..scenario.scenario import Scenario
from ..support import graph
from ..support.errors import Problem, closest, hint


@dataclass(frozen=True)
class Wire:
    """A link whose ports exist and fit; `stream` is its source with the port's own name."""

    link: Link
    stream: str


def mismatch(output: Output, port: Input) -> str | None:
    """Say why two ports cannot be linked, or return None if they can."""
    if output.kind.stream is port.kind.stream:
        return None
    article = {Kind.SIGNAL: "a signal"}
    given, taken = (article.get(kind, kind.value) for kind in (output.kind, port.kind))
    return f"gives {given}, but this port takes {taken}"


class Wiring:
    """A scenario's box types, settings, links and order, with all that is wrong with them."""

    def __init__(
        self, scenario: Scenario, types: BoxTypes, previous: "Wiring | None" = None
    ) -> None:
        self.problems: list[Problem] = []
        self.kinds: dict[str, type[Box]] = {}
        self.settings: dict[str, Settings] = {}
        self.wires: dict[str, dict[str, list[Wire]]] = {box: {} for box in scenario.boxes}
        # Boxes whose inputs cannot be worked out; the cause has been reported.
        self.broken: set[str] = set()
        # The trainable boxes and all that feed them.
        self.trained_from: set[str] = set()
        self.learns_classes = False
        self.withheld_from: set[str] = set()  # The boxes that withhold rows, and all after them.
        self._scenario = scenario
        # The entries that had no fault, which the wiring after an edit need not read again.
        self._sound: dict[str, BoxEntry] = {}
        self._named: dict[str, set[str]] = defaultdict(set)
        self.problems += expansion_of(scenario).problems
        if len(scenario.boxes) > MAX_BOXES or len(scenario.links) > MAX_LINKS:
            self._fault(
                None, f"a scenario may have {MAX_BOXES:,} boxes and {MAX_LINKS:,} links at most."
            )
            self.order: list[str] = []
            self.loop_delays: set[str] = set()
            return
        self.problems += [Problem(None, remark, "warning") for remark in scenario.remarks]
        self.problems += box_types().problems
        self._check_keys(None, scenario)
        for box in scenario.boxes:
            if previous and not scenario.groups and previous._sound.get(box) is scenario.boxes[box]:
                self.kinds[box], self.settings[box] = previous.kinds[box], previous.settings[box]
            else:
                known = len(self.problems)
                self._read_box(box, types)
                if len(self.problems) > known or box in self.broken:
                    continue
            self._sound[box] = scenario.boxes[box]
        for link in scenario.links:
            self._read_link(link)
        self._check_required(types)
        self._check_layout()
        self._find_order()

    @property
    def edges(self) -> list[graph.Edge]:
        return [
            (box_of(wire.stream), box)
            for box, ports in self.wires.items()
            for wires in ports.values()
            for wire in wires
        ]

    @property
    def forward_edges(self) -> list[graph.Edge]:
        """The edges without those that close a loop."""
        return [edge for edge in self.edges if edge[0] not in self.loop_delays]

    @property
    def running_edges(self) -> list[graph.Edge]:
        """The edges without those that only training reads."""
        return [
            (box_of(wire.stream), box)
            for box, ports in self.wires.items()
            for port, wires in ports.items()
            for wire in wires
            if not self.kinds[box].inputs[port].training
        ]

    def _fault(self, box: str | None, message: str, setting: str | None = None) -> None:
        self.problems.append(Problem(box, message, "error", setting))

    def _check_keys(self, box: str | None, part: Part) -> None:
        for key in part.model_extra or ():
            known = [
                field.serialization_alias or name for name, field in type(part).model_fields.items()
            ]
            meant = closest(key, known)
            if meant:
                self._fault(box, f"'{key}' has no meaning here. Did you mean '{meant}'?")
            elif key != "$schema":
                self.problems.append(Problem(box, f"'{key}' is kept but not used.", "warning"))

    def _read_box(self, box: str, types: BoxTypes) -> None:
        entry = self._scenario.boxes[box]
        self._check_keys(box, entry)
        name: str | None = entry.type
        if entry.type not in types and entry.type not in self._scenario.groups:
            name = closest(entry.type, types)
            remedy = f"Did you mean '{name}'?" if name else "`mindwire boxes` lists the types."
            self._fault(box, f"there is no box type '{entry.type}'. {remedy}")
        if name is None:
            self.broken.add(box)
            return
        kind = kind_of(self._scenario, entry if name == entry.type else entry.but(type=name), types)
        assert kind
        kind = self.kinds[box] = bypassed(kind) if entry.bypass else kind
        if issubclass(kind, Group | GroupPort) or kind.name == PLACEHOLDER:
            # What is wrong with these, if anything, has been said in expanding the scenario.
            self.broken.add(box)
        settings, faults = read_settings(kind.Settings, {} if entry.bypass else entry.settings)
        if name == entry.type:
            for setting, message in faults:
                self._fault(box, message, setting)
        if settings is None or (faults and name != entry.type):
            self.broken.add(box)
        else:
            self.settings[box] = settings

    def _read_link(self, link: Link) -> None:
        source, target = box_of(link.source), box_of(link.target)
        boxes = self._scenario.boxes
        blamed = target if target in boxes else source if source in boxes else None
        self._check_keys(blamed, link)
        output = self._port(link, link.source, blamed, outputs=True)
        port = self._port(link, link.target, blamed, outputs=False)
        self._named[target].add(port or "")
        if output is None or port is None:
            self.broken.add(target)
            return
        given, taken = self.kinds[source].outputs[output], self.kinds[target].inputs[port]
        wires = self.wires[target].setdefault(port, [])
        if reason := mismatch(given, taken):
            self._fault(target, f"input '{port}': {link.source} {reason}. Link another port.")
            self.broken.add(target)
        elif wires and taken.single:
            self._fault(target, f"input '{port}' takes one link. Remove that from {link.source}.")
        elif link.channels and given.kind.stream is not Kind.SIGNAL:
            self._fault(target, f"{link.source} has no channels for the link to pick.")
            self.broken.add(target)
        else:
            wires.append(Wire(link, f"{source}.{output}"))

    def _port(self, link: Link, address: str, blamed: str | None, outputs: bool) -> str | None:
        box, name, boxes = box_of(address), port_of(address), self._scenario.boxes
        if box not in boxes:
            route = f"{link.source} → {link.target}"
            self._fault(blamed, f"link {route}: there is no box '{box}'. {hint(box, boxes)}")
        if box not in self.kinds:
            return None
        ports = self.kinds[box].outputs if outputs else self.kinds[box].inputs
        port = find_port(ports, name)
        if port is None and self.kinds[box].name == boxes[box].type:
            side = "output" if outputs else "input"
            self._fault(box, f"there is no {side} '{name}'. {hint(name, ports)}")
        return port

    def _check_required(self, types: BoxTypes) -> None:
        for box, kind in self.kinds.items():
            named = self._named[box]
            ports = kind.inputs.items()
            either = [name for name, port in ports if port.either]
            missing = [n for n, port in ports if not (port.optional or port.either or n in named)]
            if len(linked := [name for name in either if name in named]) > 1:
                self._fault(box, f"takes {' or '.join(linked)}, not both. Remove one link.")
                self.broken.add(box)
            elif not linked:
                missing = either[:1] + missing
            if not named and not issubclass(kind, Source):
                missing = missing or list(kind.inputs)[:1]
                self.broken.add(box)
            if missing:
                self.broken.add(box)
            entry = self._scenario.boxes[box]
            if "" not in named and entry.type in types and not entry.bypass:
                for name in missing:
                    self._fault(box, f"input '{name}' is not linked. Draw a link to it.")

    def _check_layout(self) -> None:
        scenario = self._scenario
        placed = [box for window in scenario.windows for row in window.rows for box in row]
        stray = [f"'{box}' in windows" for box in placed if box not in scenario.boxes]
        for control in scenario.controls:
            box = box_of(control)
            settings = self.kinds[box].Settings.model_fields if box in self.kinds else ()
            bypass = box in scenario.boxes and scenario.boxes[box].bypass
            if port_of(control) not in settings and not bypass:
                stray.append(f"'{control}' in controls")
        for what in stray:
            self.problems.append(Problem(None, f"{what} does not exist.", "warning"))

    def _find_order(self) -> None:
        edges = self.edges
        self.loop_delays = {
            box
            for box, kind in self.kinds.items()
            if issubclass(kind, DelayBox) and graph.on_loop(box, edges)
        }
        learners = [box for box, kind in self.kinds.items() if issubclass(kind, Trainable)]
        self.trained_from = graph.upstream(learners, edges)
        withholding = (box for box, kind in self.kinds.items() if kind.withholds)
        self.withheld_from = graph.reach(withholding, self.forward_edges)
        self.learns_classes = any(
            getattr(kind, "supervised", False) for kind in self.kinds.values()
        )
        self.order, cycles = graph.order(self._scenario.boxes, self.forward_edges)
        for cycle in cycles:
            route = " → ".join(cycle)
            self._fault(cycle[0], f"the loop {route} has no Delay. Put a delay box in it.")
            self.broken.add(cycle[0])
