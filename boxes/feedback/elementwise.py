"""Arithmetic on every value alike."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime import (
    Array,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    SettingError,
    SignalBox,
    SignalSpec,
    setting,
)
from ..bases.pairing import check_together, paired
from ..bases.rows import RowBox, Takes, takes_setting
from .arithmetic import Term, formula_setting, parse

_LETTERS = "abcdefghijklmnop"


class Elementwise(SignalBox):
    """One formula for every value of a signal or of frames, such as `log(1 + x)` or `a - b`.

    The links are `a`, `b`, … in their order, and must have one shape; `x` is the first. The
    operators and functions are those of the formula box.
    """

    title = "Formula per value"

    class Settings(SignalBox.Settings):
        formula: str = formula_setting()
        takes: Takes = takes_setting()

    settings: Settings

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        ports = {"frames": Input(Kind.FRAMES, links="each")}, {"frames": Output(Kind.FRAMES)}
        return ports if settings.get("takes") == "frames" else None

    def stages(self, signal: SignalSpec, rate: Any) -> Any:
        self._widths = {*getattr(self, "_widths", ()), len(signal.channels)}
        return super().stages(signal, rate)

    def setup(self, given: Any, *training: object) -> Any:
        (links,) = self.feeders.values()
        self._links = len(links)
        if len(links) > len(_LETTERS):
            raise InputError(f"takes {len(_LETTERS)} links at most.")
        self._parse()
        if isinstance(given, SignalSpec):
            return super().setup(given)
        check_together(given)
        if len({math.prod(spec.shape) for spec in given}) > 1:
            raise InputError("its links have frames of different sizes.")
        self.unused = {"rate", "resampling"}
        self._frames: FramesSpec = replace(given[0], unit="", span=max(s.span for s in given))
        return self._frames

    def describe(self, signal: SignalSpec) -> SignalSpec:
        if len(self._widths) > 1:
            raise InputError("its links have different numbers of channels.")
        first = signal.pick(range(len(signal.channels) // self._links))
        return replace(first, units=("",) * len(first.channels), states=None)

    def start(self) -> None:
        self._term = self._parse()

    update = start

    def transform(self, values: Array) -> Array:
        return self._work_out(np.split(values, self._links, axis=1))

    def process(self, given: Any) -> Any:
        if not isinstance(given, list):
            return super().process(given)
        parts: list[Frames] = paired(self, given)
        if not len(parts[0]):
            return self._frames.empty(parts[0].until)
        return parts[0].with_values(self._work_out([part.values for part in parts]))

    def _parse(self) -> Term:
        try:
            return parse(re.sub(r"\bx\b", "a", self.settings.formula), _LETTERS[: self._links])
        except InputError as error:
            raise SettingError("formula", str(error).replace("channel", "link")) from None

    def _work_out(self, links: list[Array]) -> Array:
        columns = np.column_stack([each.ravel() for each in links])
        with np.errstate(all="ignore"):
            # Times 0 or NaN, so that a formula that ignores its input is missing along with it.
            result = self._term(columns) + 0 * columns[:, :1]
        return np.where(np.isfinite(result), result, np.nan).reshape(links[0].shape)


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
