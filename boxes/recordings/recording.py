"""What every file format is read into."""

import hashlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from ...runtime import Array, Events
from ...runtime.specs import Position

TRIGGER = "trigger"


@dataclass(frozen=True)
class Recording:
    """A recording whose samples are read on demand.

    `read(start, stop)` takes 0-based offsets and gives samples × channels, with voltages in
    microvolts. A channel whose unit is `TRIGGER` holds codes, which are also among the markers.
    """

    path: Path
    rate: Fraction
    length: int
    channels: tuple[str, ...]
    units: tuple[str, ...]
    positions: tuple[Position | None, ...]
    markers: Events
    read: Callable[[int, int], Array]

    @property
    def marker_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(self.markers.label.tolist()).items()))

    @cached_property
    def fingerprint(self) -> str:
        """The same for a copy under another name, and different for another recording."""
        digest = hashlib.sha256(repr((self.length, self.markers.label.tolist())).encode())
        for start in (0, self.length // 2):
            digest.update(self.read(start, min(start + 64, self.length)).tobytes())
        return digest.hexdigest()[:16]
