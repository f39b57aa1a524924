"""The running score."""

from typing import Any

import numpy as np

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
from ...runtime.toolkit import Judge, Trial, balanced_accuracy, is_unbalanced, judge_for
from ..bases.either import EitherInput

# The first few trials of a balanced schedule are often uneven.
_FEWEST_FOR_BALANCE = 20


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
        self._confusion = np.zeros((len(self.judge().classes),) * 2)
        return EventsSpec(self._specs[0].clock, self.judge().classes, decisions=True)

    def judge(self) -> Judge:
        return judge_for(*self._specs)

    def start(self) -> None:
        self._judge = self.judge()
        self._confusion, self._until = np.zeros_like(self._confusion), 0

    def process(self, given: Signal | Frames, states: Signal | None) -> Events:
        self._until = given.until
        trials = self._judge.add(given, states)
        return self._announce(trials) if trials else Events.none(given.until)

    def finish(self) -> Events:
        return self._announce(self._judge.close())

    def result(self) -> dict[str, Any]:
        trials, correct = int(self._confusion.sum()), int(self._confusion.trace())
        if not trials:
            return {"trials": 0, "correct": 0, "accuracy": None, "summary": "no trial scored"}
        balanced = float(balanced_accuracy(self._confusion))
        summary = f"{correct} of {trials} trials correct ({correct / trials:.0%})"
        if trials >= _FEWEST_FOR_BALANCE and is_unbalanced(self._confusion.sum(axis=1).tolist()):
            summary += f"; balanced accuracy {balanced:.0%}, as the classes are unbalanced"
        return {
            "trials": trials,
            "correct": correct,
            "accuracy": correct / trials,
            "balanced_accuracy": balanced,
            "summary": summary,
        }

    def _announce(self, trials: list[Trial]) -> Events:
        if not trials:
            return Events.none(self._until)
        right = [trial.decision == trial.truth for trial in trials]
        for trial in trials:
            self._confusion[trial.truth, trial.decision] += 1
        labels = [self._judge.classes[trial.decision] for trial in trials]
        return Events.of(labels, [trial.end for trial in trials], self._until, value=right)
