"""The box that turns flashes' probabilities into choices."""

import math
from typing import Any

from ...runtime import (
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    Scorer,
    setting,
)
from ...runtime.toolkit import column_names
from ..bases.speller_layouts import NO_CHOICE, symbols_of, typed
from .judge import Rule, SpellerJudge

_MOST_TEXT = 10_000


class Evidence(Scorer):
    """Adds up each row's and column's evidence, and chooses a symbol.

    A flash's evidence is its log odds of being a target, up to 100 to 1. A symbol has that of the
    groups that hold it, and is set against the others and against the user not attending, which
    gives `no choice`. For `confidence` to mean what it says, have the classifier calibrate.

    Training and evaluation score a speller here.
    """

    inputs = {
        "frames": Input(Kind.FRAMES, "A classifier's probabilities for each flash's epoch."),
        "screen": Input(Kind.EVENTS, "From the flash sequencer.", links="one"),
        "prior": Input(
            Kind.FRAMES, "Each symbol's probability beforehand, through a delay.", optional=True
        ),
    }
    outputs = {
        "choices": Output(Kind.EVENTS, "The symbol. If one was asked for, the value is 1 if right.")
    }
    blocks = (3, 40)

    class Settings(Scorer.Settings):
        repetitions: int | None = setting(
            None,
            "Choose after so many; by default when the flashes end.",
            key=True,
            live=True,
            ge=1,
        )
        confidence: float | None = setting(
            None, "Choose as soon as a symbol is this probable.", key=True, live=True, gt=0.5, lt=1
        )
        idle: float = setting(
            0.1,
            "How often the user is not attending; with 0, it always chooses.",
            live=True,
            ge=0,
            lt=1,
        )
        averaged: bool = setting(
            False, "The epochs are running averages, so only each group's newest counts."
        )

    settings: Settings

    def setup(
        self, frames: FramesSpec, screen: EventsSpec, prior: FramesSpec | None = None
    ) -> EventsSpec:
        if not (screen.grid and screen.labels) or not screen.labels[0].startswith("flash "):
            raise InputError("input 'screen' takes the screen of a flash sequencer.")
        if frames.shape != (2,) or "target" not in column_names(frames) or not frames.states:
            raise InputError(
                "needs each flash's probability of being a target. Cut epochs by the sequencer's "
                "flashes and states, and link a classifier's frames."
            )
        if prior and column_names(prior) != tuple(symbols_of(screen.grid)):
            raise InputError(
                "input 'prior' is for other symbols than those that flash. Use the layout that it "
                "is made for or, for a recording of another layout, the scenario p300-speller."
            )
        self._screen, self._column = screen, column_names(frames).index("target")
        self.start()
        return EventsSpec(screen.clock, self._judge.classes, decisions=True, grid=screen.grid)

    def judge(self) -> SpellerJudge:
        return SpellerJudge(self._screen, self._column, Rule(**self.settings.model_dump()))

    def start(self) -> None:
        self._judge, self._text = self.judge(), ""
        self._trials = self._correct = self._until = 0

    def update(self) -> None:
        self._judge.rule = self.judge().rule

    def process(self, frames: Frames, screen: Events, prior: Frames | None = None) -> Events:
        self._until = screen.until
        self._judge.add(frames, screen, prior)
        return self._announce()

    def finish(self) -> Events:
        self._judge.close()
        return self._announce()

    def result(self) -> dict[str, Any]:
        # Where another box gives the symbols their meaning, that box tells what was typed.
        is_text = self._text and "prior" not in self.feeders
        parts = [f"chose {self._text[-40:]!r}"] if is_text else []
        if self._trials:
            parts.append(f"{self._correct} of {self._trials} correct")
        summary = ", ".join(parts) or ("choosing" if self._text else "nothing chosen")
        counts = {"trials": self._trials, "correct": self._correct}
        accuracy = self._correct / self._trials if self._trials else None
        return {"text": self._text, **counts, "accuracy": accuracy, "summary": summary}

    def _announce(self) -> Events:
        made, self._judge.choices = self._judge.choices, []
        if not made:
            return Events.none(self._until)
        for _, symbol, right in made:
            self._text = (
                self._text if symbol == NO_CHOICE else typed(self._text[-_MOST_TEXT:], symbol)
            )
            self._trials += not math.isnan(right)
            self._correct += right == 1
        index, symbols, values = zip(*made, strict=True)
        return Events.of(symbols, index, self._until, value=values)
