"""The formula box."""

import re
from dataclasses import replace

import numpy as np

from ...runtime import Array, InputError, SettingError, SignalBox, SignalSpec, plain_name, setting
from .arithmetic import Term, formula_setting, parse


class Formula(SignalBox):
    """Arithmetic on channels, such as `asymmetry = (C4 - C3) / (C4 + C3)`.

    A channel goes by its name, in quotes if need be, or by its place: `x1`, `x2`. `x` alone is
    every channel. Formulas between semicolons each give their own output.

    There are `+ - * / % ^`, comparisons, `and`, `or`, `not`, `pi`, `abs`, `sqrt`, `exp`, `log`,
    `log10`, `sin`, `cos`, `tan`, their inverses such as `asin`, `tanh`, `sign`, `floor`, `ceil`,
    `clip(v, low, high)` and `where(test, a, b)`. `min`, `max`, `mean` and `sum` take several
    values, or `x`. True is 1, and a result that is not finite is missing.
    """

    class Settings(SignalBox.Settings):
        formula: str = formula_setting()
        unit: str = setting("", "The unit of the result.")

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._channels, names = signal.channels, []
        for name, term in self._parse():
            if _column(term, np.ones((1, len(signal.channels)))).shape[1] > 1:
                names += [
                    f"{name} {plain_name(each)}" if name else each for each in signal.channels
                ]
            else:
                names.append(name or "value")
        return replace(signal.with_channels(names, self.settings.unit), origin=signal.origin)

    def start(self) -> None:
        self.update()

    def update(self) -> None:
        self._terms = [term for _, term in self._parse()]

    def transform(self, values: Array) -> Array:
        result = np.hstack([_column(term, values) for term in self._terms])
        return np.where(np.isfinite(result), result, np.nan)

    def _parse(self) -> list[tuple[str, Term]]:
        parts = [part for part in self.settings.formula.split(";") if part.strip()]
        if not parts:
            raise SettingError("formula", "is empty. Write x to pass the signal on.")
        named = [re.fullmatch(r"(?s)\s*(?:(\w[\w ]*?)\s*=(?!=))?(.*)", part) for part in parts]
        try:
            return [(each[1] or "", parse(each[2], self._channels)) for each in named if each]
        except InputError as error:
            raise SettingError("formula", str(error)) from None


def _column(term: Term, values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(term(values) + np.zeros((len(values), 1)))
