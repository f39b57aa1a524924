"""Edits that make, open up and share groups and parameters. No Qt."""

import itertools
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...runtime import BoxEntry, Input, InputError, Kind, Link, Scenario, box_types
from ...runtime.engine.plan import Plan
from ...runtime.scenario.data import box_of
from ...runtime.scenario.expansion import MAX_BOXES
from ...runtime.scenario.groups import GroupInput, GroupOutput, filled, kind_of, used_groups
from ...runtime.scenario.parameters import mentioned, reference
from ...runtime.scenario.paths import rebased
from ...runtime.support.files import file_stem, write_atomically
from ...runtime.support.state_folder import user_folder
from . import edits
from .layout import PITCH
from .linking import Port, ends

PORTS = GroupInput.name, GroupOutput.name
Names = dict[str, str]
"""The new id of each box that has one."""


def grouped(scenario: Scenario, boxes: Collection[str], plan: Plan) -> tuple[Scenario, str, Names]:
    """Replace the boxes by a group, with a port for each stream that enters or leaves them.

    Returns the new scenario, the group's id, and the new id of each box.
    """
    if any(scenario.boxes[box].type in PORTS for box in boxes):
        raise InputError("A group's own ports cannot go into another group.")
    name = edits.free_id({*scenario.boxes, *scenario.groups, *box_types()}, "group")
    part = scenario.only(boxes)
    left, top = edits.corner(part.but(notes=()))
    right = max((entry.position or (0, 0))[0] for entry in part.boxes.values())
    inner, made = dict(part.boxes), dict[tuple[str, bool], tuple[str, str]]()
    within, without = list[Link](), list[Link]()

    def port(end: Port, entering: bool) -> tuple[str, str]:
        """Make the group's port for a stream, once; return its inner and outer addresses."""
        if (end.address, entering) not in made:
            carries_states = getattr(plan.streams.get(plan.behind(end.address)), "states", None)
            kind = end.kind or Kind.SIGNAL
            kind = Kind.STATES if kind is Kind.SIGNAL and carries_states else kind
            wanted = kind.value if entering else "out" if kind is Kind.SIGNAL else f"{kind}_out"
            box, count = edits.free_id(inner, wanted), sum(side == entering for _, side in made)
            inner[box] = BoxEntry(
                type=GroupInput.name if entering else GroupOutput.name,
                settings={"kind": kind.value} if kind is not Kind.SIGNAL else {},
                position=(left - PITCH if entering else right + PITCH, top + 110 * count),
            )
            made[end.address, entering] = f"{box}.{kind}", f"{name}.{box}"
            if not entering:
                within.append(Link(source=end.address, target=f"{box}.{kind}"))
            elif end.output:
                without.append(Link(source=end.address, target=f"{name}.{box}"))
        return made[end.address, entering]

    linked = {box_of(link.target) for link in scenario.links}
    feeding = {box_of(link.source) for link in scenario.links}
    for link in scenario.links:
        source, target = ends(scenario, link)
        if target.box in boxes:
            within.append(link if source.box in boxes else link.but(source=port(source, True)[0]))
        else:
            without.append(link.but(source=port(source, False)[1]) if source.box in boxes else link)
    for box, entry in part.boxes.items():  # The loose ends of a chain become ports too.
        kind = kind_of(scenario, entry)
        for inputs, done in ((True, linked), (False, feeding)):
            ports: Any = (
                (kind.inputs if inputs else kind.outputs) if kind and box not in done else {}
            )
            for first, declared in list(ports.items())[:1]:
                end = Port(box, first, not inputs, declared)
                inside = port(end, inputs)[0]
                if isinstance(declared, Input):
                    within.append(Link(source=inside, target=end.address))
    shared = mentioned([entry.settings for entry in part.boxes.values()])
    parameters = {key: each for key, each in scenario.parameters.items() if key in shared}
    definition = Scenario(
        name=name, parameters=parameters, boxes=inner, links=tuple(within), controls=part.controls
    )
    names = {box: f"{name}/{box}" for box in boxes}
    entry = BoxEntry(
        type=name, settings={p: reference(p) for p in parameters}, position=(left, top)
    )
    rest = scenario.only(scenario.boxes.keys() - set(boxes)).with_box(name, entry)
    changed = rest.but(
        links=tuple(without),
        groups={**scenario.groups, name: definition},
        windows=edits.with_names(scenario, names).windows,
    )
    return changed, name, names


