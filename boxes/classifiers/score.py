"""The running score."""

from typing import Any

from ...runtime import Events, EventsSpec, Input, Kind, Output, Scorer, Signal, SignalSpec
from ...runtime.scoring import Trial, TrialJudge


class Score(Scorer):
    """Decides each trial and counts how many were right.

    A trial's decision is the class with the highest mean log probability, over the rows whose
    windows lie wholly inside the trial. Training and evaluation score the scenario here too.
    """

    inputs = {
        "signal": Input(Kind.SIGNAL, "A probability per class.", links="one"),
        "states": Input(Kind.STATES, "The true classes and their trials."),
    }
    outputs = {
        "decisions": Output(Kind.EVENTS, "At each trial's end, the class; its value is 1 if right.")
    }

    def setup(self, signal: SignalSpec, states: SignalSpec) -> EventsSpec:
        self._specs = signal, states
        self._trials = self._correct = 0
        return EventsSpec(signal.clock, TrialJudge(signal, states).classes, decisions=True)

    def start(self) -> None:
        self._judge = TrialJudge(*self._specs)
        self._trials = self._correct = self._until = 0

    def process(self, signal: Signal, states: Signal) -> Events:
        self._until = states.until
        return self._announce(self._judge.add(signal, states))

    def finish(self) -> Events:
        return self._announce(self._judge.close(self._until))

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
