"""The files that a scenario names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from ..box.box import Box
from ..box.registry import box_types
from ..box.settings import MEDIA_FILES, READ_FILES, Settings
from ..support.files import relative_to
from .data import AnyScenario, ScenarioData
from .parameters import referred

# The file source's settings that name further files, which belong to one recording.
OF_ONE_FILE = ("markers", "labels")
# The settings that hold paths. A table has its columns that do; a path or a list of them has none.
_Fields = dict[str, "_Fields"]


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


def _path_fields(settings: type[Settings], editor: str) -> _Fields:
    editors = (*READ_FILES, *MEDIA_FILES) if editor == "read" else (editor,)
    found: _Fields = {}
    for name, field in settings.model_fields.items():
        row = next(iter(get_args(field.annotation)), None)
        is_table = isinstance(row, type) and issubclass(row, Settings)
        if settings.trait(name, "editor") in editors:
            found[name] = {}
        elif is_table and row and (columns := _path_fields(row, editor)):
            found[name] = columns
    return found


def _path_settings(top: ScenarioData, kind: str, editor: str, depth: int = 0) -> _Fields:
    """Find the settings of a box type, or the parameters of a group, that hold paths."""
    if kind in top.groups:
        return _path_parameters(top, top.groups[kind], editor, depth + 1) if depth < 3 else {}
    return _path_fields(box_types().get(kind, Box).Settings, editor)


def _path_parameters(top: ScenarioData, part: ScenarioData, editor: str, depth: int = 0) -> _Fields:
    found: _Fields = {}
    for entry in part.boxes.values():
        _mapped(entry.settings, _path_settings(top, entry.type, editor, depth), str, found)
    return {name: columns for name, columns in found.items() if name in part.parameters}


def _mapped(value: Any, columns: _Fields, change: Callable[[str], str], followed: _Fields) -> Any:
    """Change the paths in a value. Parameters that stand for any of them are put in `followed`."""
    if name := referred(value):
        followed[name] = columns
        return value
    if isinstance(value, list | tuple):
        return [_mapped(each, columns, change, followed) for each in value]
    if isinstance(value, dict):
        held = (key for key in columns if key in value)
        return value | {key: _mapped(value[key], columns[key], change, followed) for key in held}
    return change(str(value)) if value and not columns else value


def _changed(
    part: AnyScenario, change: Callable[[str], str], editor: str, top: ScenarioData
) -> AnyScenario:
    result = part
    for box, entry in part.boxes.items():
        fields = _path_settings(top, entry.type, editor)
        for name in sorted(entry.settings.keys() & fields):
            value = _mapped(entry.settings[name], fields[name], change, {})
            if value != entry.settings[name]:
                result = result.with_setting(box, name, value)
    for name, columns in sorted(_path_parameters(top, part, editor).items()):
        if value := part.parameters[name].value:
            result = result.with_parameter(name, _mapped(value, columns, change, {}))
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
