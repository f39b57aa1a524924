"""Reading one box's settings, which go by their place."""

import math
import re
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ....runtime import InputError
from ....runtime.scenario.data import check_parameter_name
from ....runtime.scenario.parameters import reference
from ...feedback.arithmetic import parse
from .codes import code_of, short_name
from .document import Original
from .report import Outcome
from .side_files import read_override, ssvep_override
from .variables import Variables

_VARIABLE = re.compile(r"\$var\{([^${}]*)\}")


def number_of(text: str) -> int | float:
    """Read a number, which may be written as arithmetic, such as 1/16."""
    try:
        value = float(text)
    except ValueError:
        try:
            with np.errstate(all="ignore"):
                value = float(parse(text, ())(np.empty((2, 2))))
        except (InputError, TypeError):
            value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{text[:40]}' is not a number.")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


class Values:
    """Reads an OpenViBE box's settings by their place, after applying any override file.

    `parameters` and `codes` collect the scenario settings and the stimulations that were read.
    """

    def __init__(
        self, box: Original, variables: Variables, settings: dict[str, str], outcome: Outcome
    ) -> None:
        self.parameters: dict[str, int | float] = {}
        self.codes: dict[str, str] = {}
        self.names = [name for name, _ in box.settings]
        self._texts = [text for _, text in box.settings]
        self._variables, self._outcome, self.folder = variables, outcome, variables.folder
        self._settings = settings if box.variables is None else box.variables
        self._shares = box.variables is None
        self.lacks_override = False
        if box.override:
            self._override(box.override)

    def __len__(self) -> int:
        return len(self._texts)

    def text(self, place: int, default: str = "") -> str:
        return self._variables.expanded(self._raw(place), self._settings).strip() or default

    def choice(self, place: int, default: str = "") -> str:
        """Return a setting in lower case and without spaces."""
        return self.text(place, default).casefold().replace(" ", "")

    def flag(self, place: int, default: bool = False) -> bool:
        return self.choice(place, str(default)) in ("true", "on", "1")

    def number(self, place: int, default: float = 0) -> int | float:
        return number_of(self.text(place, str(default)))

    def shared(self, place: int, default: float = 0) -> Any:
        """Return a number, or a reference to its parameter if it is a setting of the scenario."""
        whole = _VARIABLE.fullmatch(self._raw(place))
        return (whole and self._parameter(whole[1])) or self.number(place, default)

    def with_parameters(self, place: int, default: str) -> str:
        """Return a text, with the scenario's numeric settings in it turned into parameters."""
        text = _VARIABLE.sub(lambda found: self._parameter(found[1]) or found[0], self._raw(place))
        return self._variables.expanded(text, self._settings) or default

    def label(self, place: int, default: str = "Label_00") -> str:
        return self.label_of(self.text(place, default))

    def label_of(self, stimulation: str) -> str:
        code, name = code_of(stimulation), short_name(stimulation)
        if code is None:
            self._outcome.todo.append(f"put the number of the stimulation {name} in its place.")
            return name
        if not name[0].isdigit():
            self.codes[str(code)] = name
        return str(code)

    def file(self, place: int) -> tuple[Path | None, str]:
        """Return the file a setting names (None if absent), and its likeliest relative path."""
        found, likely = self._variables.place(self._raw(place), self._settings)
        return found, str(likely)

    def place_of(self, start: str) -> int:
        """Return the place of the first setting whose name has this start, or else `len(self)`."""
        names = (at for at, name in enumerate(self.names) if name.casefold().startswith(start))
        return next(names, len(self))

    def _raw(self, place: int) -> str:
        return self._texts[place] if place < len(self) else ""

    def _parameter(self, variable: str) -> str | None:
        name = re.sub(r"\W+", "_", variable).strip("_")
        try:
            value = number_of(self._variables.expanded(self._settings[variable], self._settings))
            check_parameter_name(name)
        except (KeyError, ValueError, InputError):
            return None
        alike = [each for each in self._settings if re.sub(r"\W+", "_", each).strip("_") == name]
        if not self._shares or len(alike) > 1:
            return None
        self.parameters[name] = value
        return reference(name)

    def _configured(self, missing: PurePosixPath) -> list[str]:
        """Return the values of an override file that the SSVEP example has yet to write."""
        if not (made := ssvep_override(self.folder, missing.name)):
            raise InputError(f"{missing} is not there.")
        self._outcome.doubtful = True
        self._outcome.differences.append("Its override file is worked out, not read.")
        self._outcome.todo.append(
            f"check its settings: {missing} is not there, so they follow {made[0].name}."
        )
        return made[1]

    def _override(self, text: str) -> None:
        found, likely = self._variables.place(text, self._settings)
        try:
            given = read_override(found) if found else self._configured(likely)
            if len(given) != len(self):
                raise InputError(f"{likely.name} has {len(given)} values for {len(self)} settings.")
        except InputError as error:
            self.lacks_override = self._outcome.doubtful = True
            self._outcome.differences.append("Its override file is not used.")
            self._outcome.todo.append(f"check its settings, as they were to be overridden: {error}")
            return
        self._texts = [new or old for new, old in zip(given, self._texts, strict=True)]
