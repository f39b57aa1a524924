"""Judging class probabilities against the truth, one trial at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..streams.chunks import Array, Frames, Indices, Signal, join
from ..streams.specs import FramesSpec, SignalSpec, Spec, StateTable, column_names
from ..streams.state_track import StateTrack
from ..support.errors import InputError, listing
from .statistics import accuracy_against, mean_auc

_MOST_WAITING = 256


@dataclass(frozen=True)
class Trial:
    """One decided trial. `evidence` is each class's mean log probability, and `truth` indexes it.

    `details` are plain values that a judge keeps for its own summary.
    """

    number: int
    start: int
    end: int
    truth: int
    evidence: Array
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def right(self) -> bool:
        return self.decision == self.truth

    @property
    def decision(self) -> int:
        return int(np.argmax(self.evidence))


class Judge:
    """Turns chunks into trials. Those that cannot be decided are counted as `unjudged`."""

    classes: tuple[str, ...]
    unjudged = 0
    remark = ""

    def add(self, *args: Any, **kwargs: Any) -> list[Trial]:
        """Take the next chunks, and return the trials that they complete."""
        raise NotImplementedError

    def close(self) -> list[Trial]:
        """At the end of the data, return the trial that was under way, if there was one."""
        return []

    @property
    def choice_count(self) -> int:
        """How many classes a trial can truly have."""
        return len(self.classes)

    def require_scorable(self, trials: Sequence[Trial], remark: str) -> None:
        """Raise unless these trials allow a score. `remark` is from the judge that decided them."""
        seen = {trial.truth for trial in trials}
        empty = [f"'{name}'" for place, name in enumerate(self.classes) if place not in seen]
        if empty or len(self.classes) < 2:
            raise InputError(
                f"Class {listing(empty)} has no trials to test on. A score needs two classes or "
                "more, each with trials that are longer than the windows upstream."
            )

    def summarise(self, trials: Sequence[Trial]) -> dict[str, Any]:
        """Give the score as plain values. Chance is the share of the commonest class."""
        confusion = confusion_of(trials, len(self.classes))
        chance = float(confusion.sum(axis=1).max() / len(trials))
        truth, evidence = (
            np.array([t.truth for t in trials]),
            np.array([t.evidence for t in trials]),
        )
        return {
            **accuracy_against(chance, int(confusion.trace()), len(trials)),
            "auc": mean_auc(truth, evidence),
            "classes": list(self.classes),
            "confusion": confusion.tolist(),
        }


def confusion_of(trials: Sequence[Trial], classes: int) -> Indices:
    """Count trials in a matrix with a row for each true class and a column for each decision."""
    from sklearn.metrics import confusion_matrix

    truth, decided = [t.truth for t in trials], [t.decision for t in trials]
    return np.asarray(confusion_matrix(truth, decided, labels=range(classes)))


def class_columns(probabilities: SignalSpec | FramesSpec, table: StateTable) -> list[int]:
    """Find each class's column: by name if the columns are named for them, else in order."""
    names, columns = table.class_names, column_names(probabilities)
    if set(names) <= set(columns):
        return [columns.index(name) for name in names]
    if len(names) != len(columns):
        raise InputError(
            f"it needs a probability for each class ({listing(names)}), but is given "
            f"{listing(columns, 6)}. Link a classifier's probabilities."
        )
    return list(range(len(names)))


class _ClassJudge(Judge):
    def __init__(self, probabilities: SignalSpec | FramesSpec, table: StateTable) -> None:
        self.classes, self._codes = table.class_names, table.classes
        self._columns = class_columns(probabilities, table)

    def _logs(self, rows: Signal | Frames) -> Array:
        values = rows.values.reshape(len(rows), -1)[:, self._columns]
        return np.log(np.maximum(values, 1e-300))


class EpochJudge(_ClassJudge):
    """Each frame that carries a class is a trial, with any others that were cut from its epoch."""

    def add(self, frames: Frames, states: Signal | None = None) -> list[Trial]:
        known = frames.take(np.isin(frames.code, self._codes) & (frames.trial > 0), frames.until)
        if not len(known):
            return []
        columns = (each.tolist() for each in (known.trial, known.start, known.index, known.code))
        epochs: dict[tuple[int, ...], list[Array]] = {}
        for key, logs in zip(zip(*columns, strict=True), self._logs(known), strict=True):
            parts = epochs.setdefault(key, [])
            if np.isfinite(logs).all():
                parts.append(logs)
        trials = [
            Trial(number, start, end, self._codes.index(code), np.mean(parts, axis=0))
            for (number, start, end, code), parts in epochs.items()
            if parts
        ]
        self.unjudged += len(epochs) - len(trials)
        return trials


class TrialJudge(_ClassJudge):
    """Averages the finite rows that lie wholly inside a trial of the states."""

    def __init__(self, probabilities: SignalSpec | FramesSpec, table: StateTable) -> None:
        super().__init__(probabilities, table)
        self._span, self._until = probabilities.span, 0
        self._track = StateTrack(table)
        self._sums: dict[int, tuple[Array, int]] = {}
        # Rows are added up many at a time, as each on its own costs nearly as much.
        self._waiting: list[Any] = []
        self._open: tuple[int, int, int] | None = None

    def add(self, rows: Signal | Frames, states: Signal) -> list[Trial]:
        changes = self._track.extend(states)
        if len(rows.index) and (self._open or changes):
            self._waiting.append(rows)
        if not changes and len(self._waiting) < _MOST_WAITING:
            self._until = states.until
            return []
        self._add_up()
        finished = []
        for index, code, number in changes:
            self._until = index
            finished += self.close()
            if number and code in self._codes:
                self._open = number, self._until, self._codes.index(code)
        self._until = states.until
        # The trial under way is remembered from its start, however long the frames are.
        opened = self._open[1] - 1 if self._open else states.until
        self._track.forget(min(opened, states.until - self._span))
        return finished

    def _add_up(self) -> None:
        if not self._waiting:
            return
        rows, self._waiting = join(self._waiting), []
        logs = self._logs(rows)
        span = rows.index - rows.start + 1 if isinstance(rows, Frames) else self._span
        trials = self._track.within(rows.index, span)[1] * np.isfinite(logs).all(axis=1)
        for number in set(trials.tolist()) - {0}:
            own = logs[trials == number]
            total, count = self._sums.get(number, (np.zeros(len(self.classes)), 0))
            self._sums[number] = total + own.sum(axis=0), count + len(own)

    def close(self) -> list[Trial]:
        if self._open is None:
            return []
        self._add_up()
        (number, start, truth), self._open = self._open, None
        if number not in self._sums:
            self.unjudged += 1
            return []
        total, count = self._sums.pop(number)
        return [Trial(number, start, self._until, truth, total / count)]


def judge_for(probabilities: Spec, states: SignalSpec | None) -> Judge:
    """Make the judge whose `add` takes a chunk of these probabilities and one of these states."""
    assert isinstance(probabilities, SignalSpec | FramesSpec)
    if isinstance(probabilities, FramesSpec) and probabilities.states:
        return EpochJudge(probabilities, probabilities.states)
    if states is None or states.states is None:
        raise InputError("input 'states' is not linked. Draw a link to it.")
    return TrialJudge(probabilities, states.states)
