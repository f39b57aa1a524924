"""Fixed and adaptive thresholds."""

from collections import deque
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Array,
    Box,
    Input,
    Kind,
    Output,
    RateSettings,
    Signal,
    SignalSpec,
    StateTrack,
    plain_name,
    setting,
)
from ...runtime.toolkit import samples_in
from ..bases.picking import state_codes

_LOOKS_PER_SECOND = 4


class Threshold(Box):
    """1 while a channel is beyond its threshold, and otherwise 0.

    An adaptive threshold is the level that would have given the wanted share of success over the
    last `window`. It is taken from four values a second, so give it a smooth signal. With states,
    it adapts only in `state`, such as the baseline, and then holds, so that improving pays.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL),
        "states": Input(Kind.STATES, "To adapt in one state alone.", optional=True),
    }
    outputs = {
        "success": Output(Kind.SIGNAL, "1 or 0; NaN where the input is."),
        "level": Output(Kind.SIGNAL, "The threshold."),
    }
    mixes_channels = False

    class Settings(RateSettings, Box.Settings):
        mode: Literal["fixed", "adaptive"] = setting("fixed", "Its kind.", key=True, live=True)
        direction: Literal["above", "below"] = setting(
            "above", "The side that is success.", key=True, live=True
        )
        level: float = setting(0.0, "The fixed threshold; an adaptive one starts here.", live=True)
        share: float = setting(0.6, "The success that adapting aims at.", live=True, gt=0, lt=1)
        window: float = setting(30.0, "How far back adapting looks.", unit="s", ge=1, le=3600)
        state: str = setting("baseline", "Given states, the one in which it adapts.")

    settings: Settings

    def setup(
        self, signal: SignalSpec, states: SignalSpec | None = None
    ) -> tuple[SignalSpec, SignalSpec]:
        self._table, self.uses_classes = states.states if states else None, bool(states)
        self._codes = (
            state_codes("state", [self.settings.state], self._table) if self._table else []
        )
        self.unused |= set() if states else {"state"}
        self.unbounded_memory = self.settings.mode == "adaptive"
        self._every = max(1, samples_in(1 / _LOOKS_PER_SECOND, signal.rate))
        self._kept = max(1, samples_in(self.settings.window, signal.rate) // self._every)
        self._shape, level = signal.shape, replace(signal, states=None)
        names = tuple(f"{plain_name(name)} threshold" for name in signal.channels)
        return replace(level, units=("",) * len(names)), replace(level, channels=names)

    def start(self) -> None:
        self._looks: deque[Array] = deque(maxlen=self._kept)
        self._rows, self._track = 0, StateTrack(self._table) if self._table else None
        self.update()

    def update(self) -> None:
        self._level = np.full(self._shape, self.settings.level)
        if self.settings.mode == "adaptive" and self._looks:
            share, looks = self.settings.share, np.sort(self._looks, axis=0)
            counts = np.isfinite(looks).sum(axis=0)
            rank = (counts - 1) * (1 - share if self.settings.direction == "above" else share)
            found = looks[rank.round().astype(int), np.arange(len(counts))]
            self._level = np.where(counts, found, self._level)

    def process(self, signal: Signal, states: Signal | None = None) -> tuple[Signal, Signal]:
        values, levels, done = signal.values, np.empty(signal.values.shape), 0
        rows = np.arange((-self._rows - 1) % self._every, len(values), self._every)
        if self._track and states is not None:
            self._track.extend(states)
            rows = rows[np.isin(self._track.at(signal.index[rows])[0], self._codes)]
            self._track.forget(signal.until)
        for row in rows.tolist():
            levels[done : row + 1], done = self._level, row + 1
            self._looks.append(np.where(np.isfinite(values[row]), values[row], np.nan))
            self.update()
        levels[done:] = self._level
        self._rows += len(values)
        beyond = values > levels if self.settings.direction == "above" else values < levels
        success = np.where(np.isfinite(values), beyond, np.nan)
        return Signal(success, signal.index, signal.until), Signal(
            levels, signal.index, signal.until
        )

    def result(self) -> dict[str, Any] | None:
        if not (self._track and self._looks and self._shape == (1,)):
            return None
        if not np.isfinite(self._looks).any():
            return {"summary": f"no threshold was learned in '{self.settings.state}'"}
        level = float(self._level[0])
        return {"settings": {"level": level}, "summary": f"threshold {level:.3g}"}
