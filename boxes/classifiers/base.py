"""What classifiers share: from rows of features to probabilities and a class."""

from typing import Any

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Classifier,
    Examples,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    Parameters,
    RateSettings,
    Signal,
    SignalSpec,
)
from ...runtime.frame_boxes import where_whole
from ...runtime.specs import MAX_CHANNELS, PROBABILITY, column_names


def softmax(scores: Array) -> Array:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


class RowClassifier(Classifier):
    """Classifies each row or frame by itself: override `fit_rows`, `load` and `probabilities`."""

    inputs = {
        "signal": Input(Kind.SIGNAL, "A feature per channel.", either=True),
        "frames": Input(Kind.FRAMES, "Each value of a frame is a feature.", either=True),
        "states": TRAINING_STATES,
    }
    outputs = {
        "probabilities": Output(Kind.SIGNAL, "A channel per class, if the input is regular."),
        "class": Output(Kind.STATES, "The likeliest class; NaN where a feature is missing."),
        "frames": Output(Kind.FRAMES, "For each frame that it is given, a probability per class."),
    }

    class Settings(RateSettings, Classifier.Settings):
        pass

    most_features = MAX_CHANNELS

    def fit_rows(self, examples: Examples) -> Parameters:
        """Like `fit`, for values that are rows × features."""
        raise NotImplementedError

    def probabilities(self, features: Array) -> Array:
        """Rows × classes, for rows × features that are all finite."""
        raise NotImplementedError

    def fit(self, examples: Examples) -> Parameters:
        rows = examples.values.reshape(len(examples.values), -1)
        return self.fit_rows(Examples(rows, examples.labels, examples.trials, examples.classes))

    def setup(self, signal: SignalSpec | None, frames: Any, states: Any) -> tuple[Any, Any, Any]:
        assert self.table
        names, self._given = self.table.class_names, signal or frames
        if np.prod(self._given.shape) > self.most_features:
            raise InputError(f"takes {self.most_features:,} features at most. Give it fewer.")
        self._codes, self._regular = np.array(self.table.classes, float), bool(self._given.rate)
        each: FramesSpec | None = None
        if frames:
            self.unused = {"rate", "resampling"}
            each = frames.with_axes(Axis("class", names), unit=PROBABILITY)
            signal = frames.as_signal(names) if frames.rate else None
        if signal is None:
            return None, None, each
        specs = signal.with_channels(names, PROBABILITY), signal.with_states(self.table, "class")
        self._none = specs[0].empty().values, specs[1].empty().values
        return *specs, each

    @property
    def features(self) -> tuple[str, ...]:
        return column_names(self._given)

    def process(self, signal: Any, frames: Frames | None) -> tuple[Any, Any, Any]:
        given = signal if frames is None else frames
        index, until, each = given.index, given.until, None
        if not len(index) and frames is None:
            return (
                Signal(self._none[0], index, until),
                Signal(self._none[1], index, until, index),
                None,
            )
        chances = where_whole(self._of_rows, given.values, self._codes.shape)
        if frames is not None:
            each = frames.with_values(chances)
        if not self._regular:
            return None, None, each
        # Times 1 or NaN, so that a row with missing features has no class.
        codes = self._codes[chances.argmax(axis=1)][:, None] * (chances[:, :1] * 0 + 1)
        trials = np.zeros(len(index), np.int64)
        return Signal(chances, index, until), Signal(codes, index, until, trials), each

    def _of_rows(self, values: Array) -> Array:
        return self.probabilities(values.reshape(len(values), -1))
