"""Versioned documents, and the JSON of those that people read and edit."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Format:
    """A format starts at version 1, and each of its `migrations` leads to the next."""

    name: str
    migrations: Sequence[Callable[[dict[str, Any]], dict[str, Any]]] = ()

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    @property
    def heading(self) -> dict[str, Any]:
        return {"format": self.name, "version": self.version}

    def contents(self, data: Any, origin: str) -> dict[str, Any]:
        """Check a document's heading, and return the rest, migrated to the newest version."""
        if not isinstance(data, dict) or data.get("format") != self.name:
            what = self.name.removeprefix("mindwire-")
            raise InputError(f'{origin}: is not a {what}; one has "format": "{self.name}".')
        version = data.get("version")
        if type(version) is not int or version < 1:
            raise InputError(f'{origin}: needs "version": 1.')
        if version > self.version:
            raise InputError(
                f"{origin}: has format version {version}, and this Mindwire reads up to "
                f"{self.version}. Install a newer one."
            )
        rest = {key: value for key, value in data.items() if key not in ("format", "version")}
        for migrate in self.migrations[version - 1 :]:
            rest = migrate(rest)
        return rest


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
    """Format JSON with a line per box or link where that fits, so that diffs are small."""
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
