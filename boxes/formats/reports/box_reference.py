"""A box's reference entry, made from its declaration."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ....runtime.box.box import Box, Input, Output


def box_facts(kind: type[Box]) -> dict[str, Any]:
    """Give a box's declaration as plain values."""
    return {
        "type": kind.name,
        "title": kind.title,
        "category": kind.category,
        "help": kind.help(),
        "inputs": {name: port.kind.value for name, port in kind.inputs.items()},
        "outputs": {name: port.kind.value for name, port in kind.outputs.items()},
        "settings": kind.Settings.model_json_schema(),
    }


def box_page(kind: type[Box], heading: str = "#") -> str:
    """Give a box's declaration as Markdown."""
    lines = [f"{heading} {kind.title} (`{kind.name}`)", "", kind.help(), ""]
    lines += _ports("Input", kind.inputs) + _ports("Output", kind.outputs)
    schema = kind.Settings.model_json_schema()
    tables = {"Setting": schema} | {
        f"Row of {_owner(schema, name)}": part for name, part in schema.get("$defs", {}).items()
    }
    for title, table in tables.items():
        if table["properties"]:
            lines += ["", f"| {title} | Default | Meaning |", "|---|---|---|"]
            lines += [_row(name, field) for name, field in in_form_order(table).items()]
    return "\n".join(lines) + "\n"


def shared_settings(schema: dict[str, Any]) -> list[str]:
    """List the settings that many boxes share, and that few users need to change."""
    shared = ["wait", "stall", "lateness", "on_replay", "takes"]
    return [*shared, "rate", "resampling"] if "resampling" in schema["properties"] else shared


def in_form_order(schema: dict[str, Any]) -> dict[str, Any]:
    """Order settings: the required ones, the box's own, then those that many boxes share."""
    shared = shared_settings(schema)
    required = schema.get("required", ())
    names = sorted(schema["properties"], key=lambda name: (name not in required, name in shared))
    return {name: schema["properties"][name] for name in names}


def _owner(schema: dict[str, Any], definition: str) -> str:
    fields = schema["properties"].items()
    return ", ".join(
        f"`{name}`" for name, field in fields if f'/{definition}"' in json.dumps(field)
    )


def _ports(side: str, ports: Mapping[str, Input] | Mapping[str, Output]) -> list[str]:
    return [
        f"- {side} `{name}` ({port.kind}{_need(port)})" + (f": {port.help}" if port.help else "")
        for name, port in ports.items()
    ]


def _need(port: Input | Output) -> str:
    optional = ", optional" if getattr(port, "optional", False) else ""
    return ", one of the alternatives" if getattr(port, "either", False) else optional


def _row(name: str, field: dict[str, Any]) -> str:
    default = "required"
    if "default" in field:
        default = f"`{json.dumps(field['default'], ensure_ascii=False)}`"
    notes = [field.get("description", "")]
    if "enum" in field:
        notes.append(f"One of {', '.join(f'`{choice}`' for choice in field['enum'])}.")
    if field.get("x-live"):
        notes.append("Live.")
    unit = f" ({field['x-unit']})" if "x-unit" in field else ""
    return f"| `{name}`{unit} | {default} | {' '.join(notes)} |"
