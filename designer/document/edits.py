"""Edits: functions from a scenario to a new one. No Qt, and nothing is changed in place."""

import itertools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...runtime import BoxEntry, InputError, Link, Scenario
from ...runtime.scenario.data import Note, box_of, check_box_id, port_of
from ...runtime.scenario.groups import filled, used_groups
from ...runtime.scenario.parameters import mentioned

Point = tuple[float, float]

RESET = object()
"""Given instead of a setting's value, to go back to its default."""


@dataclass(frozen=True)
class Selection:
    """What is selected: boxes by id, and links and notes by their place in the scenario."""

    boxes: frozenset[str] = frozenset()
    links: frozenset[int] = frozenset()
    notes: frozenset[int] = frozenset()

    @classmethod
    def of(cls, *boxes: str) -> "Selection":
        return cls(frozenset(boxes))

    def __len__(self) -> int:
        return len(self.boxes) + len(self.links) + len(self.notes)


def rounded(point: Point) -> tuple[int, int]:
    return round(point[0]), round(point[1])


def free_id(taken: Collection[str], wanted: str) -> str:
    stem = re.sub(r"(?<=\D)\d+$", "", wanted)
    candidates = itertools.chain([wanted], (f"{stem}{number}" for number in itertools.count(2)))
    return next(name for name in candidates if name not in taken)


def with_new_box(
    scenario: Scenario, kind: str, at: Point, settings: dict[str, Any] | None = None
) -> tuple[Scenario, str]:
    box = free_id(scenario.boxes, kind)
    entry = BoxEntry(type=kind, settings=settings or {}, position=rounded(at))
    return scenario.with_box(box, entry), box


def with_setting(scenario: Scenario, box: str, name: str, value: Any) -> Scenario:
    if value is not RESET:
        return scenario.with_setting(box, name, value)
    entry = scenario.boxes[box]
    kept = {key: each for key, each in entry.settings.items() if key != name}
    return scenario.with_box(box, entry.but(settings=kept))


def with_control(scenario: Scenario, control: str, offered: bool) -> Scenario:
    others = [each for each in scenario.controls if each != control]
    return scenario.but(controls=(*others, control) if offered else tuple(others))


def with_link(scenario: Scenario, place: int, link: Link) -> Scenario:
    return scenario.but(links=(*scenario.links[:place], link, *scenario.links[place + 1 :]))


def with_note(scenario: Scenario, place: int, note: Note) -> Scenario:
    return scenario.but(notes=(*scenario.notes[:place], note, *scenario.notes[place + 1 :]))


def with_positions(scenario: Scenario, positions: Mapping[str, Point]) -> Scenario:
    moved = {box: scenario.boxes[box].but(position=rounded(at)) for box, at in positions.items()}
    return scenario.but(boxes={**scenario.boxes, **moved})


def with_bypass(scenario: Scenario, boxes: Collection[str]) -> Scenario:
    """Bypass the boxes, or restore them if all are bypassed already."""
    bypass = not all(scenario.boxes[box].bypass for box in boxes)
    changed = {box: scenario.boxes[box].but(bypass=bypass) for box in boxes}
    return scenario.but(boxes={**scenario.boxes, **changed})


def without(scenario: Scenario, gone: Selection) -> Scenario:
    links = tuple(link for at, link in enumerate(scenario.links) if at not in gone.links)
    notes = tuple(note for at, note in enumerate(scenario.notes) if at not in gone.notes)
    rest = scenario.but(links=links, notes=notes).only(scenario.boxes.keys() - gone.boxes)
    return rest.but(groups=used_groups(rest))


def renamed(scenario: Scenario, old: str, new: str) -> Scenario:
    try:
        check_box_id(new)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if "/" in new:
        raise InputError("A name cannot have a /, which marks the boxes within a group.")
    if new != old and new in scenario.boxes:
        raise InputError(f"Another box is called '{new}'.")
    return with_names(scenario, {old: new})


