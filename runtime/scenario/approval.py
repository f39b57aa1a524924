"""What a scenario can do beyond computing, and whether its user has approved of that.

Each permission that a file came with awaits approval for that file. Saving a scenario approves
the permissions that the user added.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..box.box import Box, Context
from ..box.settings import read_settings
from ..support.errors import InputError
from ..support.files import leaves_folder
from ..support.state_folder import user_folder
from .data import BoxEntry, ScenarioData
from .expansion import expanded, expansion_of
from .groups import kind_of, used_groups


@dataclass(frozen=True)
class Permission:
    """Something that a box needs approval for. `detail` is text to read first, as a script."""

    box: str
    type: str
    does: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.box}: {self.does}"


# This process's approvals, for scenarios with no file and where nothing can be written.
_approved: set[Path] = set()


def permissions(scenario: ScenarioData) -> list[Permission]:
    """List what a scenario needs approval for, from its settings. Nothing is opened or run."""
    flat, found = expanded(scenario), []
    for box, entry in _entries(flat).items():
        if (kind := kind_of(flat, entry)) is None or not may_have_permissions(kind):
            continue
        settings = read_settings(kind.Settings, entry.settings)[0]
        if settings is None or expansion_of(flat).refused:
            # What it does would show only once the user had mended the scenario.
            detail = json.dumps([entry.settings, scenario.values], indent=1)
            found.append(
                Permission(box, entry.type, f"is a {kind.title} that cannot be checked", detail)
            )
        else:
            own = kind(box, settings, Context()).powers()
            found += [Permission(box, entry.type, *each) for each in own]
    if scenario.model and leaves_folder(scenario.model):
        found.append(
            Permission("model", "", f"training writes {scenario.model}, outside the folder")
        )
    return found


def pending(scenario: ScenarioData, played: ScenarioData | None = None) -> list[Permission]:
    """List the unapproved permissions that a scenario's file came with. Edits need none.

    Given what is `played`, those of box types that it lacks do not count, as when a recording
    stands in for a device. Types are compared because boxes can be renamed.
    """
    found = unapproved(scenario.approval_path, _as_it_came(scenario))
    if played is None or not found:
        return found
    types = {"", *(entry.type for entry in _entries(expanded(played)).values())}
    return [permission for permission in found if permission.type in types]


def approve(scenario: ScenarioData, given: Iterable[Permission]) -> None:
    remember(scenario.approval_path, given)


def carry_over(scenario: ScenarioData, saved: ScenarioData) -> None:
    """Approve a saved file's permissions, except those of box types that await approval."""
    waiting = {permission.type for permission in pending(scenario)}
    known = [*_as_it_came(scenario), *_as_it_came(saved)]
    approve(saved, (permission for permission in known if permission.type not in waiting))


def require(scenario: ScenarioData, waiting: list[Permission]) -> None:
    if waiting:
        name = scenario.approval_path.name if scenario.approval_path else scenario.name
        lines = "".join(f"\n  {permission}" for permission in waiting)
        raise InputError(
            f"{name} has not been approved on this computer, and it would do this:{lines}\n"
            "If you trust where it came from, run it once with --trust."
        )


def unapproved(origin: Path | None, found: Iterable[Permission]) -> list[Permission]:
    tokens = ((permission, _token(origin, permission)) for permission in found)
    return [
        permission for permission, token in tokens if not (token in _approved or token.exists())
    ]


def remember(origin: Path | None, given: Iterable[Permission]) -> None:
    """Store approvals. If they cannot be written, the user is asked again at the next start."""
    for token in (_token(origin, permission) for permission in given):
        _approved.add(token)
        with suppress(OSError):
            if origin:
                token.parent.mkdir(parents=True, exist_ok=True)
                token.touch()


def may_have_permissions(kind: type[Box]) -> bool:
    """Whether some settings would let a box of this kind do more than compute."""
    editors = (kind.Settings.trait(name, "editor") for name in kind.Settings.model_fields)
    return kind.powers is not Box.powers or "save" in editors


def _entries(flat: ScenarioData) -> dict[str, BoxEntry]:
    """Return the boxes that would run, and all boxes of groups that could not be opened."""
    groups = flat.groups if expansion_of(flat).refused else {}
    within = {f"{name}/{b}": e for name, group in groups.items() for b, e in group.boxes.items()}
    return {box: entry for box, entry in (within | flat.boxes).items() if not entry.bypass}


def _as_it_came(scenario: ScenarioData) -> list[Permission]:
    """List the file's permissions, with bypassed boxes and unused groups, which a click wakes."""
    if not scenario.foreign:
        return []

    def awake(part: ScenarioData) -> ScenarioData:
        return part.but(boxes={b: entry.but(bypass=False) for b, entry in part.boxes.items()})

    came = ScenarioData.from_json(scenario.foreign)
    # No box's own id can start with a bracket.
    idle = {f"({name})": BoxEntry(type=name) for name in came.groups.keys() - used_groups(came)}
    groups = {name: awake(group) for name, group in came.groups.items()}
    return permissions(awake(came.but(boxes=idle | came.boxes, groups=groups)))


def _token(origin: Path | None, permission: Permission) -> Path:
    facts = json.dumps(
        [origin and str(origin.resolve()), permission.type, permission.does, permission.detail]
    )
    return user_folder("approved") / hashlib.sha256(facts.encode()).hexdigest()[:32]
