"""What classifiers share: from rows of features to probabilities and a class."""

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Classifier,
    Input,
    Kind,
    Output,
    RateSettings,
    Signal,
    SignalSpec,
)
from ...runtime.specs import PROBABILITY


def softmax(scores: Array) -> Array:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


class RowClassifier(Classifier):
    """Classifies each row by itself: override `fit`, `load` and `probabilities`."""

    inputs = {"signal": Input(Kind.SIGNAL, "A feature per channel."), "states": TRAINING_STATES}
    outputs = {
        "probabilities": Output(Kind.SIGNAL, "A channel per class."),
        "class": Output(Kind.STATES, "The likeliest class; NaN where a feature is missing."),
    }

    class Settings(RateSettings, Classifier.Settings):
        pass

    def probabilities(self, features: Array) -> Array:
        """Rows × classes, for rows × features that are all finite."""
        raise NotImplementedError

    def setup(self, signal: SignalSpec, states: SignalSpec | None) -> tuple[SignalSpec, SignalSpec]:
        assert self.table
        self.features = signal.channels
        self._codes = np.array(self.table.classes, float)
        specs = (
            signal.with_channels(self.table.class_names, PROBABILITY),
            signal.with_states(self.table, "class"),
        )
        self._none = specs[0].empty().values, specs[1].empty().values
        return specs

    def process(self, signal: Signal) -> tuple[Signal, Signal]:
        index, until = signal.index, signal.until
        if not len(index):
            return Signal(self._none[0], index, until), Signal(self._none[1], index, until, index)
        present = np.isfinite(signal.values).all(axis=1)
        chances = np.full((len(index), len(self._codes)), np.nan)
        if present.any():
            chances[present] = self.probabilities(signal.values[present])
        codes = np.where(present, self._codes[chances.argmax(axis=1)], np.nan)[:, None]
        return Signal(chances, index, until), Signal(codes, index, until, np.zeros_like(index))
