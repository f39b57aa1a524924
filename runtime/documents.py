"""The JSON files that people read and edit: scenarios and studies."""

import json
from typing import Any

from .errors import InputError


def parse(text: str, origin: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{origin}: line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None
    except RecursionError:
        raise InputError(f"{origin}: is nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None


def contents(data: Any, origin: str, form: str, newest: int) -> dict[str, Any]:
    """What a document holds besides its format and version, once those are checked."""
    if not isinstance(data, dict) or data.get("format") != form:
        what = form.removeprefix("mindwire-")
        raise InputError(f'{origin}: is not a {what}; one has "format": "{form}".')
    version = data.get("version")
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{origin}: has format version {version}, and this Mindwire reads up to "
            f"{newest}. Install a newer one."
        )
    if version != newest:
        raise InputError(f'{origin}: needs "version": {newest}.')
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise ValueError(f"'{key}' is given twice in one object; rename or remove one")
        data[key] = value
    return data


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number that JSON allows")


def layout(value: Any, indent: str = "") -> str:
    """JSON with a line per box or link where that fits, so that diffs are small."""
    flat = json.dumps(value, ensure_ascii=False)
    items = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(items, list) or not items:
        return flat
    nested = any(isinstance(item, dict | list) for item in items)
    short = len(indent) > 2 and len(indent) + len(flat) <= 96
    if short or (isinstance(value, list) and not nested):
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        lines, brackets = [layout(item, inner) for item in value], "[]"
    else:
        keys = [json.dumps(key, ensure_ascii=False) for key in value]
        lines = [f"{key}: {layout(item, inner)}" for key, item in zip(keys, items, strict=True)]
        brackets = "{}"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"
