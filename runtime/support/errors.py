"""Errors and problems whose text is meant for the user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

Level = Literal["info", "warning", "error"]

LINK_FROM = "link from"


class MindwireError(Exception):
    """An expected failure. `box` is the id of the box at fault, if one is."""

    def __init__(self, message: str, box: str | None = None) -> None:
        super().__init__(message)
        self.box = box


class InputError(MindwireError):
    """The scenario, a file or the call is wrong."""


class RunError(MindwireError):
    """A run that had started could not go on."""


class SettingError(InputError):
    """A box cannot work with one of its settings."""

    def __init__(self, setting: str, message: str) -> None:
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class Problem:
    """One finding of a check, or one line of a run's log."""

    box: str | None
    message: str
    level: Level = "error"
    setting: str | None = None

    @property
    def is_about_link(self) -> bool:
        """Whether a link into the box could not pick its channels."""
        return self.message.startswith(LINK_FROM)

    def __str__(self) -> str:
        place = ".".join(part for part in (self.box, self.setting) if part)
        return f"{place}: {self.message}" if place else self.message


class ScenarioError(InputError):
    """A scenario has errors; `problems` lists them all, and `warnings` what may be the cause."""

    def __init__(self, name: str, problems: Sequence[Problem]) -> None:
        self.warnings = [problem for problem in problems if problem.level == "warning"]
        problems = [problem for problem in problems if problem.level == "error"]
        if len(problems) == 1:
            message = f"{name}: {problems[0]}"
        else:
            lines = "".join(f"\n  {problem}" for problem in problems)
            message = f"{name} has {len(problems)} problems:{lines}"
        super().__init__(message, problems[0].box)
        self.problems = list(problems)


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names for a message, cutting the list short if it is long."""
    items = list(names)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more if items else "none"


def closest(name: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `name` is probably a slip for, or None."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=0.65)
    return folded[matches[0]] if matches else None


def hint(name: str, choices: Iterable[str]) -> str:
    """Write a sentence that offers the nearest choice, or else lists the choices."""
    choices = list(choices)
    match = closest(name, choices)
    return f"Did you mean '{match}'?" if match else f"Available: {listing(choices)}."


def cause(error: BaseException) -> str:
    """Say in one line why something failed."""
    if isinstance(error, MindwireError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory. Use shorter windows, fewer channels or less data."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