def new_name(box: str, names: Mapping[str, str]) -> str:
    """Return a box's id after a renaming. Renaming a group changes the ids within it."""
    start = next((old for old in names if f"{box}/".startswith(f"{old}/")), None)
    return box if start is None else names[start] + box.removeprefix(start)


def with_names(scenario: Scenario, names: dict[str, str]) -> Scenario:
    def address(old: str) -> str:
        return f"{names.get(box_of(old), box_of(old))}.{port_of(old)}"

    return scenario.but(
        boxes={names.get(box, box): entry for box, entry in scenario.boxes.items()},
        links=tuple(
            x.but(source=address(x.source), target=address(x.target)) for x in scenario.links
        ),
        controls=tuple(map(address, scenario.controls)),
        windows=tuple(
            w.with_rows([new_name(box, names) for box in row] for row in w.rows)
            for w in scenario.windows
        ),
    )


def fragment(scenario: Scenario, selection: Selection) -> Scenario:
    """Return the selected boxes and notes, with the links among them, as a scenario."""
    part = scenario.only(selection.boxes)
    notes = tuple(scenario.notes[at] for at in sorted(selection.notes))
    shared = mentioned([entry.settings for entry in part.boxes.values()])
    return Scenario(
        parameters={name: each for name, each in part.parameters.items() if name in shared},
        groups=used_groups(part),
        boxes=part.boxes,
        links=part.links,
        notes=notes,
    ).at(scenario.path)


def with_groups_of(scenario: Scenario, part: Scenario) -> tuple[Scenario, Scenario]:
    """Add the groups of `part` to `scenario`, and return both scenarios.

    If a name is taken by a different group, the groups of `part` get new names in both.
    """
    if all(scenario.groups.get(name, each) == each for name, each in part.groups.items()):
        return scenario.but(groups=scenario.groups | part.groups), part
    kinds: dict[str, str] = {}
    for name in part.groups:
        kinds[name] = free_id({*scenario.groups, *kinds.values(), *part.groups}, name)

    def retyped(each: Scenario) -> Scenario:
        return each.but(
            boxes={b: e.but(type=kinds.get(e.type, e.type)) for b, e in each.boxes.items()}
        )

    groups = {kinds[name]: retyped(each) for name, each in part.groups.items()}
    return scenario.but(groups=scenario.groups | groups), retyped(part)


def corner(scenario: Scenario) -> Point:
    points = [entry.position or (0, 0) for entry in scenario.boxes.values()]
    points += [note.position for note in scenario.notes]
    return min((x for x, _ in points), default=0), min((y for _, y in points), default=0)


def with_fragment(scenario: Scenario, part: Scenario, at: Point) -> tuple[Scenario, Selection]:
    """Paste, with the fragment's top left corner at a point. Ids that are taken are changed."""
    scenario, part = with_groups_of(scenario, part)
    # Where a parameter has another value here, the pasted boxes keep their own.
    own = {name: v for name, v in part.values.items() if scenario.values.get(name, v) != v}
    part = part.but(boxes={box: filled(entry, own) for box, entry in part.boxes.items()})
    names: dict[str, str] = {}
    for box in part.boxes:
        others = part.boxes.keys() - {box}
        names[box] = free_id({*scenario.boxes, *names.values(), *others}, box)
    part, (left, top) = with_names(part, names), corner(part)

    def shifted(point: Point | None) -> tuple[int, int]:
        x, y = point or (0, 0)
        return rounded((x - left + at[0], y - top + at[1]))

    boxes = {box: entry.but(position=shifted(entry.position)) for box, entry in part.boxes.items()}
    notes = [note.but(position=shifted(note.position)) for note in part.notes]
    pasted = scenario.but(
        parameters=scenario.parameters | part.parameters | scenario.parameters,
        boxes={**scenario.boxes, **boxes},
        links=(*scenario.links, *part.links),
        notes=(*scenario.notes, *notes),
    )
    places = frozenset(range(len(scenario.notes), len(pasted.notes)))
    return pasted, Selection(frozenset(boxes), notes=places)
