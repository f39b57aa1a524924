"""The files that a scenario names."""

from pathlib import Path

from .files import relative_to
from .registry import box_types
from .scenario import Scenario


def rebased(scenario: Scenario, folder: Path | None) -> Scenario:
    """With the paths that it reads made relative to another folder, or absolute for None."""
    if folder and folder.absolute() == scenario.folder:
        return scenario

    def path(old: str) -> str:
        whole = scenario.folder / old
        return relative_to(whole, folder) if folder else whole.as_posix()

    result = scenario
    for box, entry in scenario.boxes.items():
        settings = box_types()[entry.type].Settings if entry.type in box_types() else None
        for name, value in entry.settings.items():
            known = settings and name in settings.model_fields
            if settings and known and settings.trait(name, "editor") == "recording" and value:
                result = result.with_setting(box, name, path(str(value)))
    return result.but(model=path(scenario.model)) if scenario.model else result
