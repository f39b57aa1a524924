"""The electrodes of common headsets, and the names that the user gave to those of their own."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...boxes.devices.emotiv import SENSORS
from ...runtime import BoxEntry, SignalSpec, box_types
from ...runtime.streams.channels import is_electrode
from ..ui.preferences import preference, set_preference

# In the order of the channels. An OpenBCI's are those of its maker's assembly guides.
PRESETS = {
    "Muse": "TP9 AF7 AF8 TP10",
    "OpenBCI Ganglion, headband": "Fp1 Fp2 TP7 TP8",
    "OpenBCI Ganglion, Ultracortex": "O1 O2 Fp2 Fp1",
    "OpenBCI Cyton, Ultracortex": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "OpenBCI Cyton, headband": "Fp1 Fp2 Fpz TP7 TP8 P7 P8 Oz",
    "OpenBCI Cyton + Daisy, Ultracortex": "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4",
    "g.tec Unicorn": "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Neurosity Crown": "CP3 C3 F5 PO3 PO4 F6 C4 CP4",
    "Emotiv EPOC": " ".join(SENSORS),
}
# With its address, these settings tell one headset from another.
_IDENTIFYING = ("mac_address", "serial_number", "ip_address")


@dataclass(frozen=True)
class Naming:
    """A source's `own` names for its channels, and the user's. An empty name leaves one out."""

    own: tuple[str, ...]
    names: tuple[str, ...]

    @classmethod
    def unchanged(cls, own: Sequence[str]) -> "Naming":
        return cls(tuple(own), tuple(own))

    @classmethod
    def from_settings(cls, own: Sequence[str], settings: Mapping[str, Any]) -> "Naming":
        """Read a source's `channels` and `names`, unless they pick by number or do not pair up."""
        picked = settings.get("channels") or own
        names = settings.get("names") or picked
        if len(picked) != len(names) or not set(picked) <= set(own):
            return cls.unchanged(own)
        given = dict(zip(picked, names, strict=True))
        return cls(tuple(own), tuple(given.get(each, "") for each in own))

    @property
    def settings(self) -> dict[str, list[str]]:
        """The source's settings. Picking by name makes a device with other channels refuse them."""
        if self.names == self.own:
            return {}
        kept = [(own, name) for own, name in zip(self.own, self.names, strict=True) if name]
        return {"channels": [own for own, _ in kept], "names": [name for _, name in kept]}


def is_unnamed(signal: SignalSpec) -> bool:
    """True if the signal has EEG channels, and none has an electrode's name or a position."""
    eeg = [at for at, role in enumerate(signal.channel_roles) if role == "eeg"]
    placed = (is_electrode(signal.channels[at]) or signal.positions[at] for at in eeg)
    return bool(eeg) and not any(placed)


def can_be_named(entry: BoxEntry) -> bool:
    """True if the source has the settings for names, and the user has not filled them in."""
    has_settings = {"names", "channels"} <= box_types()[entry.type].Settings.model_fields.keys()
    return has_settings and not (entry.settings.get("names") or entry.settings.get("channels"))


def remembered(entry: BoxEntry) -> Naming | None:
    try:
        pairs = json.loads(preference(_key(entry)))
        return Naming(tuple(map(str, pairs)), tuple(map(str, pairs.values())))
    except (TypeError, ValueError, AttributeError):
        return None


def remember(entry: BoxEntry, naming: Naming) -> None:
    set_preference(_key(entry), json.dumps(dict(zip(naming.own, naming.names, strict=True))))


def _key(entry: BoxEntry) -> str:
    telling = (*getattr(box_types()[entry.type], "address_settings", ()), *_IDENTIFYING)
    identity = json.dumps([entry.type, *(entry.settings.get(name) or "" for name in telling)])
    return f"electrodes/{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
