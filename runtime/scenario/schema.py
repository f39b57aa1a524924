"""The JSON Schema of scenario files, with the settings of every installed box."""

from typing import Any

from pydantic.json_schema import models_json_schema

from ..box.registry import box_types
from .scenario import ScenarioFile


def scenario_schema() -> dict[str, Any]:
    types = box_types()
    references, shared = models_json_schema(
        [(ScenarioFile, "validation"), *((kind.Settings, "validation") for kind in types.values())]
    )
    definitions = shared["$defs"]
    entry = definitions["BoxEntry"]
    entry["properties"]["type"]["examples"] = list(types)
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
