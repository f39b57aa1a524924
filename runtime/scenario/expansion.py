"""From a scenario as it is drawn to the plain graph that runs.

Parameters are filled in, each group gives way to its boxes, named `group/box`, and placeholders
that feed nothing are left out.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..box.box import find_port
from ..streams.channels import channel_key
from ..support.errors import Problem, hint, listing
from .data import AnyScenario, BoxEntry, Link, ScenarioData, box_of, port_of
from .groups import GroupInput, GroupOutput, filled, group_kind
from .parameters import mentioned, referred

MAX_BOXES, MAX_LINKS, MAX_DEPTH = 5000, 50_000, 16
PLACEHOLDER = "placeholder"


@dataclass(frozen=True)
class Expansion:
    """What expanding found: problems, and the inner port behind each port of a group."""

    problems: list[Problem] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    refused: bool = False


class _Refusal(Exception):
    pass


def expansion_of(scenario: ScenarioData) -> Expansion:
    """Return what `expanded` found when it made this scenario."""
    found = scenario.expansion
    return found if isinstance(found, Expansion) else Expansion()


def expanded(scenario: AnyScenario) -> AnyScenario:
    """Fill in parameters and open groups. Problems are noted, and a group at fault stays."""
    plain = not (scenario.parameters or scenario.groups)
    if scenario.expansion or (
        plain and all(e.type != PLACEHOLDER for e in scenario.boxes.values())
    ):
        return scenario
    expander = _Expander(scenario)
    try:
        expander.add(scenario, "", scenario.values, ())
        links = list(expander.joined_links())
    except _Refusal as refusal:
        problem = Problem(expander.current, str(refusal))
        return scenario.with_expansion(Expansion([problem], refused=True))
    found = expander.found
    flat = scenario.but(boxes=expander.boxes, links=tuple(links), controls=tuple(expander.controls))
    return _without_idle_placeholders(flat, found.problems).with_expansion(found)


class _Expander:
    def __init__(self, top: ScenarioData) -> None:
        self.boxes: dict[str, BoxEntry] = {}
        self.controls: list[str] = []
        self.found = Expansion()
        self.current: str | None = None
        self._groups, self._links, self._count = top.groups, list[Link](), 0
        # A group's ports are junctions, which are named like the address that they have outside.
        self._junctions: set[str] = set()

    def add(
        self, part: ScenarioData, prefix: str, values: Mapping[str, Any], within: tuple[str, ...]
    ) -> None:
        ends: dict[tuple[str, bool], Any] = {}
        for box, entry in part.boxes.items():
            self.current, name = self.current if within else box, prefix + box
            self._count += 1
            if self._count > 2 * MAX_BOXES:
                raise _Refusal(f"with its groups opened, a scenario may have {MAX_BOXES:,} boxes.")
            if within and entry.type in (GroupInput.name, GroupOutput.name):
                side = "<" if entry.type == GroupInput.name else ">"
                self._junctions.add(junction := f"{prefix[:-1]}.{box}{side}")
                ends[box, side == "<"] = junction
                continue
            entry = self._filled(name, entry, values)
            if entry.type in self._groups and not entry.bypass:
                self._open(name, entry, within)
                kind = group_kind(entry.type, self._groups[entry.type])
                ends[box, True], ends[box, False] = kind.outputs, kind.inputs
            elif self.boxes.setdefault(name, entry) is not entry:
                raise _Refusal(f"two boxes are called '{name}'. Rename one.")

        def end(address: str, output: bool) -> str:
            box, ports = box_of(address), ends.get((box_of(address), output))
            if ports is None or isinstance(ports, str):
                return ports or prefix + address
            if (port := find_port(ports, port_of(address))) is None:
                side, wrong = "output" if output else "input", port_of(address)
                message = f"there is no {side} '{wrong}'. {hint(wrong, ports)}"
                self.found.problems.append(Problem(prefix + box, message))
            self._junctions.add(junction := f"{prefix}{box}.{port}{'>' if output else '<'}")
            return junction

        for link in part.links:
            pair = end(link.source, True), end(link.target, False)
            same = pair == (link.source, link.target)
            self._links.append(link if same else link.but(source=pair[0], target=pair[1]))
        if len(self._links) > MAX_LINKS:
            raise _Refusal(f"a scenario may have {MAX_LINKS:,} links at most.")
        self.controls += [
            prefix + each for each in part.controls if (box_of(each), True) not in ends
        ]

    def joined_links(self) -> Iterator[Link]:
        """Join links across groups' ports, keeping the order in which they reach each box."""
        into: dict[str, list[Link]] = defaultdict(list)
        for link in self._links:
            into[link.target].append(link)
        budget = iter(range(4 * MAX_LINKS))

        def origins(link: Link, passed: tuple[str, ...]) -> Iterator[Link]:
            if next(budget, None) is None or link.source in passed or len(passed) > 200:
                raise _Refusal("links go round through a group's ports, or multiply too much.")
            if link.source not in self._junctions:
                yield link
                return
            if link.source.endswith("<"):
                self.found.inputs.setdefault(link.source[:-1], link.target)
            for before in into[link.source]:
                picked = set(map(channel_key, before.channels or link.channels or ()))
                if lost := [n for n in link.channels or () if channel_key(n) not in picked]:
                    message = f"a link picks {listing(lost)}, which the one before it leaves out."
                    self.found.problems.append(Problem(box_of(link.target), message))
                joined = link.but(
                    source=before.source,
                    channels=link.channels or before.channels,
                    nearest=link.nearest or before.nearest,
                    needs=link.needs or before.needs,
                )
                yield from origins(joined, (*passed, link.source))

        for junction in (each for each in self._junctions if each.endswith(">")):
            for link in origins(Link(source=junction, target=junction), ()):
                self.found.outputs[junction[:-1]] = link.source
        self.found.inputs.clear()
        for link in self._links:
            if link.target not in self._junctions:
                yield from origins(link, ())

    def _filled(self, box: str, entry: BoxEntry, values: Mapping[str, Any]) -> BoxEntry:
        if entry.type == PLACEHOLDER or not mentioned(entry.settings):
            return entry
        for name, value in entry.settings.items():
            if (wanted := referred(value)) and wanted not in values:
                message = f"there is no parameter '{wanted}'. {hint(wanted, values)}"
                self.found.problems.append(Problem(box, message, "error", name))
        try:
            return filled(entry, values)
        except ValueError as error:
            raise _Refusal(f"{error}.") from None

    def _open(self, box: str, entry: BoxEntry, within: tuple[str, ...]) -> None:
        definition = self._groups[entry.type]
        if entry.type in within:
            route = " → ".join([*within[within.index(entry.type) :], entry.type])
            raise _Refusal(f"the group '{entry.type}' contains itself ({route}). Take it out.")
        if len(within) >= MAX_DEPTH:
            raise _Refusal(f"groups may lie {MAX_DEPTH} deep at most.")
        for name in entry.settings.keys() - definition.parameters.keys():
            message = f"there is no such setting. {hint(name, definition.parameters)}"
            self.found.problems.append(Problem(box, message, "error", name))
        self.add(definition, f"{box}/", definition.values | entry.settings, (*within, entry.type))


def _without_idle_placeholders(scenario: AnyScenario, problems: list[Problem]) -> AnyScenario:
    holders = {b for b, e in scenario.boxes.items() if e.type == PLACEHOLDER and not e.bypass}
    idle = holders | {box for box, entry in scenario.boxes.items() if entry.bypass}
    fed: dict[str, set[str]] = {box: set() for box in idle}
    for link in scenario.links:
        fed.get(box_of(link.source), set()).add(box_of(link.target))
    while needed := {box for box in idle if fed[box] - idle}:
        idle -= needed
    for box in (box for box in scenario.boxes if box in holders):
        what = f"stands for {scenario.boxes[box].settings.get('original') or 'another box'}"
        if box in idle:
            problems.append(Problem(box, f"{what}. It feeds nothing, and is skipped.", "warning"))
        else:
            problems.append(
                Problem(box, f"{what}, which cannot run here. Put other boxes in its place.")
            )
    return scenario.only(scenario.boxes.keys() - (idle & holders))
