"""What a box shows on the canvas, as plain data, so that only boxes that changed are redrawn."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ...runtime import Box, BoxEntry, Problem, Scenario, Settings, Source, box_types
from ...runtime.scenario.expansion import PLACEHOLDER
from ...runtime.scenario.groups import Group, filled, kind_of
from .linking import Port, ends

WIDTH, HEADER, PORT_ROW, LINE, PADDING = 160, 40, 22, 16, 5
FRAME_TITLE = 32

PortKey = tuple[str, bool]
"""A port's name, and True if it is an output."""


@dataclass(frozen=True)
class Face:
    """The text and ports that are drawn for one box.

    `lines` are (text, level). `failure` is the error with which the box ended a run. `folded`
    ports are hidden until a wire is drawn.
    """

    box: str
    title: str
    colour: int | None
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    lines: tuple[tuple[str, str], ...]
    bypass: bool
    problems: tuple[Problem, ...] = ()
    failure: str = ""
    folded: frozenset[PortKey] = frozenset()

    def shown(self, ports: tuple[Port, ...]) -> list[Port]:
        return [port for port in ports if (port.name, port.output) not in self.folded]

    @property
    def height(self) -> int:
        rows = max(len(self.shown(self.inputs)), len(self.shown(self.outputs)))
        return HEADER + rows * PORT_ROW + len(self.lines) * LINE + 2 * PADDING

    @property
    def level(self) -> str:
        levels = {problem.level for problem in self.problems} - {"info"}
        return "error" if self.failure or "error" in levels else "warning" if levels else ""


def category_colour(kind: type[Box]) -> int:
    categories = [
        *dict.fromkeys(each.category for each in box_types().listed.values()),
        kind.category,
    ]
    return categories.index(kind.category)


def linked_ports(
    scenario: Scenario, links: Iterable[tuple[Port, Port]] | None = None
) -> dict[str, frozenset[PortKey]]:
    """Return the ports that have a link, by box. `links` are the links' ends, if known already."""
    found: dict[str, frozenset[PortKey]] = defaultdict(frozenset)
    for pair in (ends(scenario, link) for link in scenario.links) if links is None else links:
        for port in pair:
            found[port.box] |= {(port.name, port.output)}
    return found


def _folded(kind: type[Box], linked: frozenset[PortKey]) -> frozenset[PortKey]:
    """Return the unused optional inputs, and the unused outputs that only pass those on.

    A box with no input linked yet shows all of its ports, unless it is a source.
    """
    if all(output for _, output in linked) and not issubclass(kind, Source):
        return frozenset()
    chosen = any(port.either and (name, False) in linked for name, port in kind.inputs.items())
    idle = {
        name: port
        for name, port in kind.inputs.items()
        if (name, False) not in linked and (chosen if port.either else port.optional)
    }
    twins = [n for n, port in kind.outputs.items() if n in idle and idle[n].kind is port.kind]
    twins = twins if len(twins) < len(kind.outputs) else []
    return frozenset({(name, False) for name in idle} | {(name, True) for name in twins}) - linked


def make_face(
    scenario: Scenario,
    box: str,
    strays: tuple[Port, ...] = (),
    status: tuple[tuple[str, str], ...] = (),
    problems: tuple[Problem, ...] = (),
    failure: str = "",
    unused: frozenset[str] = frozenset(),
    linked: frozenset[PortKey] = frozenset(),
) -> Face:
    """Work out what a box shows.

    `strays` are ports that links name but the box lacks. `unused` are settings with no effect.
    `linked` are the ports that are in use, and so are never folded.
    """
    entry = scenario.boxes[box]
    kind = kind_of(scenario, entry)
    inputs = [Port(box, name, False, port) for name, port in (kind or Box).inputs.items()]
    outputs = [Port(box, name, True, port) for name, port in (kind or Box).outputs.items()]
    given = shown_settings(scenario, entry) | dict.fromkeys(unused)
    lines = [(text, "") for text in key_settings(kind.Settings, given)] if kind else []
    if any(level == "replaced" for _, level in status):
        lines = []
    return Face(
        box,
        _title(box, kind) if kind else f"Unknown: {entry.type}",
        category_colour(kind) if kind and entry.type != PLACEHOLDER else None,
        (*inputs, *(port for port in strays if not port.output)),
        (*outputs, *(port for port in strays if port.output)),
        (("bypassed", "warning"),) if entry.bypass else (*lines, *status),
        entry.bypass,
        problems,
        failure,
        _folded(kind or Box, linked),
    )


def _title(box: str, kind: type[Box]) -> str:
    if not issubclass(kind, Group):
        return kind.title
    return "Group" if box == kind.name else f"Group: {kind.name}"


def shown_settings(scenario: Scenario, entry: BoxEntry) -> dict[str, Any]:
    """Return a box's settings, with each parameter replaced by its value."""
    with suppress(ValueError):
        if scenario.parameters:
            return filled(entry, scenario.values).settings
    return entry.settings


def key_settings(kind: type[Settings], given: dict[str, Any]) -> list[str]:
    """Describe each key setting that has a value in a few words, with the rate last."""
    lines = []
    for name in sorted(kind.model_fields, key=lambda name: name == "rate"):
        field = kind.model_fields[name]
        if not kind.trait(name, "key") or (name not in given and field.is_required()):
            continue
        value, unit = given.get(name, field.default), kind.trait(name, "unit") or ""
        editor, words = kind.trait(name, "editor"), name.replace("_", " ")
        usual_choice = isinstance(value, str) and value == field.default and editor != "save"
        words = "" if name == "original" else words
        if value is None or value is False or value in ([], "") or usual_choice:
            continue
        if value is True:
            lines.append(words)
        elif editor in ("recording", "model", "save"):
            lines.append(PurePath(str(value).replace("\\", "/")).name)
        elif editor == "matrix" and isinstance(value, list) and isinstance(value[0], list):
            lines.append(f"{len(value)} × {len(value[0])} weights")
        else:
            listed = isinstance(value, list) and isinstance(value[0], list | tuple | dict)
            pair = isinstance(field.default, tuple) and isinstance(value, list)
            text = _brief(tuple(value) if pair else value, inside=False)
            lines.append(f"{'' if listed else words} {text} {unit}".strip())
    return lines


def _brief(value: Any, inside: bool = True) -> str:
    if isinstance(value, dict):
        return str(next(iter(value.values()), "…"))
    if isinstance(value, tuple) or (inside and isinstance(value, list)):
        return ("–" if inside else " to ").join(map(_brief, value))
    if isinstance(value, list):
        return ", ".join(map(_brief, value[:20]))
    return "∞" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
