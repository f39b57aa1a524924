"""Opening a bundle: one file with a scenario, its model and maybe its recordings."""

from pathlib import Path

from ..box.registry import box_types
from ..support.archive import unpack_archive
from ..support.errors import InputError, listing
from ..support.file_backed import MAX_BYTES
from ..support.files import leaves_folder, read_text
from ..support.versioned_json import Format
from .data import AnyScenario
from .expansion import expanded
from .paths import with_paths

FORMAT = Format("mindwire-bundle")
SCENARIO_MEMBER = "scenario.json"


def open_bundle(kind: type[AnyScenario], path: Path) -> AnyScenario:
    """Return a bundle's scenario, which reads the unpacked files and writes beside the bundle."""
    folder, manifest = unpack_archive(path, FORMAT)
    if SCENARIO_MEMBER not in manifest["files"]:
        raise InputError(f"{path}: holds no {SCENARIO_MEMBER}.")
    text, remarks = read_text(folder / SCENARIO_MEMBER, MAX_BYTES)
    scenario = kind.from_json(text, str(path)).but(chosen_recordings=None)

    def inside(name: str) -> str:
        if leaves_folder(name):
            raise InputError(f"{path}: names a file outside itself, {name[:80]}.")
        return (folder / name).as_posix() if name in manifest["files"] else name

    with_paths(expanded(scenario), inside)  # Parameters may also make up a path between them.
    scenario = with_paths(scenario, inside).but(model=scenario.model and inside(scenario.model))
    for plugin in manifest["plugins"] if isinstance(manifest.get("plugins"), list) else ():
        boxes = plugin.get("boxes") if isinstance(plugin, dict) else None
        if isinstance(boxes, list) and (
            absent := [str(b) for b in boxes if str(b) not in box_types()]
        ):
            remarks.append(
                f"{path.name} needs the plug-in {plugin.get('name')} {plugin.get('version', '')}"
                f" for {listing(absent)}. Install it."
            )
    return scenario.at(path, remarks).from_elsewhere(text)
