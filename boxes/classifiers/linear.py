"""A linear classifier whose weights are given."""

from typing import Any

import numpy as np

from ...runtime import (
    Axis,
    Box,
    Events,
    EventsSpec,
    Input,
    Kind,
    Output,
    SettingError,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import PROBABILITY
from ..bases.either import SameChunk, SameSpec, Takes, with_values
from .base import softmax


def _ports(kind: Kind) -> tuple[dict[str, Input], dict[str, Output]]:
    return {kind.value: Input(kind, "The features.", links="one")}, {
        "probabilities": Output(kind),
        "scores": Output(kind),
        "events": Output(Kind.EVENTS, "For each row, the class with the highest score."),
    }


class LinearClassifier(Box):
    """A classifier that was trained elsewhere: each class's score is `weights · features + offset`.

    The probabilities are the softmax of the scores.
    """

    inputs, outputs = _ports(Kind.SIGNAL)

    class Settings(Box.Settings):
        weights: list[list[float]] = setting(
            ..., "A row per class, a column per feature.", key=True, editor="matrix", min_length=2
        )
        offsets: list[float] = setting([], "One for each class; by default 0.")
        classes: list[str] = setting([], "Their names; by default 1, 2, ….", key=True)
        takes: Takes = setting("signal", "A signal, or frames such as epochs. Its ports follow.")

    settings: Settings

    @classmethod
    def ports_for(cls, settings: dict[str, Any]) -> Any:
        return _ports(Kind.FRAMES) if settings.get("takes") == "frames" else None

    def setup(self, given: SameSpec) -> tuple[SameSpec, SameSpec, EventsSpec]:
        settings, count = self.settings, len(self.settings.weights)
        if {len(row) for row in settings.weights} != {width := int(np.prod(given.shape))}:
            raise SettingError("weights", f"needs {width} in each row, one for each feature.")
        for name in ("offsets", "classes"):
            if len(getattr(settings, name)) not in (0, count):
                raise SettingError(name, f"needs {count}, one for each row of weights.")
        names = tuple(settings.classes or map(str, range(1, count + 1)))
        self._names, self._weights = np.array(names, object), np.array(settings.weights).T
        events = EventsSpec(given.clock, names, decisions=True)
        if isinstance(given, SignalSpec):
            return given.with_channels(names, PROBABILITY), given.with_channels(names, ""), events
        classes = Axis("class", names)
        return given.with_axes(classes, unit=PROBABILITY), given.with_axes(classes), events

    def process(self, given: SameChunk) -> tuple[SameChunk, SameChunk, Events]:
        features = given.values.reshape(len(given), len(self._weights))
        scores = features @ self._weights + (self.settings.offsets or 0)
        known = np.isfinite(scores).all(axis=1)
        best = self._names[scores[known].argmax(axis=1)]
        events = Events.of(best.tolist(), given.index[known], given.until)
        return with_values(given, softmax(scores)), with_values(given, scores), events
