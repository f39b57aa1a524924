"""What classifiers share: from rows of features to probabilities and a class."""

import copy
import math
from dataclasses import replace

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Classifier,
    Examples,
    Frames,
    FramesSpec,
    Indices,
    Input,
    InputError,
    Kind,
    Output,
    Parameters,
    RateSettings,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import MAX_CHANNELS, PROBABILITY, apply_to_finite, column_names
from ..bases.either import EitherInput
from .folds import inner_folds


def softmax(scores: Array) -> Array:
    if len(scores) == 1:  # Plain numbers are quicker for one short row.
        (row,) = scores.tolist()
        top = max(row)
        shares = [math.exp(score - top) for score in row]
        total = sum(shares)
        return np.array([[share / total for share in shares]])
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def _logs(chances: Array) -> Array:
    return np.log(np.maximum(chances, 1e-300))


def fit_calibration(logs: Array, labels: Indices) -> Array:
    """Fit Platt's scaling: return a factor for the log probabilities, then an offset per class."""
    from scipy.optimize import minimize

    counts, truth = np.bincount(labels), np.eye(logs.shape[1])[labels]
    # A little doubt in each label keeps the factor finite where no row is wrong.
    doubt = 1 / (counts[labels, None] + 2)
    wanted = truth * (1 - doubt) + (1 - truth) * doubt / (len(counts) - 1)

    def cost(scaling: Array) -> float:
        found = _logs(softmax(scaling[0] * logs + scaling[1:]))
        return float(-np.sum(wanted * found / counts[labels, None]))

    free = [(None, None)] * len(counts)
    return np.asarray(minimize(cost, np.zeros(1 + len(counts)), bounds=[(1e-4, None), *free]).x)


class RowClassifier(EitherInput, Classifier):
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
        calibrate: bool = setting(
            False,
            "Scale the probabilities to hold on trials that it has not seen, taking the classes as "
            "equally likely. Training takes six times as long.",
        )

    settings: Settings
    most_features = MAX_CHANNELS

    def fit_rows(self, examples: Examples) -> Parameters:
        """Do the work of `fit`, on examples whose values are flattened to rows × features."""
        raise NotImplementedError

    def probabilities(self, features: Array) -> Array:
        """Return rows × classes of probabilities, given rows × features that are all finite."""
        raise NotImplementedError

    def fit(self, examples: Examples) -> Parameters:
        rows = examples.values.reshape(len(examples.values), -1)
        examples = replace(examples, values=rows)
        if not self.settings.calibrate:
            return self.fit_rows(examples)
        folds, other = inner_folds(examples), copy.copy(self)
        logs = np.empty((len(rows), len(examples.classes)))
        for out in (folds == fold for fold in range(folds.max() + 1)):
            other.load(self.fit_rows(examples.only(~out)))
            logs[out] = _logs(other.probabilities(rows[out]))
        return {**self.fit_rows(examples), "calibration": fit_calibration(logs, examples.labels)}

    def top_up(self, examples: Examples, earlier: Parameters) -> Parameters:
        """Keep the classifier, and fit its probabilities' scale and offsets to the new trials."""
        other = copy.copy(self)
        other.load(earlier)
        logs = _logs(other.probabilities(examples.values.reshape(len(examples.values), -1)))
        return {**earlier, "calibration": fit_calibration(logs, examples.labels)}

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, SignalSpec | None, FramesSpec | None]:
        assert self.table
        names, self._given = self.table.class_names, given
        if np.prod(given.shape) > self.most_features:
            raise InputError(f"takes {self.most_features:,} features at most. Give it fewer.")
        self._codes, self._regular = np.array(self.table.classes, float), bool(given.rate)
        self._no_chances, self._no_codes = np.empty((0, len(names))), np.empty((0, 1))
        frames = None
        if isinstance(given, FramesSpec):
            self.unused = {"rate", "resampling"}
            frames = given.with_axes(Axis("class", names), unit=PROBABILITY)
            if not self._regular:
                return None, None, frames
            given = given.as_signal(names)
        chances = given.with_channels(names, PROBABILITY)
        return chances, given.with_states(self.table, "class"), frames

    @property
    def features(self) -> tuple[str, ...]:
        return column_names(self._given)

    def process(self, given: Signal | Frames) -> tuple[Signal | None, Signal | None, Frames | None]:
        index, until = given.index, given.until
        if len(index):
            chances = apply_to_finite(self._of_rows, given.values, self._codes.shape)
            codes, trials = self._likeliest(chances), np.zeros(len(index), np.int64)
        else:
            chances, codes, trials = self._no_chances, self._no_codes, index
        frames = given.with_values(chances) if isinstance(given, Frames) else None
        if not self._regular:
            return None, None, frames
        return Signal(chances, index, until), Signal(codes, index, until, trials), frames

    def _likeliest(self, chances: Array) -> Array:
        """Return a column with the code of each row's likeliest class; NaN for a missing row."""
        if len(chances) == 1 and not math.isnan(chances.item(0)):  # The live case, made quick.
            return np.array([[self._codes[chances.argmax()]]])
        codes: Array = self._codes[chances.argmax(axis=1)][:, None]
        codes[np.isnan(chances[:, :1])] = np.nan
        return codes

    def _of_rows(self, values: Array) -> Array:
        chances = self.probabilities(values.reshape(len(values), -1))
        scaling = (self.parameters or {}).get("calibration")
        return chances if scaling is None else softmax(scaling[0] * _logs(chances) + scaling[1:])
