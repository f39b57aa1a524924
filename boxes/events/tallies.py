"""Counting decisions: votes among candidates, and a confusion matrix."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ...runtime import (
    Axis,
    Box,
    Events,
    EventsSpec,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    SettingError,
    setting,
)
from ..bases.either import EitherInput
from ..bases.marker_names import MarkerClasses, MarkerName

_MOST_WAITING = 100_000


class Vote(EitherInput):
    """Adds up some results for each candidate, a link each, and gives the best one's label.

    An event scores 1 if it is the `target`. A frame of two values scores the first less the
    second, and one of a single value its negative, as for a distance.
    """

    inputs = {
        "events": Input(Kind.EVENTS, "A link for each candidate.", links="each", either=True),
        "frames": Input(Kind.FRAMES, "The same, as scores.", links="each", either=True),
    }
    outputs = {"events": Output(Kind.EVENTS)}

    class Settings(Box.Settings):
        repetitions: int = setting(12, "Results for each candidate.", key=True, ge=1, le=10_000)
        target: str = setting("target", "The event that counts for a candidate.", key=True)
        labels: list[str] = setting([], "A label for each candidate; by default 1, 2, ….")
        tie: str | None = setting("tie", "The label for a tie; with none, the first wins.")

    settings: Settings

    def setup(self, given: Sequence[EventsSpec | FramesSpec]) -> EventsSpec:
        settings = self.settings
        self._labels = settings.labels or [str(number + 1) for number in range(len(given))]
        if len(self._labels) != len(given):
            raise SettingError("labels", f"needs {len(given)}, one for each link.")
        if any(np.prod(spec.shape) > 2 for spec in given):
            raise InputError("takes frames of one or two values.")
        known = [label for spec in given for label in getattr(spec, "labels", ())]
        self._target = MarkerName(settings.target, known)
        labels = (*self._labels, *filter(None, [settings.tie]))
        return EventsSpec(given[0].clock, labels, decisions=True)

    def start(self) -> None:
        self._target.start()
        self._waiting: list[deque[tuple[int, float]]] = [
            deque(maxlen=_MOST_WAITING) for _ in self._labels
        ]

    def process(self, given: Sequence[Events | Frames]) -> Events:
        count, labels, indices = self.settings.repetitions, [], []
        for waiting, chunk in zip(self._waiting, given, strict=True):
            scores = zip(chunk.index.tolist(), self._scores(chunk), strict=True)
            waiting.extend(each for each in scores if np.isfinite(each[1]))
        while all(len(waiting) >= count for waiting in self._waiting):
            results = np.array([[each.popleft() for _ in range(count)] for each in self._waiting])
            sums = results[..., 1].sum(axis=1)
            tied = np.count_nonzero(sums == sums.max()) > 1
            labels.append((tied and self.settings.tie) or self._labels[sums.argmax()])
            indices.append(int(results[..., 0].max()))
        return Events.of(labels, indices, given[0].until)

    def _scores(self, chunk: Events | Frames) -> list[float]:
        if isinstance(chunk, Events):
            return [self._target.fits(each) for each in chunk.label]
        rows = (frame.ravel() for frame in chunk.values)
        return [row[0] - row[1] if len(row) == 2 else -row[0] for row in rows]


class ConfusionMatrix(Box):
    """After each decision, how often each true class has been taken for each class so far.

    A decision is set against the last true class at or before it. Rows are true classes.
    """

    inputs = {
        "truth": Input(Kind.EVENTS, "An event wherever the true class changes."),
        "decisions": Input(Kind.EVENTS),
    }
    outputs = {"frames": Output(Kind.FRAMES)}
    uses_classes = True

    class Settings(Box.Settings):
        classes: list[str] = setting(
            ["left", "right"], "Their labels.", key=True, min_length=2, max_length=256
        )
        shares: bool = setting(True, "Give each row as shares, rather than counts.")

    settings: Settings

    def setup(self, truth: EventsSpec, decisions: EventsSpec) -> FramesSpec:
        names = tuple(self.settings.classes)
        self._classes = [MarkerClasses(names, events.labels) for events in (truth, decisions)]
        self._spec = FramesSpec(truth.clock, (Axis("true", names), Axis("decided", names)))
        return self._spec

    def start(self) -> None:
        self._counts = np.zeros(self._spec.shape)
        self._true: int | None = None
        for classes in self._classes:
            classes.start()

    def process(self, truth: Events, decisions: Events) -> Frames:
        happened = [
            (index, decided, place)
            for decided, events in enumerate([truth, decisions])
            for index, label in zip(events.index.tolist(), events.label, strict=True)
            if (place := self._classes[decided].place(label)) is not None
        ]
        values, indices = [], []
        for index, decided, place in sorted(happened, key=lambda each: each[:2]):
            if not decided:
                self._true = place
            elif self._true is not None:
                self._counts[self._true, place] += 1
                totals = np.maximum(self._counts.sum(axis=1, keepdims=True), 1)
                values.append(self._counts / (totals if self.settings.shares else 1))
                indices.append(index)
        if not values:
            return self._spec.empty(truth.until)
        at = np.array(indices, np.int64)
        no_class = no_trial = np.zeros_like(at)
        return Frames(np.array(values), at, truth.until, at, no_class, no_trial)
