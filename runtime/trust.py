"""What a scenario can do beyond computing, and whether its user has approved of that.

A scenario that was read from a file comes from elsewhere until what it can do is approved for that
file. Saving one's own scenario approves it.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .box import Box, Context, leaves_folder
from .errors import InputError
from .expansion import expanded
from .folders import user_folder
from .groups import kind_of
from .scenario import Scenario
from .settings import read_settings


@dataclass(frozen=True)
class Power:
    """`detail` is what there is to read before approving, such as a script."""

    box: str
    type: str
    does: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.box}: {self.does}"


def powers(scenario: Scenario) -> list[Power]:
    """From the settings alone; nothing is opened or run."""
    flat, found = expanded(scenario), []
    for box, entry in flat.boxes.items():
        kind = None if entry.bypass else kind_of(flat, entry)
        if kind and (settings := read_settings(kind.Settings, entry.settings)[0]) is not None:
            found += [
                Power(box, entry.type, *each) for each in kind(box, settings, Context()).powers()
            ]
        elif kind and _may_have_powers(kind):  # They would show once the user had mended them.
            found.append(
                Power(
                    box, entry.type, "has settings that cannot be read", json.dumps(entry.settings)
                )
            )
    if scenario.model and leaves_folder(scenario.model):
        found.append(Power("model", "", f"training writes {scenario.model}, outside the folder"))
    return found


def _may_have_powers(kind: type[Box]) -> bool:
    editors = (kind.Settings.trait(name, "editor") for name in kind.Settings.model_fields)
    return kind.powers is not Box.powers or "save" in editors


def pending(scenario: Scenario, played: Scenario | None = None) -> list[Power]:
    """The powers that came with its file and await approval. Later changes are the user's own.

    Boxes that are gone from `played`, as a device is when a recording stands in, do not count.
    """
    found = _as_it_came(scenario)
    if is_approved(scenario.path, found):
        return []
    left = expanded(played or scenario).boxes
    return [p for p in found if not p.type or (p.box in left and left[p.box].type == p.type)]


def approve(scenario: Scenario) -> None:
    """Remember that its file, as it came, may run."""
    remember(scenario.path, _as_it_came(scenario))


def require(name: str, waiting: list[Power]) -> None:
    if waiting:
        lines = "".join(f"\n  {power}" for power in waiting)
        raise InputError(
            f"{name} has not been approved on this computer, and it would do this:{lines}\n"
            "If you trust where it came from, run it once with --trust."
        )


def is_approved(path: Path | None, found: list[Power]) -> bool:
    return not found or (path is not None and _token(path, found).exists())


def remember(path: Path | None, found: list[Power]) -> None:
    """If that cannot be written, the user is merely asked again."""
    if path and found:
        with suppress(OSError):
            _token(path, found).parent.mkdir(parents=True, exist_ok=True)
            _token(path, found).touch()


def _as_it_came(scenario: Scenario) -> list[Power]:
    return powers(Scenario.from_json(scenario.foreign)) if scenario.foreign else []


def _token(path: Path, found: Iterable[Power]) -> Path:
    facts = json.dumps([str(path.resolve()), sorted([p.type, p.does, p.detail] for p in found)])
    return user_folder("approved") / hashlib.sha256(facts.encode()).hexdigest()[:32]
