"""The flash sequencer: a box that joins a schedule or a recording to the screen and the states."""

import math
from collections import deque
from dataclasses import replace
from typing import Literal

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
    setting,
)
from ...runtime.toolkit import Presenter, Recorded, listing, sample_clock, samples_in
from ..bases import speller_layouts as layouts
from ..bases.presentation import Flash, Presentation
from ..bases.speller_layouts import FLASH, Grid
from .flash_states import STATES, FlashStates
from .recorded import RecordedTrial, bci2000_trials, cues_of, own_trials, supply_targets
from .schedule import EPOCH_SECONDS, Cue, Schedule, Timeline

# An event's index, label, duration and value.
_Row = tuple[int, str, float, float]
_NO_CHOICES = np.empty(0, np.int64)


class FlashSequencer(Presenter, MarkerInput):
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
        layout: Literal["6 × 6", "typing", "pointer", "desktop"] = setting(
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
    _timeline: Timeline | None = None

    def setup(  # type: ignore[override]
        self, signal: SignalSpec, choices: EventsSpec | None = None
    ) -> tuple[EventsSpec, SignalSpec, EventsSpec]:
        settings, clock = self.settings, signal.clock
        grid, groups = self._layout()
        symbols = layouts.symbols_of(grid)
        text = layouts.spelled(settings.text, symbols) or layouts.spread_over(symbols)
        if settings.flash >= settings.interval:
            self.complain("must be shorter than the interval.", "flash")
        self._clock = clock
        self._trials: Schedule | list[RecordedTrial]
        if clock.recorded:
            grid, groups, self._trials = self._read(clock.recorded, grid, groups)
            if settings.always_ask:
                targets = layouts.spelled(settings.text, layouts.symbols_of(grid))
                supply_targets(self._trials, targets)
            self.unused = {"layout", "text", "repetitions", "interval"}
        else:
            if absent := [symbol for symbol in text if symbol not in symbols]:
                self.complain(f"the layout has no {listing(absent)}.", "text")
            self._trials = Schedule(
                groups,
                text,
                signal.rate,
                repetitions=settings.repetitions,
                prompt=settings.prompt,
                pause=settings.pause,
                interval=settings.interval,
                always_ask=settings.always_ask,
                hears_choices="choices" in self.feeders,
            )
        return (
            EventsSpec(clock, tuple(groups), grid=grid),
            replace(signal.with_states(STATES), span=1),
            EventsSpec(clock, tuple(Cue(FLASH, group).label for group in groups), grid=grid),
        )

    def _layout(self) -> tuple[Grid, list[str]]:
        """Return the grid that the settings describe, and the groups that flash."""
        settings = self.settings
        rows = settings.rows or layouts.LAYOUTS[settings.layout]
        grid = tuple(tuple(row.split()) for row in rows if row.split())
        symbols = layouts.symbols_of(grid)
        if not 2 <= len(set(symbols)) == len(symbols) <= 1000:
            raise SettingError("rows", "needs 2 to 1,000 symbols, all different.")
        pointer = settings.layout == "pointer" and not settings.rows
        if settings.singly or pointer or len(grid) in (1, len(symbols)):
            return grid, symbols
        return grid, list(dict.fromkeys(layouts.rows_and_columns(grid)))

    def _read(
        self, recorded: Recorded, grid: Grid, groups: list[str]
    ) -> tuple[Grid, list[str], list[RecordedTrial]]:
        """Return a recording's grid, groups and trials. Only BCI2000 files have their own grid."""
        screen = recorded.streams.get(f"{self.id}.screen")
        flashes = recorded.streams.get(f"{self.id}.flashes")
        if screen is None or flashes is None:
            grid, trials = bci2000_trials(recorded, grid, self.settings.columns_first)
            return grid, sorted({group for trial in trials for _, group in trial.flashes}), trials
        if strange := set(flashes.label) - set(groups):
            self.complain(f"is not the recording's, which flashes {min(strange)}.", "layout")
        return grid, groups, own_trials(screen, flashes)

    def calibration_end(self) -> int | None:
        trials, rate = self._trials, self._clock.rate
        if isinstance(trials, Schedule):
            missing = self._timeline.missing if self._timeline else 0
            return math.ceil((trials.calibration_samples() + missing) * rate / trials.rate)
        last_flashes = [trial.flashes[-1][0] for trial in trials if trial.target and trial.flashes]
        return max(last_flashes) + samples_in(EPOCH_SECONDS, rate) if last_flashes else None

    def why_unlabelled(self) -> str | None:
        trials = self._trials
        if isinstance(trials, Schedule) or not trials or any(trial.target for trial in trials):
            return None
        return "it is free spelling, in which no symbol was asked for"

    def start(self) -> None:
        rate = self._clock.rate
        lateness = samples_in(self.settings.lateness, rate)
        self._arriving = deque(maxlen=1000)
        self._presentation = Presentation(self._arriving, float(rate), lateness, self.count)
        self._states = FlashStates(samples_in(EPOCH_SECONDS, rate))
        self._screen: deque[_Row] = deque()
        self._until = 0
        if isinstance(self._trials, Schedule):
            random = np.random.default_rng([self.settings.seed, self.context.take])
            self._timeline = Timeline(self._trials.script(random, lambda: self.scenario_trained))
        else:
            for at, cue in cues_of(self._trials):
                self._present(at, cue)

    def process(  # type: ignore[override]
        self, signal: Signal, choices: Events | None = None
    ) -> tuple[Events, Signal, Events]:
        if self._timeline:
            chosen_at = _NO_CHOICES if choices is None else choices.index
            for at, cue in self._timeline.advance(signal, chosen_at):
                self._present(at, cue)
        self._states.add_samples(signal.index)
        self._until = signal.until
        return self._outputs(final=False)

    def finish(self) -> tuple[Events, Signal, Events]:  # type: ignore[override]
        return self._outputs(final=True)

    def _present(self, at: int, cue: Cue) -> None:
        """Queue a cue for the screen. A flash's value there is the wall-clock time to show it."""
        if cue.word != FLASH:
            self._screen.append((at, cue.label, 0, math.nan))
            return
        hit = math.nan if cue.target is None else float(cue.target in cue.symbols.split())
        flash, due = Flash(at, cue.symbols, hit, cue.trial), math.nan
        clock = sample_clock(self, self._clock) or self.wall_clock
        if self._timeline and clock and f"{self.id}.screen" in self.shown_streams:
            due = self._presentation.ask(flash, clock, self.settings.interval)
        else:
            self._presentation.place(flash)
            if self._timeline and self._clock.live:
                self.warn("no window shows the flashes. Link a display, and use the player.")
        self._screen.append((at, cue.label, self.settings.flash, due))

    def _outputs(self, final: bool) -> tuple[Events, Signal, Events]:
        flashes = self._presentation.advance(self._until, self.settings.latency, final)
        until = self._presentation.until
        lit = [(flash.at, flash.group, self.settings.flash, flash.hit) for flash in flashes]
        screen = []
        while self._screen and self._screen[0][0] <= self._until:
            screen.append(self._screen.popleft())
        states = self._states.advance(flashes, until)
        return _events(lit, until), states, _events(screen, self._until)


def _events(rows: list[_Row], until: int) -> Events:
    if not rows:
        return Events.none(until)
    index, labels, durations, values = zip(*rows, strict=True)
    return Events.of(labels, index, until, durations, values)
