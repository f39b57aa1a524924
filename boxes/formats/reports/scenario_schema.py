"""The JSON Schema of scenario files, with the settings of every installed box."""

from typing import Any, Literal

from pydantic.json_schema import models_json_schema

from ....runtime.box.registry import box_types
from ....runtime.scenario.data import BoxId
from ....runtime.scenario.scenario import Scenario


class ScenarioFile(Scenario):
    """A Mindwire scenario."""

    groups: dict[BoxId, Scenario] = Scenario.model_fields["groups"]  # type: ignore[assignment]
    format: Literal["mindwire-scenario"]
    version: Literal[1, 2]


def scenario_schema() -> dict[str, Any]:
    types = box_types()
    references, shared = models_json_schema(
        [(ScenarioFile, "validation"), *((kind.Settings, "validation") for kind in types.values())]
    )
    definitions = shared["$defs"]
    entry = definitions["BoxEntry"]
    entry["properties"]["type"]["examples"] = list(types)
    for kind in types.values():
        name = references[kind.Settings, "validation"]["$ref"].rpartition("/")[2]
        settings = definitions[name].get("properties", {})
        for setting, allowed in settings.items():
            settings[setting] = {"if": {"$ref": "#/$defs/WithParameter"}, "else": allowed}
    definitions["WithParameter"] = {"type": "string", "pattern": r"\$\{[^}]+\}"}
    entry["allOf"] = [
        {
            "if": {"properties": {"type": {"const": name}}},
            "then": {"properties": {"settings": references[kind.Settings, "validation"]}},
        }
        for name, kind in types.items()
    ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **definitions.pop("ScenarioFile"),
        "$defs": definitions,
    }
