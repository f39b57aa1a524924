"""Turning levels or class probabilities into commands."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Box,
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    Signal,
    SignalSpec,
    StateTrack,
    setting,
)
from ...runtime.toolkit import PROBABILITY, samples_in
from .command_score import CommandScore

NONE = "none"


class Commands(Box):
    """Gives a command when a level or a class probability stays high, and `none` when it falls.

    A command has the name of its channel. It starts once that channel has been the highest, and at
    `level` or beyond, for `dwell`. It ends when the channel falls back by more than `hysteresis`,
    or goes missing, as it does behind an artefact guard. One command is on at a time.

    Given the cues' states, the box reports how many cues got the right command, how long that took,
    and the false commands a minute between the cues.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "A level or a probability per command.", links="one"),
        "states": Input(Kind.STATES, "What was asked for; used only to score.", optional=True),
    }
    outputs = {
        "events": Output(Kind.EVENTS, "A command's name when it starts, and none when it ends."),
        "active": Output(Kind.SIGNAL, "For each channel, 1 while its command is on, else 0."),
    }
    uses_classes = False
    unbounded_memory = True

    class Settings(Box.Settings):
        level: float = setting(0.7, "Where a command starts.", key=True, live=True)
        hysteresis: float = setting(
            0.1, "How far back from that level a command ends.", live=True, ge=0
        )
        dwell: float = setting(
            0.3, "How long the level must last.", unit="s", key=True, live=True, ge=0, le=600
        )
        rest: float = setting(
            0.5, "The pause after each command has ended.", unit="s", live=True, ge=0, le=600
        )
        direction: Literal["above", "below"] = setting("above", "The side that gives a command.")
        idle: list[str] = setting(["rest"], "Channels and classes that stand for no command.")

    settings: Settings

    def setup(self, signal: SignalSpec, states: SignalSpec | None) -> tuple[EventsSpec, SignalSpec]:
        settings = self.settings
        idle = {NONE, *(name.casefold() for name in settings.idle)}
        self._signal, self._table = signal, states.states if states else None
        self._gives = np.array([name.casefold() not in idle for name in signal.channels])
        names = tuple(name for name in signal.channels if name.casefold() not in idle)
        if not names:
            self.complain("leaves no channel to give a command.", "idle")
        if set(signal.units) == {PROBABILITY}:
            self._check_probability_level()
        self._score = CommandScore(names, self._table, idle, float(signal.clock.rate))
        active = replace(signal.with_channels(signal.channels, ""), bandwidth=0)
        return EventsSpec(signal.clock, (*names, NONE), decisions=True), active

    def start(self) -> None:
        self._track = StateTrack(self._table) if self._table else None
        self._score.reset()
        self._on: int | None = None  # The channel whose command is on.
        self._leader, self._leads_since = -1, 0
        self._ended: int | None = None

    def process(self, signal: Signal, states: Signal | None) -> tuple[Events, Signal]:
        settings, rate = self.settings, self._signal.clock.rate
        dwell, rest = samples_in(settings.dwell, rate), samples_in(settings.rest, rate)
        sign = 1 if settings.direction == "above" else -1
        excess = np.where(
            np.isfinite(signal.values), sign * (signal.values - settings.level), -np.inf
        )
        highest = excess.argmax(axis=1)
        leaders = np.where((excess.max(axis=1) >= 0) & self._gives[highest], highest, -1)
        active, given = np.zeros(signal.values.shape), {}
        for row, (index, leader) in enumerate(
            zip(signal.index.tolist(), leaders.tolist(), strict=True)
        ):
            if leader != self._leader:
                self._leader, self._leads_since = leader, index
            rested = self._ended is None or index - self._ended >= rest
            if self._on is not None:
                if excess[row, self._on] < -settings.hysteresis:
                    self._on, self._ended, given[row] = None, index, NONE
            elif leader >= 0 and rested and index - self._leads_since >= dwell:
                self._on, given[row] = leader, self._signal.channels[leader]
            if self._on is not None:
                active[row, self._on] = 1
        self._keep_score(signal, states, {row: n for row, n in given.items() if n != NONE})
        events = Events.of(list(given.values()), signal.index[list(given)], signal.until)
        self._until = signal.until
        return events, Signal(active, signal.index, signal.until)

    def finish(self) -> tuple[Events, None] | None:
        if self._on is None:
            return None
        self._on = None
        return Events.of([NONE], [self._until], self._until), None

    def result(self) -> dict[str, Any]:
        return self._score.result()

    def _check_probability_level(self) -> None:
        settings = self.settings
        if not 0 < settings.level < 1:
            self.complain("must lie between 0 and 1, as the input is probabilities.", "level")
        room = settings.level if settings.direction == "above" else 1 - settings.level
        if 0 < room <= settings.hysteresis:
            self.complain("is so wide that a command would never end.", "hysteresis")

    def _keep_score(self, signal: Signal, states: Signal | None, given: dict[int, str]) -> None:
        codes = None
        if self._track and states is not None:
            self._track.extend(states)
            codes = self._track.at(signal.index)[0]
            self._track.forget(signal.until)
        self._score.add(signal.index, codes, given, counts=not self.awaits_training)
