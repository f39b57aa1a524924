"""Edits that keep a chain whole: replacing a box, putting one into a link, and taking one out."""

from collections.abc import Collection, Mapping
from typing import Any

from ...runtime import Box, Display, Input, Link, Output, Scenario
from ...runtime.box.settings import read_settings
from ...runtime.engine.plan import Plan
from ...runtime.scenario.data import box_of, port_of
from ...runtime.scenario.groups import filled, kind_of
from . import edits
from .edits import Selection
from .linking import Port, ends, fitting_port, port_at

_Ports = Mapping[str, Input] | Mapping[str, Output]


def replaced(scenario: Scenario, box: str, kind: type[Box]) -> tuple[Scenario, list[str]]:
    """Give a box another type. Return the scenario, and what could not be kept, in words."""
    entry = scenario.boxes[box]
    old = kind_of(scenario, entry) or Box
    values = filled(entry, scenario.values).settings
    kept = {name: entry.settings[name] for name in values if _suits(old, kind, name, values[name])}
    lost = [f"the setting {name}" for name in entry.settings if name not in kept]
    changed = scenario.with_box(box, entry.but(type=kind.name, settings=kept))
    new = kind_of(changed, changed.boxes[box]) or kind
    links: list[Link] = []
    for link in scenario.links:
        source, target = ends(scenario, link)
        if source.box == box:
            port = _counterpart(source, old.outputs, new.outputs)
            moved = port and link.but(source=f"{box}.{port}")
        elif target.box == box:
            port = _counterpart(target, old.inputs, new.inputs)
            moved = port and link.but(target=f"{box}.{port}")
            if port and new.inputs[port].single and f"{box}.{port}" in (x.target for x in links):
                moved = None
        else:
            moved = link
        links += [moved] if moved else []
        lost += [] if moved else [f"the link {link.source} → {link.target}"]
    fields, shown = kind.Settings.model_fields, issubclass(kind, Display)
    controls = (c for c in scenario.controls if box_of(c) != box or port_of(c) in fields)
    windows = scenario.windows if shown else scenario.only(scenario.boxes.keys() - {box}).windows
    return changed.but(links=tuple(links), controls=tuple(controls), windows=windows), lost


def _suits(old: type[Box], new: type[Box], name: str, value: Any) -> bool:
    """Whether a setting of one type of box has the same unit in another, and is valid there."""
    if name not in new.Settings.model_fields:
        return False
    faults = read_settings(new.Settings, {name: value})[1]
    known = name in old.Settings.model_fields
    same_unit = not known or old.Settings.trait(name, "unit") == new.Settings.trait(name, "unit")
    return same_unit and name not in dict(faults)


def _counterpart(port: Port, old: _Ports, new: _Ports) -> str | None:
    """Find the port of the same name and kind, or else, for a main port, the first of its kind."""
    alike = [name for name in new if port.kind in (None, new[name].kind)]
    if port.name in alike:
        return port.name
    is_main = port.name == next((name for name in old if old[name].kind is port.kind), None)
    return alike[0] if alike and is_main else None


def inserted(scenario: Scenario, plan: Plan, box: str, place: int) -> Scenario | None:
    """Put a box into the link at a place, or return None if its ports do not fit that link.

    The link's choice of channels stays with its source, whose channels those are.
    """
    link, kind = scenario.links[place], kind_of(scenario, scenario.boxes[box]) or Box
    source, target = ends(scenario, link)
    entrance, way_out = fitting_port(plan, source, kind), fitting_port(plan, target, kind)
    if not entrance or not way_out or kind.inputs[entrance].training:
        return None
    # Where a box takes a signal or frames, it gives the kind that it takes.
    if kind.inputs[entrance].either and entrance in kind.outputs and way_out in kind.inputs:
        way_out = way_out if way_out == entrance else None
    halves = (
        link.but(target=f"{box}.{entrance}"),
        Link(source=f"{box}.{way_out}", target=link.target),
    )
    # The second half takes the link's place, as the order of links is the order of channels.
    changed = edits.with_link(scenario, place, halves[1])
    return changed.but(links=(*changed.links, halves[0])) if way_out else None


def healed(scenario: Scenario, boxes: Collection[str]) -> Scenario:
    """Delete boxes, and link what fed each of them to what it fed."""
    for box in boxes:
        entering = [x for x in scenario.links if box_of(x.target) == box]
        links: list[Link] = []
        for link in scenario.links:
            bridges = _bridges(scenario, entering, link) if box_of(link.source) == box else [link]
            links += [x for x in bridges if x is link or x not in (*links, *scenario.links)]
        scenario = edits.without(scenario.but(links=tuple(links)), Selection.of(box))
    return scenario


def _bridges(scenario: Scenario, entering: list[Link], leaving: Link) -> list[Link]:
    """Return the links that lead round a box, from its main input to where one link leaves."""
    given, target = ends(scenario, leaving)
    ports = (port_at(scenario, link.target, False) for link in entering)
    declared = (kind_of(scenario, scenario.boxes[given.box]) or Box).inputs
    linked = {port.name for port in ports}
    fitting = (n for n, port in declared.items() if port.kind is given.kind and not port.training)
    main = next((name for name in fitting if name in linked), None)
    feeding = [x for x in entering if port_at(scenario, x.target, False).name == main]
    feeding = [x for x in feeding if box_of(x.source) != target.box]
    if isinstance(target.declared, Input) and target.declared.single:
        feeding = feeding[:1]
    # The later choice of channels is the narrower one.
    return [
        leaving.but(source=x.source) if leaving.channels else x.but(target=leaving.target)
        for x in feeding
    ]
