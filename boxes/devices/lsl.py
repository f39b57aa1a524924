"""What the LSL boxes share. Nothing else needs liblsl, so it is loaded only here."""

import re
from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from ...runtime import InputError
from ...runtime.toolkit import cause, now
from ..formats.recordings.lsl.lsl_channels import Tree

_FORMATS = {1: "float32", 2: "double64", 3: "string", 4: "int32", 5: "int16", 6: "int8", 7: "int64"}


def library() -> Any:
    try:
        import pylsl
    except Exception as error:  # pylsl raises a RuntimeError when its binary is missing.
        raise InputError(
            f"LSL cannot be used: {cause(error)[:120]} Install liblsl, or reinstall pylsl."
        ) from None
    return pylsl


def clock_offset() -> float:
    """Return what to add to an LSL time to get a time on the runtime's clock."""
    lsl = library()
    readings = [(now(), lsl.local_clock(), now()) for _ in range(5)]
    before, read, after = min(readings, key=lambda each: each[2] - each[0])
    return float((before + after) / 2 - read)


def stream_facts(info: Any) -> dict[str, Any]:
    return {
        "name": info.name(),
        "type": info.type(),
        "channels": info.channel_count(),
        "rate": info.nominal_srate(),
        "format": _FORMATS.get(info.channel_format(), "unknown"),
        "host": info.hostname(),
        "source_id": info.source_id(),
    }


def find_streams(seconds: float = 1.5) -> list[dict[str, Any]]:
    return sorted(map(stream_facts, library().resolve_streams(seconds)), key=lambda s: s["name"])


def is_eeg(kind: str) -> bool:
    return kind.casefold() in ("eeg", "exg", "signal")


def is_signal(facts: dict[str, Any]) -> bool:
    regular = facts["rate"] or is_eeg(facts["type"])
    return bool(regular and facts["format"] != "string" and "marker" not in facts["type"].lower())


def description_tree(info: Any) -> Tree:
    """Parse a stream's full description, even if an amplifier sends text that is not UTF-8."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        text = info.as_xml()
    except UnicodeDecodeError as error:
        text = error.object.decode("latin-1")
    try:
        root = ElementTree.fromstring(re.sub("[\0-\x08\x0b\x0c\x0e-\x1f]", "", text))
    except (ParseError, DefusedXmlException):
        return {}
    return _tree(root) or {}


def _tree(element: Element, depth: int = 8) -> Any:
    children = defaultdict(list)
    for each in element if depth else ():
        children[each.tag].append(_tree(each, depth - 1))
    return children or element.text


def fill_description(target: Any, source: Element) -> None:
    """Copy XML into liblsl's own kind of element."""
    for each in source:
        if len(each):
            fill_description(target.append_child(each.tag), each)
        else:
            target.append_child_value(each.tag, each.text or "")