def ungrouped(scenario: Scenario, box: str) -> tuple[Scenario, Names]:
    """Replace a group by its boxes, and write its parameters' values into their settings."""
    entry = scenario.boxes[box]
    inner = scenario.groups[entry.type]
    values = inner.values | entry.settings
    plain = inner.only(each for each in inner.boxes if inner.boxes[each].type not in PORTS)
    names: Names = {}
    for each in plain.boxes:
        others = inner.boxes.keys() - {each}
        names[each] = edits.free_id({*scenario.boxes, *names.values(), *others}, each)
    (left, top), (x, y) = edits.corner(plain), entry.position or (0, 0)
    inner = edits.with_names(inner, names)

    def origins(link: Link, outside: bool, depth: int = 0) -> list[Link]:
        """Follow a link back through the group's ports, and return links from real boxes."""
        source = box_of(link.source)
        if outside and source == box:
            port = ends(scenario, link)[0].name
            before = [each for each in inner.links if box_of(each.target) == port]
        elif not outside and source not in names.values():
            entering = (each for each in scenario.links if box_of(each.target) == box)
            before = [each for each in entering if ends(scenario, each)[1].name == source]
        else:
            return [link]
        joined = (
            link.but(
                source=each.source,
                channels=link.channels or each.channels,
                nearest=link.nearest or each.nearest,
                needs=link.needs or each.needs,
            )
            for each in before
        )
        return [
            each for one in joined if depth < 9 for each in origins(one, not outside, depth + 1)
        ]

    links = [
        e for link in scenario.links if box_of(link.target) != box for e in origins(link, True)
    ]
    inside = (link for link in inner.links if box_of(link.target) in names.values())
    links += [each for link in inside for each in origins(link, False)]
    boxes = {
        names[old]: filled(each, values).but(
            bypass=each.bypass or entry.bypass,
            position=edits.rounded((x + at[0] - left, y + at[1] - top)),
        )
        for old, each in plain.boxes.items()
        for at in [each.position or (0, 0)]
    }
    moved = {f"{box}/{old}": new for old, new in names.items()}
    rest = edits.with_names(scenario, moved).only(scenario.boxes.keys() - {box})
    changed = rest.but(
        boxes=rest.boxes | boxes, links=tuple(links), controls=(*rest.controls, *inner.controls)
    )
    return changed.but(groups=used_groups(changed)), moved


def boxes_of_group(scenario: Scenario, group: str) -> list[str]:
    """Return the ids, as in a run, of the boxes that use this group, at any depth."""
    found, waiting = [], [(box, entry.type) for box, entry in scenario.boxes.items()]
    for box, kind in itertools.islice(waiting, 2 * MAX_BOXES):
        if kind == group:
            found.append(box)
        elif kind in scenario.groups:
            waiting += [(f"{box}/{b}", e.type) for b, e in scenario.groups[kind].boxes.items()]
    return found


def with_group_renamed(scenario: Scenario, old: str, new: str) -> Scenario:
    """Rename a group along with its box, if no other box uses it and the name is free."""
    parts = (scenario, *scenario.groups.values())
    users = [entry for part in parts for entry in part.boxes.values() if entry.type == old]
    if old not in scenario.groups or len(users) > 1 or new in {*scenario.groups, *box_types()}:
        return scenario
    groups = {name: each for name, each in scenario.groups.items() if name != old}
    retyped = scenario.with_box(new, scenario.boxes[new].but(type=new))
    return retyped.but(groups={**groups, new: scenario.groups[old].but(name=new)})


def with_port_renamed(scenario: Scenario, group: str, old: str, new: str) -> Scenario:
    """Update the links of every box that uses a group, after one of its ports is renamed."""

    def followed(part: Scenario) -> Scenario:
        own = {f"{box}.{old}" for box, entry in part.boxes.items() if entry.type == group}

        def address(text: str) -> str:
            return f"{box_of(text)}.{new}" if text in own else text

        links = (x.but(source=address(x.source), target=address(x.target)) for x in part.links)
        return part.but(links=tuple(links))

    return followed(scenario).but(groups={n: followed(g) for n, g in scenario.groups.items()})


def with_new_parameter(scenario: Scenario, box: str, setting: str, name: str) -> Scenario:
    """Make a setting follow a parameter. A new parameter starts with the setting's value."""
    kind, entry = kind_of(scenario, scenario.boxes[box]), scenario.boxes[box]
    if name not in scenario.parameters and kind:
        default = kind.Settings.model_json_schema()["properties"][setting].get("default")
        scenario = scenario.with_parameter(name, entry.settings.get(setting, default))
    return scenario.with_setting(box, setting, reference(name))


def without_parameter(scenario: Scenario, name: str) -> Scenario:
    """Remove a parameter, and write its value into the settings that followed it."""
    value = {name: scenario.parameters[name].value}
    boxes = {b: filled(e, value) for b, e in scenario.boxes.items()}
    return scenario.but(
        boxes=boxes, parameters={n: p for n, p in scenario.parameters.items() if n != name}
    )


def save_group(scenario: Scenario, box: str) -> Path:
    """Keep a box's group for the palette, as a scenario that holds only that box."""
    kind = scenario.boxes[box].type
    part = edits.fragment(scenario.with_box(box, BoxEntry(type=kind)), edits.Selection.of(box))
    path = user_folder("groups") / f"{file_stem(kind)}.json"
    write_atomically(path, rebased(part, None).to_json().encode())
    return path


def saved_groups() -> dict[str, Scenario]:
    """Return the groups that were saved for the palette, each with the groups that it needs."""
    found: dict[str, Scenario] = {}
    for path in sorted(user_folder("groups").glob("*.json")):
        with suppress(InputError):
            part = Scenario.load(path)
            found |= {e.type: part for e in part.boxes.values() if e.type in part.groups}
    return found
