"""Judging class probabilities against the states, one trial at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .chunks import Array, Signal
from .errors import InputError, listing
from .specs import SignalSpec
from .states import StateTrack


@dataclass(frozen=True)
class Trial:
    """One judged trial. `evidence` is each class's mean log probability; `truth` indexes it."""

    number: int
    start: int
    end: int
    truth: int
    evidence: Array

    @property
    def decision(self) -> int:
        return int(np.argmax(self.evidence))


def class_columns(probabilities: SignalSpec, states: SignalSpec) -> list[int]:
    """The column of each class: by name if the channels are named for them, else in order."""
    assert states.states
    names = states.states.class_names
    if set(names) <= set(probabilities.channels):
        return [probabilities.channels.index(name) for name in names]
    if len(names) != len(probabilities.channels):
        raise InputError(
            f"it needs a probability for each class ({listing(names)}), but its signal has "
            f"{listing(probabilities.channels, 6)}. Link a classifier's probabilities."
        )
    return list(range(len(names)))


class TrialJudge:
    """Averages the finite rows that lie wholly inside a trial. Trials with none are `unjudged`."""

    def __init__(self, probabilities: SignalSpec, states: SignalSpec) -> None:
        assert states.states
        self.classes = states.states.class_names
        self.unjudged = 0
        self._codes = states.states.classes
        self._columns = class_columns(probabilities, states)
        self._span = probabilities.span
        self._track = StateTrack(states.states)
        self._sums: dict[int, tuple[Array, int]] = {}
        self._open: tuple[int, int, int] | None = None

    def add(self, probabilities: Signal, states: Signal) -> list[Trial]:
        """The trials that these chunks complete."""
        changes = self._track.extend(states)
        if len(probabilities):
            values = probabilities.values[:, self._columns]
            trials = self._track.within(probabilities.index, self._span)[1]
            trials = np.where(np.isfinite(values).all(axis=1), trials, 0)
            for number in np.unique(trials[trials > 0]).tolist():
                logs = np.log(np.maximum(values[trials == number], 1e-300))
                total, count = self._sums.get(number, (np.zeros(len(self.classes)), 0))
                self._sums[number] = total + logs.sum(axis=0), count + len(logs)
        finished = []
        for index, code, number in changes:
            finished += self.close(index)
            if number and code in self._codes:
                self._open = number, index, self._codes.index(code)
        self._track.forget(states.until - self._span)
        return finished

    def close(self, index: int) -> list[Trial]:
        """End the trial that is under way, if one is."""
        if self._open is None:
            return []
        (number, start, truth), self._open = self._open, None
        if number not in self._sums:
            self.unjudged += 1
            return []
        total, count = self._sums.pop(number)
        return [Trial(number, start, index, truth, total / count)]


def summarise(classes: Sequence[str], folds: Sequence[tuple[str, list[Trial]]]) -> dict[str, Any]:
    """The score of the trials of all folds, as plain values.

    `chance` is the share of the commonest class, `interval` is Wilson's 95% interval, and
    `p_value` is the binomial probability of doing as well by guessing at that chance.
    """
    from scipy.stats import binomtest
    from sklearn.metrics import roc_auc_score

    trials = [trial for _, fold in folds for trial in fold]
    truth = np.array([trial.truth for trial in trials])
    confusion = np.zeros((len(classes), len(classes)), int)
    np.add.at(confusion, (truth, np.array([trial.decision for trial in trials])), 1)
    correct, chance = int(confusion.trace()), float(confusion.sum(axis=1).max() / len(trials))
    evidence = np.array([trial.evidence for trial in trials])
    margins = [
        evidence[:, place] - np.delete(evidence, place, axis=1).max(axis=1)
        for place in range(len(classes))
    ]
    areas = [roc_auc_score(truth == place, margin) for place, margin in enumerate(margins)]
    return {
        "accuracy": correct / len(trials),
        "auc": float(np.mean(areas)),
        "trials": len(trials),
        "correct": correct,
        "chance": chance,
        "interval": [*map(float, binomtest(correct, len(trials)).proportion_ci(method="wilson"))],
        "p_value": float(binomtest(correct, len(trials), chance, "greater").pvalue),
        "classes": list(classes),
        "confusion": confusion.tolist(),
        "folds": [
            {
                "name": name,
                "trials": len(fold),
                "accuracy": float(np.mean([trial.truth == trial.decision for trial in fold])),
            }
            for name, fold in folds
            if fold
        ],
    }


def score_sentence(score: dict[str, Any]) -> str:
    low, high = score["interval"]
    verdict = "" if score["p_value"] < 0.05 else " This is not reliably above chance."
    return (
        f"{score['accuracy']:.1%} of {score['trials']} trials correct "
        f"(95% interval {low:.0%} to {high:.0%}; chance {score['chance']:.0%}).{verdict}"
    )
