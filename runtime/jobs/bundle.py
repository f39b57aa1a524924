"""Packing a job as a bundle, without its secrets and without paths of this computer."""

import re
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any

from ..box.registry import box_types
from ..box.settings import MEDIA_FILES, Settings
from ..scenario.bundle import FORMAT, SCENARIO_MEMBER
from ..scenario.data import BUNDLE_SUFFIX
from ..scenario.expansion import expanded
from ..scenario.parameters import referred, substituted
from ..scenario.paths import paths_read, with_paths
from ..scenario.replace_source import RECORDING_SOURCE
from ..scenario.scenario import Scenario, shipped_scenarios
from ..support.archive import write_archive
from ..support.errors import InputError
from ..support.files import leaves_folder
from .job import Job

_MODEL = "model.mwmodel"
_ROOT = r"""[A-Za-z]:[\\/]|\\\\\w|/(?:home|Users|root|tmp|mnt|media|var|opt|srv|data)/"""
_WORD = r"""[^\s"'<>|\\/]+"""
# Under another root, a path is known by its suffix. A folder's name may have spaces.
_ABSOLUTE = re.compile(
    rf"(?<![\w:/.~$}}])(?:{_ROOT}|/(?=\w\S{{0,200}}/{_WORD}\.[A-Za-z]))"
    rf"(?:{_WORD}(?: {_WORD}(?<!:)){{0,3}}[\\/]+)*(?:{_WORD})?"
)
_PASSWORD = re.compile(r"(?<=://)[^/\s:@]+:[^/\s@]+@")


def pack(job: Job, path: str | Path, recordings: bool = False) -> list[str]:
    """Write the job's scenario and model as a bundle, and return what its user should know.

    With `recordings`, all files that the scenario reads go in; models, pictures and sounds always
    do. The recordings and devices that the job has as inputs go in as the scenario's sources.
    """
    path, members, remarks = Path(path), dict[str, bytes | Path](), list[str]()
    if path.suffix.lower() != BUNDLE_SUFFIX:
        raise InputError(f"{path}: a bundle's name ends in {BUNDLE_SUFFIX}.")
    if len(job.inputs) > 1:
        raise InputError("A bundle's source plays one recording. Give one.")
    job = job.with_saved_model()
    scenario = job.played().but(classes=job.classes or job.scenario.classes, chosen_recordings=None)
    given = job.inputs or any(each.type == RECORDING_SOURCE for each in job.sources.values())
    places: dict[Path, str] = {}
    always = {name for kind in ("model", *MEDIA_FILES) for name in paths_read(scenario, kind)}

    def read(name: str) -> str:
        needed, name = name in always, substituted(name, job.scenario.values)
        source = job.scenario.folder / name
        if not (recordings or given or needed):
            remarks.append(f"{_bare(name)} is not included; it is looked for beside the bundle.")
            return _bare(name)
        if not source.is_file():
            raise InputError(f"{source}: there is no such file to put in the bundle.")
        place = places.setdefault(source.resolve(), f"files/{len(places) + 1}")
        members.update({f"{place}/{each.name}": each for each in _with_companions(source)})
        return f"{place}/{source.name}"

    scenario = with_paths(scenario, read)
    scenario = with_paths(scenario, lambda n: _bare(n) if leaves_folder(n) else n, "save")
    baseline = scenario.baseline if scenario.baseline in shipped_scenarios() else None
    scenario = scenario.but(model=_MODEL if job.model else None, baseline=baseline)
    scenario = _without_shared_secrets(scenario, remarks)
    scenario = Scenario.from_data(_cleaned(scenario.to_data(), "", remarks))
    members[SCENARIO_MEMBER] = scenario.to_json().encode(errors="backslashreplace")
    if job.model:
        members[_MODEL] = job.model.to_bytes()
    plugins = _plugins(scenario)
    remarks += [f"Whoever opens it needs the plug-in {each['name']}." for each in plugins]
    manifest = {**FORMAT.heading, "mindwire": version("mindwire"), "plugins": plugins}
    write_archive(path, manifest, members)
    return list(dict.fromkeys(remarks))


def _bare(name: str) -> str:
    return PureWindowsPath(name).name


def _with_companions(source: Path) -> list[Path]:
    """List a file with the others that the file source needs in order to read it."""
    reader: Any = box_types()[RECORDING_SOURCE]
    return [*reader.companions(source), source]


def _without_shared_secrets(scenario: Scenario, remarks: list[str]) -> Scenario:
    """Blank each parameter whose value a secret setting takes."""
    for box, entry in expanded(scenario).boxes.items():
        if kind := box_types().get(entry.type):
            rest = dict(entry.settings)
            _clean_settings(kind.Settings, rest, box, remarks)
            secrets = [value for name, value in entry.settings.items() if name not in rest]
            for name in (name for name, value in scenario.values.items() if value in secrets):
                scenario = scenario.with_parameter(name, "")
    return scenario


def _cleaned(data: Any, where: str, remarks: list[str]) -> Any:
    """Remove secrets and absolute paths from a scenario's data. A script is never rewritten."""
    if isinstance(data, list):
        return [_cleaned(each, where, remarks) for each in data]
    if isinstance(data, dict):
        kind = box_types().get(data["type"]) if isinstance(data.get("type"), str) else None
        if kind and isinstance(data.get("settings"), dict):
            _clean_settings(kind.Settings, data["settings"], where, remarks)
        return {k: _cleaned(v, where if k == "settings" else k, remarks) for k, v in data.items()}
    if not isinstance(data, str):
        return data
    plain = _PASSWORD.sub("", _ABSOLUTE.sub(lambda found: _bare(found[0]), data))
    if plain != data:
        remarks.append(f"A folder or a password was taken out of '{where}'.")
    return plain


def _clean_settings(
    kind: type[Settings], settings: dict[str, Any], box: str, remarks: list[str]
) -> None:
    for name in [n for n in settings if n in kind.model_fields and not referred(settings[n])]:
        text = str(settings[name])
        found = _ABSOLUTE.search(text) or _PASSWORD.search(text)
        if kind.trait(name, "secret"):
            del settings[name]
            remarks.append(f"{box}.{name} is a secret, and is left out.")
        elif found and kind.trait(name, "editor") == "code":
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{box}: line {line} has an absolute path or a password, which a bundle may not "
                "hold. Change the script."
            )


def _plugins(scenario: Scenario) -> list[dict[str, Any]]:
    used = {e.type for part in (scenario, *scenario.groups.values()) for e in part.boxes.values()}
    origins = {
        k: each.origin for k, each in box_types().listed.items() if each.origin and k in used
    }
    return [
        {
            "name": name,
            "version": release,
            "boxes": sorted(k for k, o in origins.items() if o[0] == name),
        }
        for name, release in sorted(set(origins.values()))
    ]
