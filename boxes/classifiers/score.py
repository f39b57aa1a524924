"""The running score."""

from typing import Any

from ...runtime import (
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    Kind,
    Output,
    Scorer,
    Signal,
    SignalSpec,
)
from ...runtime.toolkit import Judge, Trial, judge_for
from ..bases.either import EitherInput


class Score(EitherInput, Scorer):
    """Decides each trial and counts how many were right.

    A trial's decision is the class with the highest mean log probability, over the rows whose
    windows lie wholly inside the trial. Epochs that were cut by state or by event carry their own
    class, and each is decided by itself. Training and evaluation score the scenario here too.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "A probability per class.", links="one", either=True),
        "frames": Input(Kind.FRAMES, "The same, for each epoch.", either=True),
        "states": Input(Kind.STATES, "The true classes and their trials.", optional=True),
    }
    outputs = {
        "decisions": Output(Kind.EVENTS, "At each trial's end, the class; its value is 1 if right.")
    }

    def setup(self, given: SignalSpec | FramesSpec, states: SignalSpec | None) -> EventsSpec:
        self._specs = given, states
        self._trials = self._correct = 0
        return EventsSpec(self._specs[0].clock, self.judge().classes, decisions=True)

    def judge(self) -> Judge:
        return judge_for(*self._specs)

    def start(self) -> None:
        self._judge = self.judge()
        self._trials = self._correct = self._until = 0

    def process(self, given: Signal | Frames, states: Signal | None) -> Events:
        self._until = given.until
        trials = self._judge.add(given, states)
        return self._announce(trials) if trials else Events.none(given.until)

    def finish(self) -> Events:
        return self._announce(self._judge.close())

    def result(self) -> dict[str, Any]:
        trials, correct = self._trials, self._correct
        return {
            "trials": trials,
            "correct": correct,
            "accuracy": correct / trials if trials else None,
            "summary": f"{correct} of {trials} trials correct ({correct / trials:.0%})"
            if trials
            else "no trial scored",
        }

    def _announce(self, trials: list[Trial]) -> Events:
        if not trials:
            return Events.none(self._until)
        right = [trial.decision == trial.truth for trial in trials]
        self._trials += len(trials)
        self._correct += sum(right)
        labels = [self._judge.classes[trial.decision] for trial in trials]
        return Events.of(labels, [trial.end for trial in trials], self._until, value=right)
