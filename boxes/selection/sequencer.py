"""The flash sequencer."""

import itertools
import math
from collections import deque
from collections.abc import Generator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Events,
    EventsSpec,
    Input,
    Kind,
    MarkerInput,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    StateTable,
    StateTrack,
    setting,
)
from ...runtime.toolkit import listing, sample_clock, samples_in
from ..bases import speller_layouts as layouts
from ..bases.speller_layouts import ATTEND, END, FLASH, WAIT
from .presentation import Flash, Presentation
from .recorded import RecordedTrial, bci2000_trials, own_trials

OTHER, TARGET, UNKNOWN = 1, 2, 3
STATES = StateTable({0: "rest", OTHER: "other", TARGET: "target", UNKNOWN: "unknown"}, 0, (1, 2))
# Seconds: for the last epoch and the choice; for training, before the calibration starts again.
_DECIDING, _TRAINING = 4.0, 15.0
_LAST_EPOCH = 1.5

Script = Generator[tuple[int, bool], bool, None]
"""Yields how many samples to wait and whether a choice cuts that short; is told if one did."""


class FlashSequencer(MarkerInput):
    """Flashes rows and columns, or single choices, in random order and never twice running.

    Until the scenario is trained it asks for each symbol of `text` in turn; then the user chooses
    freely. Link the choices back through a delay, and a choice ends the flashes for its symbol.
    While the signal is missing, it waits.

    In a player at real speed, a flash is marked when its frame has been shown. A recording gives
    the flashes and targets instead, and a BCI2000 file also the matrix.
    """

    inputs = {
        **MarkerInput.inputs,
        "choices": Input(Kind.EVENTS, "From the evidence, through a delay.", optional=True),
    }
    outputs = {
        "flashes": Output(Kind.EVENTS, "The symbols lit; the value is 1 if the target is one."),
        "states": Output(Kind.STATES, "The class of the last flash. Each symbol is a trial."),
        "screen": Output(Kind.EVENTS, "What to show, for a display and for the evidence."),
    }

    class Settings(MarkerInput.Settings):
        layout: Literal["6 × 6", "typing", "pointer"] = setting(
            "6 × 6", "Typing adds space, backspace and enter.", key=True
        )
        rows: list[str] = setting(
            [], "A layout of your own: symbols between spaces.", max_length=32
        )
        singly: bool = setting(False, "Flash each symbol alone, as the pointer always does.")
        text: str = setting(
            "",
            "The symbols of the calibration; by default eight, spread over the layout.",
            key=True,
        )
        always_ask: bool = setting(
            False,
            "Go on asking for them after training, as a test; or take them as the targets of a "
            "recording that has none.",
        )
        repetitions: int = setting(5, "The most for one symbol.", key=True, ge=1, le=100)
        interval: float = setting(0.3, "From flash to flash.", unit="s", key=True, ge=0.05, le=10)
        flash: float = setting(0.1, "Length of a flash.", unit="s", ge=0.01, le=10)
        prompt: float = setting(5.0, "How long a symbol is asked for.", unit="s", ge=0.5, le=600)
        pause: float = setting(
            1.0, "Before the flashes for a free choice.", unit="s", ge=0.5, le=600
        )
        latency: float = setting(
            0.0, "The monitor's, from frame to light, as measured.", unit="s", live=True, ge=0, le=1
        )
        columns_first: bool | None = setting(
            None, "Whether BCI2000's codes start with the columns; by default as its format has it."
        )
        seed: int = setting(0, "Another seed gives another order.", ge=0)

    settings: Settings

    def setup(self, signal: SignalSpec, choices: object = None) -> Any:
        settings, self._clock, self._rate = self.settings, signal.clock, signal.rate
        rows = settings.rows or layouts.LAYOUTS[settings.layout]
        grid = tuple(tuple(row.split()) for row in rows if row.split())
        symbols = layouts.symbols_of(grid)
        if not 2 <= len(set(symbols)) == len(symbols) <= 1000:
            raise SettingError("rows", "needs 2 to 1,000 symbols, all different.")
        if settings.flash >= settings.interval:
            self.complain("must be shorter than the interval.", "flash")
        spread = [symbols[n * len(symbols) // 8] for n in (0, 5, 2, 7, 4, 1, 6, 3)]
        self._text = layouts.spelled(settings.text, symbols) or spread
        pointer = settings.layout == "pointer" and not settings.rows
        singly = settings.singly or pointer or len(grid) == 1 or len(grid) == len(symbols)
        self._groups = symbols if singly else list(dict.fromkeys(layouts.rows_and_columns(grid)))
        self._trials: list[RecordedTrial] | None = None
        self._missing = 0
        if recorded := signal.clock.recorded:
            own = [recorded.streams.get(f"{self.id}.{port}") for port in ("screen", "flashes")]
            if own[0] is not None and own[1] is not None:
                self._trials = own_trials(own[0], own[1])
                if strange := set(own[1].label) - set(self._groups):
                    self.complain(
                        f"is not the recording's, which flashes {min(strange)}.", "layout"
                    )
            else:
                grid, self._trials = bci2000_trials(recorded, grid, settings.columns_first)
                seen = {group for trial in self._trials for _, group in trial.flashes}
                self._groups = sorted(seen)
            self._supply_targets(self._trials, layouts.symbols_of(grid))
            self.unused = {"layout", "text", "repetitions", "interval"}
        elif absent := [each for each in self._text if each not in symbols]:
            self.complain(f"the layout has no {listing(absent)}.", "text")
        return (
            EventsSpec(signal.clock, tuple(self._groups), grid=grid),
            replace(signal.with_states(STATES), span=1),
            EventsSpec(signal.clock, tuple(f"{FLASH} {g}" for g in self._groups), grid=grid),
        )

    def _supply_targets(self, trials: list[RecordedTrial], symbols: list[str]) -> None:
        text = layouts.spelled(self.settings.text, symbols)
        if (
            len(text) == len(trials)
            and not any(trial.target for trial in trials)
            and self.settings.always_ask
        ):
            for trial, target in zip(trials, text, strict=True):
                trial.target = target

    def calibration_end(self) -> int | None:
        settings, rate = self.settings, self._clock.rate
        if self._trials is not None:
            asked = [t.flashes[-1][0] for t in self._trials if t.target and t.flashes]
            return max(asked) + samples_in(_LAST_EPOCH, rate) if asked else None
        flashes = settings.repetitions * len(self._groups) * self._rows(settings.interval)
        trial = self._rows(settings.prompt) + flashes + self._rows(_LAST_EPOCH)
        return math.ceil((len(self._text) * trial + self._missing) * rate / self._rate)

    def start(self) -> None:
        rate = self._clock.rate
        self._arriving, self._track = deque(maxlen=1000), StateTrack(STATES)
        lateness = samples_in(self.settings.lateness, rate)
        self._shown = Presentation(self._arriving, float(rate), lateness, self.count)
        self._told: deque[tuple[int, str, float, float]] = deque()
        self._held = np.empty(0, np.int64)
        self._present = self._missing = self._until = self._trial = 0
        self._script, self._due, self._listening = self._schedule(), 1, False
        next(self._script)
        for number, trial in enumerate(self._trials or (), 1):
            self._replay(number, trial)

    def process(self, signal: Signal, choices: Events | None = None) -> Any:
        if self._trials is None:
            self._follow(signal, choices)
        self._held, self._until = np.append(self._held, signal.index), signal.until
        return self._give(final=False)

    def finish(self) -> Any:
        return self._give(final=True)

    def _rows(self, seconds: float) -> int:
        return max(1, samples_in(seconds, self._rate))

    def _schedule(self) -> Script:
        settings, context = self.settings, self.context
        order = layouts.flash_order(
            len(self._groups), np.random.default_rng([settings.seed, context.take])
        )
        yield 0, False
        for number, asked in enumerate(itertools.cycle(self._text)):
            if number and not number % len(self._text) and not context.working:
                self._tell(WAIT)
                for _ in itertools.takewhile(lambda _: not context.working, range(int(_TRAINING))):
                    yield self._rows(1), False
            target = None if context.working and not settings.always_ask else asked
            self._trial += 1
            self._tell(f"{ATTEND} {target or ''}".strip())
            yield self._rows(settings.prompt if target else settings.pause), False
            chosen = False
            for _ in range(settings.repetitions):
                for group in list(itertools.islice(order, len(self._groups))):
                    if not chosen:
                        self._flash(self._groups[group], target)
                        chosen = yield self._rows(settings.interval), True
            self._tell(END)
            if not chosen:
                waits = context.working and "choices" in self.feeders
                yield self._rows(_DECIDING if waits else _LAST_EPOCH), waits

    def _follow(self, signal: Signal, choices: Events | None) -> None:
        """The script's time counts only the samples that are not missing."""
        present = signal.index[~np.isnan(signal.values).all(axis=1)]
        self._missing += len(signal) - len(present)
        before, self._present = self._present, self._present + len(present)
        heard = deque(
            () if choices is None else (before + 1 + present.searchsorted(choices.index)).tolist()
        )
        while True:
            cut = False
            if heard and heard[0] <= min(self._due, self._present):
                moment = heard.popleft()
                if not self._listening:
                    continue
                self._due, cut = moment, True
            elif self._due > self._present:
                return
            self._now = int(present[self._due - before - 1])
            wait, self._listening = self._script.send(cut)
            self._due += wait

    def _tell(self, label: str, duration: float = 0, due: float = math.nan) -> None:
        self._told.append((self._now, label, duration, due))

    def _flash(self, group: str, target: str | None) -> None:
        flash = Flash(self._now, group, _hit(group, target), self._trial)
        clock, due = sample_clock(self, self._clock) or self.context.pace, math.nan
        if clock and f"{self.id}.screen" in self.context.shown:
            due = self._shown.ask(flash, clock, self.settings.interval)
        else:
            self._shown.place(flash)
            if self._clock.live:
                self.warn("no window shows the flashes. Link a display, and use the player.")
        self._tell(f"{FLASH} {group}", self.settings.flash, due)

    def _replay(self, number: int, trial: RecordedTrial) -> None:
        self._now = trial.prompt
        self._tell(f"{ATTEND} {trial.target or ''}".strip())
        for self._now, group in trial.flashes:
            self._shown.place(Flash(self._now, group, _hit(group, trial.target), number))
            self._tell(f"{FLASH} {group}", self.settings.flash)
        if trial.end:
            self._now = max(self._now, trial.end)
            self._tell(END)

    def _give(self, final: bool) -> tuple[Events, Signal, Events]:
        flashes = self._shown.advance(self._until, self.settings.latency, final)
        until, lasting = self._shown.until, samples_in(_LAST_EPOCH, self._clock.rate)
        for flash in flashes:
            code = UNKNOWN if math.isnan(flash.hit) else TARGET if flash.hit else OTHER
            self._track.change(flash.at, code, flash.trial)
            self._track.change(flash.at + lasting, STATES.initial)
        index, self._held = np.split(self._held, [self._held.searchsorted(until, "right")])
        codes, trials = self._track.at(index)
        self._track.forget(until)
        told = []
        while self._told and self._told[0][0] <= self._until:
            told.append(self._told.popleft())
        lit = [(each.at, each.group, self.settings.flash, each.hit) for each in flashes]
        states = Signal(codes[:, None].astype(float), index, until, trials)
        return _events(lit, until), states, _events(told, self._until)


def _hit(group: str, target: str | None) -> float:
    return math.nan if target is None else float(target in group.split())


def _events(rows: list[tuple[int, str, float, float]], until: int) -> Events:
    if not rows:
        return Events.none(until)
    index, labels, durations, values = zip(*rows, strict=True)
    return Events.of(labels, index, until, durations, values)
