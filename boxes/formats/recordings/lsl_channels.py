"""The channels of an LSL stream from its description, whether it is live or in an XDF file."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ....runtime.toolkit import Position
from ..channels.channel import OWN_SIGNAL, Channel

Tree = Mapping[str, list[Any]]
"""XML as pyxdf gives it: a list of children, or of their texts, for each tag."""

# NVX amplifiers put the reference in the label, as in C3-A1.
_REFERENCE = re.compile(r"(?<=\w)-(A1|A2|A1A2|AA|M1|M2|REF)$", re.IGNORECASE)


def child(tree: Any, *route: str) -> Any:
    """Follow a route of tags, and return the first element there, or None."""
    for tag in route:
        tree = next(iter(tree.get(tag, ())), None) if isinstance(tree, Mapping) else None
    return tree


def text(tree: Any, *route: str) -> str:
    found = child(tree, *route)
    return found.strip() if isinstance(found, str) else ""


def channels_of(info: Tree, count: int, cut_reference: bool = False) -> list[Channel]:
    """Read the channels from a stream's description, any part of which may be missing."""
    holder = child(info, "desc", "channels") or child(info, "desc")
    entries = list(holder.get("channel", ())) if isinstance(holder, Mapping) else []
    own = bool(text(info, "desc", "mindwire", "source"))
    channels = []
    for at in range(count):
        entry = entries[at] if at < len(entries) else {}
        name, unit = text(entry, "label") or text(entry, "name"), text(entry, "unit")
        unstated = unit.casefold() in ("", "unknown", "none", "n/a", "na") and not own
        kind = OWN_SIGNAL if own else text(entry, "type")
        kind = "" if kind.casefold() == "eeg" and not name else kind  # Senders fill it in blindly.
        name = _REFERENCE.sub("", name) if cut_reference else name
        channels.append(Channel(name, None if unstated else unit, kind, _position(entry)))
    return channels


def _position(entry: Any) -> Position | None:
    try:
        x, y, z = (float(text(entry, "location", axis)) / 1000 for axis in "XYZ")
    except ValueError:
        return None
    return (x, y, z) if 0 < math.hypot(x, y, z) < math.inf else None
