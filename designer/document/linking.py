"""Which ports may be linked, and what linking them does."""

from dataclasses import dataclass

from ...runtime import Box, DelayBox, Input, Kind, Link, Output, Scenario
from ...runtime.box.box import find_port
from ...runtime.engine.plan import Plan
from ...runtime.engine.wiring import mismatch
from ...runtime.scenario.data import box_of, port_of
from ...runtime.scenario.groups import kind_of
from ...runtime.scenario.replace_source import boxes_of_role
from ...runtime.support import graph
from . import edits

_DELAY_PORTS = {Kind.SIGNAL: "signal", Kind.EVENTS: "events", Kind.FRAMES: "frames"}


@dataclass(frozen=True)
class Port:
    """One end of a link. A box of unknown type has ports with no `declared`."""

    box: str
    name: str
    output: bool
    declared: Input | Output | None

    @property
    def address(self) -> str:
        return f"{self.box}.{self.name}"

    @property
    def kind(self) -> Kind | None:
        return self.declared.kind if self.declared else None


def port_at(scenario: Scenario, address: str, output: bool) -> Port:
    box, name = box_of(address), port_of(address)
    kind = (box in scenario.boxes and kind_of(scenario, scenario.boxes[box])) or Box
    ports = kind.outputs if output else kind.inputs
    found = find_port(ports, name)
    return Port(box, found or name, output, ports[found] if found else None)


def ends(scenario: Scenario, link: Link) -> tuple[Port, Port]:
    return port_at(scenario, link.source, True), port_at(scenario, link.target, False)


def _gives_states(plan: Plan, source: Port) -> bool | None:
    """Return whether an output carries states, or None if its stream is not known yet."""
    spec = plan.streams.get(plan.behind(source.address))
    if source.kind is Kind.STATES or getattr(spec, "states", None):
        return True
    return False if spec else None


def refusal(scenario: Scenario, plan: Plan, first: Port, second: Port) -> str | None:
    """Return the reason why two ports cannot be linked, or None if they can."""
    if first.output == second.output:
        return f"Both are {'outputs' if first.output else 'inputs'}. Link an output to an input."
    source, target = (first, second) if first.output else (second, first)
    if isinstance(source.declared, Output) and isinstance(target.declared, Input):
        if reason := mismatch(source.declared, target.declared):
            return f"{source.address} {reason}."
        if target.kind is Kind.STATES and _gives_states(plan, source) is False:
            return f"{source.address} is a plain signal, but this port takes states."
    if source.box == target.box:
        return "A box cannot be linked straight to itself."
    for link in scenario.links:
        near = (box_of(link.source), box_of(link.target)) == (source.box, target.box)
        if near and not link.channels and ends(scenario, link) == (source, target):
            return "These two are linked already."
    return None


def fitting_port(plan: Plan, start: Port, kind: type[Box]) -> str | None:
    """Return the port of a box type that best fits a wire from `start`, or None."""
    wanted = start.kind
    if start.output and _gives_states(plan, start):
        wanted = Kind.STATES
    ports = kind.inputs if start.output else kind.outputs
    fitting = [name for name in ports if ports[name].kind is wanted]
    if wanted is Kind.STATES and issubclass(kind, DelayBox):
        fitting.append("signal")
    return fitting[0] if fitting else None


def linked(
    scenario: Scenario, first: Port, second: Port, old: Link | None = None
) -> tuple[Scenario, bool]:
    """Link two ports. Return the scenario, and True if a delay was added to close a loop.

    At a port that takes only one link, the new link replaces the old. `old` is a link that is
    being moved. The new link asks for the same electrodes as the one that it replaces.
    """
    source, target = (first, second) if first.output else (second, first)
    if isinstance(target.declared, Input) and target.declared.single:
        replaced = [x for x in scenario.links if port_at(scenario, x.target, False) == target]
        old = old or next(iter(replaced), None)
        scenario = scenario.but(links=tuple(x for x in scenario.links if x not in replaced))
    link = Link(source=source.address, target=target.address)
    # Exact names belong to the old source's channels; the nearest electrodes suit any signal.
    if old and (ends(scenario, old)[0] == source or (old.nearest and source.kind is Kind.SIGNAL)):
        link = old.but(source=link.source, target=link.target)
    elif old and source.kind is Kind.SIGNAL:
        link = link.but(needs=old.needs)
    delays = boxes_of_role(scenario, DelayBox)
    edges = [(box_of(x.source), box_of(x.target)) for x in scenario.links]
    undelayed = graph.reach([target.box], (edge for edge in edges if edge[0] not in delays))
    if source.box in delays or source.box not in undelayed or source.kind is None:
        return scenario.but(links=(*scenario.links, link)), False
    (x1, y1), (x2, y2) = (scenario.boxes[port.box].position or (0, 0) for port in (source, target))
    scenario, delay = edits.with_new_box(scenario, "delay", (min(x1, x2), max(y1, y2) + 190))
    through = f"{delay}.{_DELAY_PORTS[source.kind.stream]}"
    links = (
        link.but(target=through),
        Link(source=through, target=target.address),
    )
    return scenario.but(links=scenario.links + links), True
