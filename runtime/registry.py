"""Finding box types: through the `mindwire.boxes` entry points, and in the user's folder."""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import util
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from .box import Box
from .errors import Problem, cause
from .folders import user_folder

BoxTypes = Mapping[str, type[Box]]
Origin = tuple[str, str]
"""A plug-in's package or file, and its version."""


@dataclass(frozen=True)
class Library:
    """The installed box types by name, the origins of those in plug-ins, and what went wrong."""

    types: dict[str, type[Box]]
    origins: dict[str, Origin]
    problems: list[Problem]


def plugin_folder() -> Path:
    return user_folder("boxes")


@cache
def library() -> Library:
    """A module has a `BOXES` list, and optionally a `CATEGORY` and that category's `RANK`."""
    found = Library({}, {}, [])
    ranks: dict[str, int] = {}
    for load, origin in sorted(_modules(), key=lambda pair: pair[1] is not None):
        try:
            module = load()
            kinds = _checked(module) if origin else module.BOXES
            category = str(getattr(module, "CATEGORY", "Plug-ins"))
            ranks.setdefault(category, int(getattr(module, "RANK", 1000)))
        except (Exception, SystemExit) as error:  # A broken plug-in must not take the rest down.
            if origin is None:
                raise
            message = f"The plug-in {origin[0]} could not be loaded: {cause(error)}"
            found.problems.append(Problem(None, message, "warning"))
            continue
        for kind in kinds:
            if kind.name in found.types:
                message = f"{kind.__module__} declares the box type '{kind.name}', which is taken."
                found.problems.append(Problem(None, message, "warning"))
                continue
            kind.category, found.types[kind.name] = category, kind
            if origin:
                found.origins[kind.name] = origin
    ordered = sorted(found.types.values(), key=lambda kind: (ranks[kind.category], kind.category))
    return Library({kind.name: kind for kind in ordered}, found.origins, found.problems)


def box_types() -> dict[str, type[Box]]:
    """Every installed box type by name, in the palette's order."""
    return library().types


def _modules() -> Iterator[tuple[Callable[[], ModuleType], Origin | None]]:
    for point in entry_points(group="mindwire.boxes"):
        own = point.module.startswith("mindwire.boxes.")
        yield point.load, None if own or not point.dist else (point.dist.name, point.dist.version)
    for path in sorted(plugin_folder().glob("[!_.]*.py")):
        yield partial(_load_file, path), (path.name, "")


def _load_file(path: Path) -> ModuleType:
    spec = util.spec_from_file_location(f"mindwire_plugin_{path.stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _checked(module: ModuleType) -> list[type[Box]]:
    if not hasattr(module, "BOXES"):
        raise ValueError("it has no list called BOXES")
    for kind in module.BOXES:
        if not (isinstance(kind, type) and issubclass(kind, Box)):
            raise TypeError(f"{kind!r} in BOXES is not a class that derives from Box")
        kind.Settings.model_json_schema()
    return list(module.BOXES)
