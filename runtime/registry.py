"""Finding box types through the `mindwire.boxes` entry points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points

from .box import Box
from .errors import Problem, cause

BoxTypes = Mapping[str, type[Box]]


@dataclass(frozen=True)
class Library:
    """The installed box types by name, and what went wrong in loading any."""

    types: dict[str, type[Box]]
    problems: list[Problem]


@cache
def library() -> Library:
    """An entry point names a module with a `BOXES` list, a `CATEGORY` and optionally a `RANK`."""
    ranked: list[tuple[int, type[Box]]] = []
    problems = []
    for point in entry_points(group="mindwire.boxes"):
        try:
            module = point.load()
            for kind in module.BOXES:
                kind.category = module.CATEGORY
                ranked.append((getattr(module, "RANK", 1000), kind))
        except Exception as error:  # Someone else's broken package must not take ours down.
            message = f"The boxes of '{point.value}' could not be loaded: {cause(error)}"
            problems.append(Problem(None, message, "warning"))
    types: dict[str, type[Box]] = {}
    for _, kind in sorted(ranked, key=lambda pair: pair[0]):
        if types.setdefault(kind.name, kind) is not kind:
            message = f"{kind.__module__} declares the box type '{kind.name}', which is taken."
            problems.append(Problem(None, message, "warning"))
    return Library(types, problems)


def box_types() -> dict[str, type[Box]]:
    """Every installed box type by name, in the palette's order."""
    return library().types
