"""Parameters: values that several settings share, by naming them as `${name}`."""

import re
from collections.abc import Mapping
from typing import Any

_REFERENCE = re.compile(r"\$\{(\w+)\}")
_LONGEST = 1 << 20


def reference(name: str) -> str:
    return f"${{{name}}}"


def referred(value: Any) -> str | None:
    """Return the parameter's name if the value is just a reference to it, or else None."""
    found = _REFERENCE.fullmatch(value) if isinstance(value, str) else None
    return found[1] if found else None


def mentioned(value: Any) -> set[str]:
    """Return the names of the parameters that a value refers to, at any depth."""
    if isinstance(value, str):
        return set(_REFERENCE.findall(value))
    parts = value.values() if isinstance(value, dict) else value
    return set().union(*map(mentioned, parts)) if isinstance(value, dict | list | tuple) else set()


def substituted(value: Any, values: Mapping[str, Any]) -> Any:
    """Replace references by their parameters' values; within a text, by the values as text.

    Raises ValueError if that grows too large, as references within references can.
    """
    result = _substituted(value, values)
    if len(repr(result)) > _LONGEST + len(repr(value)):
        raise ValueError("its parameters make a setting too large")
    return result


def _substituted(value: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(value, dict):
        return {key: _substituted(each, values) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_substituted(each, values) for each in value]
    if not isinstance(value, str):
        return value
    if len(_REFERENCE.findall(value)) > 1000:
        raise ValueError("a setting refers to parameters too often")
    if (name := referred(value)) and name in values:
        return values[name]
    return _REFERENCE.sub(lambda found: str(values.get(found[1], found[0])), value)
