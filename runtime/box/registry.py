"""Finding box types: through the `mindwire.boxes` entry points, and in the user's folder.

Mindwire's own are listed in an index, so that a category is imported only when it is needed.
"""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from functools import cache, partial
from importlib import import_module, util
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from ..support.errors import Problem, cause
from ..support.state_folder import user_folder

if TYPE_CHECKING:
    from .box import Box

BoxTypes = Mapping[str, "type[Box]"]
Origin = tuple[str, str]
"""A plug-in's package or file, and its version."""

# The package of the built-in boxes, and the group of the entry points.
_OWN = "mindwire.boxes"
_USUAL_CATEGORY, _LAST_RANK = "Plug-ins", 1000


class Listing(NamedTuple):
    """What is known of a box type without importing it."""

    category: str
    summary: str
    module: str = ""
    origin: Origin | None = None


class Library(MutableMapping[str, "type[Box]"]):
    """The installed box types by name, in the palette's order, and what went wrong with any.

    A module has a `BOXES` list, and optionally a `CATEGORY` and that category's `RANK`.
    """

    def __init__(self) -> None:
        self.listed: dict[str, Listing] = {}
        self.problems: list[Problem] = []
        self._kinds: dict[str, type[Box]] = {}
        self._ranks: dict[str, int] = {}
        index = json.loads(index_file().read_bytes()) if index_file().exists() else {}
        for load, origin, name in sorted(_modules(), key=lambda each: each[1] is not None):
            try:
                if origin is None and name in index:
                    self._list(index[name], name, None)
                else:
                    self._add(load(), origin)
            except (Exception, SystemExit) as error:  # It must not take the rest down.
                if origin is None:
                    raise
                self._warn(f"The plug-in {origin[0]} could not be loaded: {cause(error)}")
        order = {name: (self._ranks[e.category], e.category) for name, e in self.listed.items()}
        self.listed = {name: self.listed[name] for name in sorted(order, key=order.__getitem__)}

    def __getitem__(self, name: str) -> "type[Box]":
        if name not in self._kinds:
            module = import_module(self.listed[name].module)
            self._keep(module.BOXES, module.CATEGORY)
        return self._kinds[name]

    def __setitem__(self, name: str, kind: "type[Box]") -> None:
        self.listed[name], self._kinds[name] = Listing(kind.category, kind.summary()), kind

    def __delitem__(self, name: str) -> None:
        del self.listed[name], self._kinds[name]

    def __contains__(self, name: object) -> bool:
        return name in self.listed

    def __iter__(self) -> Iterator[str]:
        return iter(self.listed)

    def __len__(self) -> int:
        return len(self.listed)

    def _add(self, module: ModuleType, origin: Origin | None) -> None:
        from .box import Box

        if not hasattr(module, "BOXES"):
            raise ValueError("it has no list called BOXES")
        for kind in module.BOXES:
            if not (isinstance(kind, type) and issubclass(kind, Box)):
                raise TypeError(f"{kind!r} in BOXES is not a class that derives from Box")
            kind.Settings.model_json_schema()
        new, facts = [k for k in module.BOXES if k.name not in self], index_entry(module)
        self._list(facts, module.__name__, origin)
        self._keep(new, facts["category"])

    def _list(self, facts: dict[str, Any], module: str, origin: Origin | None) -> None:
        self._ranks.setdefault(facts["category"], facts["rank"])
        for name, summary in facts["boxes"].items():
            if name in self:
                self._warn(f"{module} declares the box type '{name}', which is taken.")
            else:
                self.listed[name] = Listing(facts["category"], summary, module, origin)

    def _keep(self, kinds: "list[type[Box]]", category: str) -> None:
        for kind in kinds:
            kind.category = category
            self._kinds.setdefault(kind.name, kind)

    def _warn(self, message: str) -> None:
        self.problems.append(Problem(None, message, "warning"))


@cache
def box_types() -> Library:
    """Every installed box type by name, in the palette's order."""
    return Library()


def plugin_folder() -> Path:
    return user_folder("boxes")


def index_file() -> Path:
    spec = util.find_spec(_OWN)
    assert spec and spec.origin
    return Path(spec.origin).with_name("index.json")


def index_entry(module: ModuleType) -> dict[str, Any]:
    return {
        "category": str(getattr(module, "CATEGORY", _USUAL_CATEGORY)),
        "rank": int(getattr(module, "RANK", _LAST_RANK)),
        "boxes": {kind.name: kind.summary() for kind in module.BOXES},
    }


def own_index() -> dict[str, Any]:
    """Build the index of the built-in boxes by importing them all."""
    return {name: index_entry(load()) for load, origin, name in _modules() if origin is None}


def _modules() -> Iterator[tuple[Callable[[], ModuleType], Origin | None, str]]:
    points = list(entry_points(group=_OWN))
    # An updated checkout can have a category that its installed entry points lack.
    for path in index_file().parent.glob("*/__init__.py"):
        module = f"{_OWN}.{path.parent.name}"
        if all(point.module != module for point in points) and b"\nBOXES" in path.read_bytes():
            points.append(EntryPoint(module, module, _OWN))
    for point in sorted(points, key=lambda point: point.value):
        package = None if point.module.startswith(f"{_OWN}.") else point.dist
        yield point.load, (package.name, package.version) if package else None, point.module
    for path in sorted(plugin_folder().glob("[!_.]*.py")):
        yield partial(_load_file, path), (path.name, ""), path.stem


def _load_file(path: Path) -> ModuleType:
    spec = util.spec_from_file_location(f"mindwire_plugin_{path.stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
