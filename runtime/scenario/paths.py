"""The files that a scenario names."""

from collections.abc import Callable
from pathlib import Path

from ..box.box import Box
from ..box.registry import box_types
from ..box.settings import READ_FILES
from ..support.files import relative_to
from .data import AnyScenario, ScenarioData
from .parameters import referred

# The file source's settings that name further files, which belong to one recording.
OF_ONE_FILE = ("markers", "labels")


def with_paths(
    scenario: AnyScenario, change: Callable[[str], str], editor: str = "read"
) -> AnyScenario:
    """Apply `change` to each path that boxes read or else to those of one `editor`.

    The editor "save" has the paths that boxes write.
    """
    return _changed(scenario, change, editor, scenario).but(
        groups={name: _changed(g, change, editor, scenario) for name, g in scenario.groups.items()}
    )


def paths_read(scenario: ScenarioData, editor: str = "read") -> list[str]:
    found: dict[str, str] = {}
    with_paths(scenario, lambda path: found.setdefault(path, path), editor)
    return list(found)


def _path_settings(top: ScenarioData, kind: str, editor: str, depth: int = 0) -> set[str]:
    """Name the settings of a box type, or the parameters of a group, that hold paths."""
    if kind in top.groups:
        return _path_parameters(top, top.groups[kind], editor, depth + 1) if depth < 3 else set()
    settings = box_types().get(kind, Box).Settings
    editors = READ_FILES if editor == "read" else (editor,)
    return {name for name in settings.model_fields if settings.trait(name, "editor") in editors}


def _path_parameters(
    top: ScenarioData, part: ScenarioData, editor: str, depth: int = 0
) -> set[str]:
    entries = [each for each in part.boxes.values() if any(map(referred, each.settings.values()))]
    values = (
        e.settings.get(n) for e in entries for n in _path_settings(top, e.type, editor, depth)
    )
    return {name for name in map(referred, values) if name in part.parameters and name}


def _changed(
    part: AnyScenario, change: Callable[[str], str], editor: str, top: ScenarioData
) -> AnyScenario:
    result = part
    for box, entry in part.boxes.items():
        for name in sorted(entry.settings.keys() & _path_settings(top, entry.type, editor)):
            if (value := entry.settings[name]) and not referred(value):
                result = result.with_setting(box, name, change(str(value)))
    for name in sorted(_path_parameters(top, part, editor)):
        if value := part.parameters[name].value:
            result = result.with_parameter(name, change(str(value)))
    return result


def rebased(scenario: AnyScenario, folder: Path | None) -> AnyScenario:
    """Make the paths that a scenario reads relative to another folder, or absolute for None."""

    def path(old: str) -> str:
        whole = scenario.folder / old
        return relative_to(whole, folder) if folder else whole.as_posix()

    if chosen := scenario.chosen_recordings:
        beside = {k: path(str(v)) for k, v in chosen.reading.items() if k in OF_ONE_FILE and v}
        chosen = chosen.but(files=tuple(map(path, chosen.files)), reading=chosen.reading | beside)
        scenario = scenario.but(chosen_recordings=chosen)
    if folder and folder.absolute() == scenario.folder:
        return scenario
    result = with_paths(scenario, path)
    return result.but(model=path(scenario.model)) if scenario.model else result
