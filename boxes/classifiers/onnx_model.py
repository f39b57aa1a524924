"""A classifier that was trained elsewhere, and saved as ONNX."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    Scorer,
    SettingError,
    Signal,
    SignalSpec,
    find_channels,
    setting,
)
from ...runtime.toolkit import MICROVOLTS, PROBABILITY, apply_to_finite, column_names, listing
from ..bases.either import EitherInput
from .base import softmax
from .onnx_file import open_model

_PER_MICROVOLT = {"µV": 1.0, "uV": 1.0, "mV": 1e-3, "V": 1e-6}


def _are_probabilities(rows: Array) -> bool:
    """Return whether each row lies from 0 to 1 and, unless it has one value, adds up to 1."""
    whole = rows.shape[1] == 1 or np.allclose(rows.sum(axis=1), 1, atol=5e-3)
    return bool(whole and rows.min() >= -1e-6 and rows.max() <= 1 + 1e-6)


def _size(shape: tuple[int | None, ...]) -> str:
    return " × ".join(str(length or "any") for length in shape)


class OnnxModel(EitherInput):
    """Classifies epochs or features with a model from scikit-learn, PyTorch or the like, as ONNX.

    A file does not say how its training data looked, so for epochs you must state `channels`,
    `unit` and `trained_rate`. The filters and features before this box must be those of training.
    Only standard operators are run, and no other file is read. It needs the extra `onnx`.
    """

    name, title = "onnx", "ONNX model"
    inputs = {
        "signal": Input(Kind.SIGNAL, "A feature per channel.", links="one", either=True),
        "frames": Input(Kind.FRAMES, "Epochs, or frames of features.", either=True),
        "states": replace(TRAINING_STATES, help="Its classes are checked against the model's."),
    }
    outputs = {
        "probabilities": Output(Kind.SIGNAL, "A channel per class, if the input is regular."),
        "frames": Output(Kind.FRAMES, "For each frame that it is given, a probability per class."),
    }

    class Settings(EitherInput.Settings):
        path: str = setting(..., "The .onnx file.", key=True, editor="model", min_length=1)
        classes: list[str] = setting(
            [], "In the order of the model's outputs; by default the names in the file.", key=True
        )
        channels: list[str] = setting(
            [],
            "The channels or features that it was trained on, in that order. For features, by "
            "default all as they come.",
            editor="channels",
        )
        unit: Literal["µV", "uV", "mV", "V"] | None = setting(
            None, "The unit of the epochs that it was trained on. MNE's are in V."
        )
        trained_rate: float | None = setting(
            None, "The sampling rate of those epochs.", unit="Hz", gt=0
        )
        layout: Literal["channels-by-samples", "samples-by-channels"] | None = setting(
            None, "The order of an epoch's axes, if the model's shape does not tell."
        )
        gives: Literal["probabilities", "logits"] = setting(
            "probabilities", "What the model gives, which is checked. Log probabilities are logits."
        )
        output: str = setting("", "The model's output to use, if it has several with scores.")

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, FramesSpec | None]:
        try:
            self._model = open_model(self.context.folder / self.settings.path, self.settings.output)
        except InputError as error:
            raise SettingError("path", str(error)) from None
        if self._model.doubles_log_odds:
            self.warn(
                "skl2onnx doubled this two-class model's log odds, as it does for LDA. Decisions "
                "are the same as in scikit-learn, but the probabilities are too sure."
            )
        self._scale, self._swaps = 1.0, False
        if isinstance(given, FramesSpec) and given.signal:
            self._take_epochs(given, given.signal)
        else:
            self._take_features(given)
        self._names = names = self._class_names(self._probe())
        own = given.states if isinstance(given, FramesSpec) else None
        table = own or (states.states if states else None)
        self._check_classes(table.class_names if table else ())
        self._regular = bool(given.rate)
        if isinstance(given, SignalSpec):
            return given.with_channels(names, PROBABILITY), None
        frames = given.with_axes(Axis("class", names), unit=PROBABILITY)
        return frames.as_signal(names, PROBABILITY) if frames.rate else None, frames

    def _take_epochs(self, epochs: FramesSpec, signal: SignalSpec) -> None:
        settings, rate = self.settings, float(signal.rate)
        if not (settings.channels and settings.unit and settings.trained_rate):
            raise InputError(
                "for epochs, state the `channels`, `unit` and `trained_rate` that the model was "
                f"trained on. These epochs have {listing(signal.channels)}, at {rate:g} Hz."
            )
        if not math.isclose(settings.trained_rate, rate, rel_tol=1e-3):
            raise SettingError(
                "trained_rate", f"differs from these epochs' {rate:g} Hz. Set the filter's `rate`."
            )
        self._picks = self._pick(signal.channels)
        self._scale = _PER_MICROVOLT[settings.unit]
        if self._scale != 1 and {signal.units[at] for at in self._picks} != {MICROVOLTS}:
            raise SettingError("unit", "converts only from µV. Set µV to pass values as they are.")
        shape = len(self._picks), epochs.shape[1]
        layouts = {"channels-by-samples": shape, "samples-by-channels": shape[::-1]}
        tried = [settings.layout] if settings.layout else list(layouts)
        fitting = [(name, fit) for name in tried if (fit := self._fitted(layouts[name]))]
        if not fitting:
            raise InputError(
                f"the model takes {_size(self._model.shape)}, but an epoch has {shape[0]} channels "
                f"and {shape[1]} samples. Check `channels`, `layout` and the epochs' length."
            )
        if len(fitting) > 1 and min(shape) > 1:
            raise SettingError(
                "layout", "is needed, as the model fits either way. MNE's is channels-by-samples."
            )
        self._swaps, self._shape = fitting[0][0] == "samples-by-channels", fitting[0][1]
        self._flat = False

    def _take_features(self, given: SignalSpec | FramesSpec) -> None:
        settings, names = self.settings, column_names(given)
        self.unused = {"trained_rate", "layout"}
        if settings.unit and _PER_MICROVOLT[settings.unit] != 1:
            raise SettingError("unit", "converts only epochs. Features are passed as they are.")
        self._picks = self._pick(names) if settings.channels else list(range(len(names)))
        shape = (len(self._picks),) if settings.channels else given.shape
        if not (fit := self._fitted(shape)):
            raise InputError(
                f"the model takes {_size(self._model.shape)}, but is given {_size(shape)} "
                f"features: {listing(names, 6)}."
            )
        self._shape, self._flat = fit, True

    def _pick(self, names: tuple[str, ...]) -> list[int]:
        try:
            return list(find_channels(self.settings.channels, names))
        except InputError as error:
            raise SettingError("channels", str(error)) from None

    def _fitted(self, shape: tuple[int, ...]) -> tuple[int, ...] | None:
        """Return the model's shape that holds these values in order: as they are, or flattened.

        Axes of length 1 may be added or dropped.
        """
        wanted = self._model.shape
        long = [length for length in wanted if length != 1]
        for offered in (shape, tuple(n for n in shape if n != 1), (math.prod(shape),)):
            pairs = zip(long, offered, strict=False)
            if len(long) == len(offered) and all(a in (None, b) for a, b in pairs):
                lengths = iter(offered)
                return tuple(1 if length == 1 else next(lengths) for length in wanted)
        return None

    def _probe(self) -> int:
        """Run the model on noise of several sizes, check `gives`, and return how many scores."""
        noise = np.random.default_rng(0).standard_normal(self._shape) * self._scale
        rows = np.array(
            [self._model.scores(size * noise) for size in (1, -1, 1e2, -1e2, 1e4, -1e4)]
        )
        known = rows[np.isfinite(rows).all(axis=1)]
        if len(known):
            self._check_probabilities(known)
            if self.settings.gives == "logits" and _are_probabilities(known):
                raise SettingError("gives", "says logits, but the model gives probabilities.")
        return int(rows.shape[1])

    def _check_probabilities(self, rows: Array) -> None:
        if self.settings.gives == "probabilities" and not _are_probabilities(rows):
            raise SettingError(
                "gives",
                "says probabilities, but the model's outputs are not from 0 to 1 with a sum of 1. "
                "If they are logits, say so.",
            )

    def _class_names(self, width: int) -> tuple[str, ...]:
        """Name the model's outputs. A single one is for the second of two classes."""
        count, labels = max(2, width), self._model.labels
        stored = tuple(each for each in labels if isinstance(each, str))
        names = tuple(self.settings.classes) or stored
        if not len(set(names)) == len(names) == count:
            order = f" They are numbered {listing(list(map(str, labels)))}." if labels else ""
            raise SettingError(
                "classes", f"needs {count} different names, in the model's order.{order}"
            )
        known = [str(label).casefold() for label in labels]
        for at, name in enumerate(each.casefold() for each in names):
            if name in known and known.index(name) != at:
                order = listing(list(map(str, labels)))
                raise SettingError("classes", f"must be in the model's order, which is {order}.")
        return names

    def _check_classes(self, cued: tuple[str, ...]) -> None:
        """Insist on matching names, since a score would otherwise match the classes by place."""
        if not set(cued) <= set(self._names):
            raise SettingError(
                "classes",
                f"the model's are {listing(self._names)}, but the cues' are {listing(cued)}. Give "
                "the cues' names here, in the model's order.",
            )
        links, boxes = self.context.links, self.context.boxes
        fed = (b.rpartition(".")[0] for a, b in links if a.rpartition(".")[0] == self.id)
        if not cued and any(issubclass(boxes.get(box, object), Scorer) for box in fed):
            self.complain("link the cues' states to it, so that its classes can be checked.")

    def _probabilities(self, examples: Array) -> Array:
        if self._swaps:
            examples = examples.swapaxes(1, 2)
        # One at a time, so that the size of a chunk cannot change the rounding.
        rows = np.array([self._model.scores(each.reshape(self._shape)) for each in examples])
        known = np.isfinite(rows).all(axis=1)
        self.count("inputs for which the model gave no number", int(np.sum(~known)))
        rows[~known] = np.nan
        if known.any():
            self._check_probabilities(rows[known])
        if self.settings.gives == "logits":
            return softmax(np.hstack([np.zeros_like(rows), rows]) if rows.shape[1] == 1 else rows)
        return np.asarray(np.hstack([1 - rows, rows]) if rows.shape[1] == 1 else rows).clip(0, 1)

    def process(self, given: Signal | Frames) -> tuple[Signal | None, Frames | None]:
        values = given.values
        if self._flat:
            values = values.reshape(len(values), math.prod(values.shape[1:]))
        picked = values[:, self._picks] * self._scale
        chances = apply_to_finite(self._probabilities, picked, (len(self._names),))
        signal = Signal(chances, given.index, given.until) if self._regular else None
        return signal, given.with_values(chances) if isinstance(given, Frames) else None
