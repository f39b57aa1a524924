"""The channels of an LSL stream from its description, whether it is live or in an XDF file."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .....runtime.toolkit import Position
from ...channels.channel import OWN_SIGNAL, Channel, Role

Tree = Mapping[str, list[Any]]
"""XML as pyxdf gives it: a list of children, or of their texts, for each tag."""

# NVX amplifiers put the reference in the label, as in C3-A1.
_REFERENCE = re.compile(r"(?<=\w)-(A1|A2|A1A2|AA|M1|M2|REF)$", re.IGNORECASE)
# The channel type that Mindwire writes for each role. What is computed from EEG has the type Misc.
TYPES: dict[str, str] = {role: role.name if role.is_body else role.title() for role in Role}
TYPES[Role.PULSE] = "PPG"
_ROLES = {kind: Role(role) for role, kind in TYPES.items()} | {"Misc": Role.EEG}
# MNE-LSL states a unit as a power of ten, of volts if the channel's type is a voltage.
_POWERS = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}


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
    has_roles = own and text(info, "desc", "mindwire", "roles") == "true"
    channels = []
    for at in range(count):
        entry = entries[at] if at < len(entries) else {}
        name, unit = text(entry, "label") or text(entry, "name"), text(entry, "unit")
        if text(entry, "type") in ("eeg", "eog", "emg", "ecg"):
            unit = _POWERS.get(unit, unit)
        unstated = unit.casefold() in ("", "unknown", "none", "n/a", "na") and not own
        kind = OWN_SIGNAL if own else text(entry, "type")
        kind = "" if kind.casefold() == "eeg" and not name else kind  # Senders fill it in blindly.
        name = _REFERENCE.sub("", name) if cut_reference else name
        channel = Channel(name, None if unstated else unit, kind, _position(entry))
        if has_roles and (role := _ROLES.get(text(entry, "type"))):
            channel = replace(channel, role=role, reason="recorded with that role")
        channels.append(channel)
    return channels


def _position(entry: Any) -> Position | None:
    try:
        x, y, z = (float(text(entry, "location", axis)) / 1000 for axis in "XYZ")
    except ValueError:
        return None
    return (x, y, z) if 0 < math.hypot(x, y, z) < math.inf else None
