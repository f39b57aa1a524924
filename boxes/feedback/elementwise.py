"""Arithmetic on every value alike."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...runtime import (
    Array,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    RateSettings,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import Stage
from ..bases.either import EitherInput, SignalOrFramesBox, Takes, takes_setting, with_values
from ..bases.pairing import check_together, paired
from ..bases.rows import RowBox
from .arithmetic import Term, formula_setting, parse

_LETTERS = "abcdefghijklmnop"


class Elementwise(EitherInput):
    """One formula for every value of a signal or of frames, such as `log(1 + x)` or `a - b`.

    The links are `a`, `b`, … in their order, and must have one shape; `x` is the first. The
    operators and functions are those of the formula box.
    """

    title = "Formula per value"
    inputs = {**SignalOrFramesBox.inputs, "frames": Input(Kind.FRAMES, links="each", either=True)}
    outputs = SignalOrFramesBox.outputs

    class Settings(RateSettings, EitherInput.Settings):
        formula: str = formula_setting()
        takes: Takes = takes_setting()

    settings: Settings
    # The numbers of channels that the links of a signal have.
    _widths: frozenset[int] = frozenset()

    def stages(self, signal: SignalSpec, rate: Fraction) -> list[Stage]:
        self._widths |= {len(signal.channels)}
        return super().stages(signal, rate)

    def setup(self, given: SignalSpec | list[FramesSpec]) -> SignalSpec | FramesSpec:
        (links,) = self.feeders.values()
        self._links, self.mixes_channels = len(links), len(links) > 1  # Links pair up by place.
        if len(links) > len(_LETTERS):
            raise InputError(f"takes {len(_LETTERS)} links at most.")
        self._parse()
        self._spec: SignalSpec | FramesSpec
        if isinstance(given, SignalSpec):
            if len(self._widths) > 1:
                raise InputError("its links have different numbers of channels.")
            first = given.pick(range(len(given.channels) // self._links))
            self._spec = replace(first, units=("",) * len(first.channels), states=None)
        else:
            check_together(given)
            if len({math.prod(spec.shape) for spec in given}) > 1:
                raise InputError("its links have frames of different sizes.")
            self.unused = {"rate", "resampling"}
            self._spec = replace(given[0], unit="", span=max(spec.span for spec in given))
        return self._spec

    def start(self) -> None:
        self._term = self._parse()

    update = start

    def process(self, given: Signal | list[Frames]) -> Signal | Frames:
        if isinstance(given, Signal):
            if not len(given):
                return self._spec.empty(given.until)
            return with_values(given, self._work_out(np.split(given.values, self._links, axis=1)))
        parts = paired(self, given)
        if not len(parts[0]):
            return self._spec.empty(parts[0].until)
        return with_values(parts[0], self._work_out([part.values for part in parts]))

    def _parse(self) -> Term:
        try:
            return parse(re.sub(r"\bx\b", "a", self.settings.formula), _LETTERS[: self._links])
        except InputError as error:
            raise SettingError("formula", str(error).replace("channel", "link")) from None

    def _work_out(self, links: list[Array]) -> Array:
        columns = np.column_stack([each.ravel() for each in links])
        with np.errstate(all="ignore"):
            result = self._term(columns)
        # Where the first link is missing, so is the result, even of a formula that ignores it.
        known = np.isfinite(result) & np.isfinite(columns[:, :1])
        return np.where(known, result, np.nan).reshape(links[0].shape)


class Clamp(RowBox):
    """Keeps values within limits: one beyond a limit becomes that limit."""

    mixes_channels = False

    class Settings(RowBox.Settings):
        lowest: float | None = setting(-1, "The lower limit, if any.", key=True, live=True)
        highest: float | None = setting(1, "The upper limit, if any.", key=True, live=True)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        low, high = self.settings.lowest, self.settings.highest
        if low is not None and high is not None and low > high:
            self.complain("is above the upper limit.", "lowest")
        return replace(signal, states=None)

    def transform(self, values: Array) -> Array:
        low, high = self.settings.lowest, self.settings.highest
        return values.clip(-np.inf if low is None else low, high)
