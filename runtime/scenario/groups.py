"""Groups: scenarios that serve as boxes. Here is how one looks from outside."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, Literal, cast

from pydantic import create_model

from ..box.box import Box, Input, Kind, Output
from ..box.registry import BoxTypes, box_types
from ..box.settings import Settings, setting, value_from_text
from ..support import graph
from .data import AnyScenario, BoxEntry, ScenarioData
from .parameters import mentioned, referred, substituted


class GroupPort(Box):
    """A box within a group that stands for one of the group's ports, named by its id."""

    class Settings(Box.Settings):
        kind: Literal["signal", "states", "events", "frames"] = setting(
            "signal", "What it carries."
        )

    @classmethod
    def kind_in(cls, settings: dict[str, Any]) -> Kind:
        return next((kind for kind in Kind if kind == settings.get("kind")), Kind.SIGNAL)


class GroupInput(GroupPort):
    """Within a group: what comes in by one of its ports, which has this box's name."""

    outputs = {"signal": Output(Kind.SIGNAL)}

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        kind = cls.kind_in(settings)
        return {}, {kind.value: Output(kind)}


class GroupOutput(GroupPort):
    """Within a group: what goes out by one of its ports, which has this box's name."""

    inputs = {"signal": Input(Kind.SIGNAL, links="one")}

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        kind = cls.kind_in(settings)
        return {kind.value: Input(kind, links="one")}, {}


class Group(Box):
    """A group of boxes."""

    category = "Groups"
    definition: ScenarioData


def kind_of(
    scenario: ScenarioData, entry: BoxEntry, types: BoxTypes | None = None
) -> type[Box] | None:
    """Find an entry's class: a group of the scenario, or an installed type with its ports."""
    if entry.type in scenario.groups:
        return group_kind(entry.type, scenario.groups[entry.type])
    kind = (box_types() if types is None else types).get(entry.type)
    if scenario.parameters:
        with suppress(ValueError):
            entry = filled(entry, scenario.values)
    if kind is None or not (ports := kind.ports_for(entry.settings)):
        return kind
    return _with_ports(cast(Any, kind), *(tuple(each.items()) for each in ports))


def filled(entry: BoxEntry, values: Mapping[str, Any]) -> BoxEntry:
    """Put parameters' values in a box's settings. Raise ValueError if those grow too large."""
    settings, kind = substituted(entry.settings, values), box_types().get(entry.type, Box).Settings
    for name in mentioned(entry.settings) and entry.settings.keys() & kind.model_fields.keys():
        if kind.trait(name, "editor") in ("formula", "code"):  # Or -3 squared would be -9.
            signed = {
                n: f"({v})" for n, v in values.items() if isinstance(v, int | float) and v < 0
            }
            settings[name] = substituted(entry.settings[name], {**values, **signed})
        # A number will do for text, such as a label.
        if kind.model_fields[name].annotation is str and referred(entry.settings[name]):
            settings[name] = str(settings[name])
    return entry.but(settings=settings)


@lru_cache(maxsize=1024)
def _with_ports(kind: Any, inputs: Any, outputs: Any) -> type[Box]:
    own = {"name": kind.name, "title": kind.title, "__doc__": kind.__doc__}
    return type(kind.__name__, (kind,), own | {"inputs": dict(inputs), "outputs": dict(outputs)})


_made: dict[tuple[str, int], type[Group]] = {}


def group_kind(name: str, definition: ScenarioData) -> type[Group]:
    # Definitions are immutable, and the class keeps its own alive, so its id stays its own.
    if (name, id(definition)) not in _made:
        if len(_made) > 1024:
            _made.clear()

        def ports(side: type[GroupPort]) -> Iterator[tuple[str, Kind]]:
            own = (pair for pair in definition.boxes.items() if pair[1].type == side.name)
            return ((box, side.kind_in(entry.settings)) for box, entry in own)

        members = {
            "name": name,
            "title": name,
            "__doc__": definition.description or "A group of boxes. Double-click it to open it.",
            "definition": definition,
            "inputs": {port: Input(kind, optional=True) for port, kind in ports(GroupInput)},
            "outputs": {port: Output(kind) for port, kind in ports(GroupOutput)},
            "Settings": parameter_settings(definition),
        }
        _made[name, id(definition)] = type("Group", (Group,), members)
    return _made[name, id(definition)]


def used_groups(scenario: AnyScenario) -> dict[str, AnyScenario]:
    """Return the groups that a scenario's boxes use, at any depth."""
    within = [(n, e.type) for n, each in scenario.groups.items() for e in each.boxes.values()]
    used = graph.reach((entry.type for entry in scenario.boxes.values()), within)
    return {name: each for name, each in scenario.groups.items() if name in used}


def parameter_settings(scenario: ScenarioData) -> type[Settings]:
    """Make settings of a scenario's parameters. The boxes that use them check their values."""
    fields: dict[str, Any] = {
        name: (Any, setting(each.value, each.description, key=True))
        for name, each in scenario.parameters.items()
    }

    class Parameters(Settings):
        @classmethod
        def model_json_schema(cls, *args: Any, **kwargs: Any) -> dict[str, Any]:
            return parameter_schema(scenario)

    return create_model("Parameters", __base__=Parameters, **fields)


def parameter_schema(scenario: ScenarioData) -> dict[str, Any]:
    """Give each parameter the schema of a setting that follows it, or else that of its value."""
    schema: dict[str, Any] = {"properties": {}, "$defs": {}}
    for name, parameter in scenario.parameters.items():
        part = _schema_of(parameter.value)
        if used := _first_use(scenario, name):
            own = used[0].model_json_schema()
            part = own["properties"][used[1]]
            schema["$defs"] |= own.get("$defs", {})
        about = parameter.description or part.get("description", "")
        schema["properties"][name] = {**part, "default": parameter.value, "description": about}
    return schema


def parameter_from_text(scenario: ScenarioData, name: str, text: str) -> Any:
    """Read text as a setting that follows the parameter would, or else like its value."""
    if used := _first_use(scenario, name):
        return value_from_text(*used, text)
    is_text = isinstance(scenario.parameters[name].value, str)
    return text if is_text else value_from_text(Settings, name, text)


def _first_use(scenario: ScenarioData, parameter: str) -> tuple[type[Settings], str] | None:
    for entry in scenario.boxes.values():
        for name, value in entry.settings.items():
            kind = box_types().get(entry.type) if referred(value) == parameter else None
            if kind and name in kind.Settings.model_fields:
                return kind.Settings, name
    return None


def _schema_of(value: Any) -> dict[str, Any]:
    if isinstance(value, list) and value:
        return {"type": "array", "items": _schema_of(value[0])}
    names = {bool: "boolean", int: "number", float: "number", str: "string"}
    return {"type": names[type(value)]} if type(value) in names else {}
