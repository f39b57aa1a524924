"""From a setting's JSON Schema to its field."""

import json
import re
from collections.abc import Callable
from typing import Any

from .fields import (
    ChoiceField,
    CodeField,
    Field,
    FlagField,
    FormContext,
    TextField,
    TupleField,
    read_names,
    read_number,
)
from .tables import ChannelEditsField, ListField, MatrixField, RecordField

Schema = dict[str, Any]


def resolve(schema: Schema, root: Schema) -> tuple[Schema, bool]:
    """The schema without its reference or its "or null", and whether it allowed null."""
    options = [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]
    nullable = len(options) < len(schema.get("anyOf", ()))
    plain = {**(options[0] if len(options) == 1 else {}), **schema}
    if "$ref" in plain:
        plain = {**root["$defs"][plain["$ref"].rpartition("/")[2]], **plain}
    return plain, nullable


def range_text(schema: Schema) -> str:
    """The limits of a number, in words."""
    low, high = schema.get("minimum"), schema.get("maximum")
    if low is not None and high is not None:
        return f"From {low:,g} to {high:,g}."
    words = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most"}
    parts = [f"{word} {schema[key]:,g}" for key, word in words.items() if key in schema]
    return f"{', '.join(parts).capitalize()}." if parts else ""


def make_field(given: Schema, root: Schema, context: FormContext, name: str = "") -> Field:
    schema, nullable = resolve(given, root)
    kind, unit, editor = schema.get("type"), schema.get("x-unit", ""), schema.get("x-editor")
    if "enum" in schema:
        return ChoiceField([None, *schema["enum"]] if nullable else schema["enum"])
    if kind == "boolean":
        return FlagField()
    if editor == "code":
        return CodeField(context)
    if name == "edits" and context.has_table:
        return ChannelEditsField()
    if editor == "matrix":
        return MatrixField(context)
    if "prefixItems" in schema:
        parts = [make_field(part, root, context) for part in schema["prefixItems"]]
        for part in parts:
            if nullable and isinstance(part, TextField):
                part.line.setPlaceholderText("auto")
        return TupleField(parts, unit, nullable)
    if kind == "object" and "properties" in schema:
        fields = {key: make_field(p, root, context) for key, p in schema["properties"].items()}
        for key, part in fields.items():
            part.setToolTip(schema["properties"][key].get("description", ""))
        return RecordField(fields, {n: p.get("default") for n, p in schema["properties"].items()})
    item = resolve(schema.get("items", {}), root)[0]
    if kind == "array" and item.get("type") in ("array", "object"):
        item = {**item, "x-unit": unit}
        return ListField(lambda: make_field(item, root, context), lambda items: _fresh(item, items))
    read = _list_reader(item) if kind == "array" else _reader(schema)
    by_default = "by default" in schema.get("description", "")
    field = TextField(
        lambda text: None if nullable and not text.strip() else read(text),
        context,
        unit,
        "default" if by_default else "none" if nullable or kind == "array" else "",
    )
    field.wide = kind == "array" or editor in ("recording", "model", "save", "found", "formula")
    field.offer(editor, name)
    return field


def _reader(schema: Schema) -> Callable[[str], Any]:
    kinds = schema.get("type", ())
    if "number" in kinds or "integer" in kinds:
        return read_number
    return str if kinds == "string" else _read_json


def _list_reader(item: Schema) -> Callable[[str], Any]:
    read = _reader(item)
    if read is str:
        return read_names
    return lambda text: [read(part) for part in re.split(r"[,;\s]", text) if part]


def _read_json(text: str) -> Any:
    try:
        return json.loads(text, parse_constant=str)
    except ValueError:
        return text


def _fresh(item: Schema, items: list[Any]) -> Any:
    """A new item that is valid as it stands: a band above the last, or a state with a new name."""
    if "prefixItems" in item:
        edge = items[-1][-1] if items and isinstance(items[-1][-1], int | float) else 8
        return [edge + 5 * place for place in range(len(item["prefixItems"]))]
    if item.get("required") == ["channel"]:
        return {"channel": str(len(items) + 1)}
    return {name: f"{name}{len(items) + 1}" for name in item.get("required", ())}
