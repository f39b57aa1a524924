"""A signal relative to its baseline."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Box,
    Examples,
    Figure,
    Input,
    InputError,
    Kind,
    Output,
    Parameters,
    RateSettings,
    SettingError,
    Signal,
    SignalBox,
    SignalSpec,
    StateTable,
    StateTrack,
    Trainable,
    Weights,
    setting,
)
from ...runtime.toolkit import hint

Method = Literal["z-score", "percent", "ratio"]
_UNITS = {"z-score": "z", "percent": "%", "ratio": ""}


def _method_setting() -> Any:
    help = "Standard deviations from the baseline's mean, change from it, or a multiple of it."
    return setting("z-score", help, key=True)


def _relative(method: Method, values: Array, mean: Array, deviation: Array) -> Array:
    """Relate values to a baseline. The result is NaN where the baseline is flat, or zero."""
    if method == "z-score":
        flat = deviation <= 1e-9 * np.abs(mean)
        return np.asarray((values - mean) / np.where(flat, np.nan, deviation))
    ratio: Array = values / np.where(mean == 0, np.nan, mean)
    return ratio if method == "ratio" else 100 * (ratio - 1)


def _in_units(signal: SignalSpec, method: Method) -> SignalSpec:
    return replace(signal, units=(_UNITS[method],) * len(signal.channels), states=None)


def _class_code(table: StateTable, name: str) -> int:
    if name not in table.class_names:
        raise SettingError("state", f"there is no class '{name}'. {hint(name, table.class_names)}")
    return table.classes[table.class_names.index(name)]


class Normalise(Trainable, SignalBox):
    """Each channel relative to a baseline that is learned in training, and kept in the model."""

    inputs = {**SignalBox.inputs, "states": TRAINING_STATES}
    supervised = False

    class Settings(SignalBox.Settings, Trainable.Settings):
        method: Method = _method_setting()
        state: str | None = setting(
            None, "The class that is the baseline; by default all.", key=True
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._channels = signal.channels
        if self.settings.state and not self.table:
            raise SettingError("state", "needs a link to 'states'.")
        if self.settings.state and self.table:
            _class_code(self.table, self.settings.state)
        return _in_units(signal, self.settings.method)

    def fit(self, examples: Examples) -> Parameters:
        rows, state = examples.values, self.settings.state
        if state:
            rows = rows[examples.labels == examples.classes.index(state)]
        if len(rows) < 2:
            raise InputError(f"there is no '{state or 'baseline'}' to learn from. Record some.")
        return {"mean": rows.mean(axis=0), "deviation": rows.std(axis=0)}

    def load(self, parameters: Parameters) -> None:
        self._mean, self._deviation = parameters["mean"], parameters["deviation"]

    def transform(self, values: Array) -> Array:
        return _relative(self.settings.method, values, self._mean, self._deviation)

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        values = np.column_stack([self._mean, self._deviation])
        return [Weights("Baseline", self._channels, ("mean", "deviation"), values)]


class Baseline(Box):
    """Each channel relative to the run's own baseline block, so that it needs no training.

    While the block lasts, the baseline is what has been seen of it. Before it the output is NaN,
    and further blocks of that state add to it.
    """

    inputs = {"signal": Input(Kind.SIGNAL), "states": Input(Kind.STATES)}
    outputs = {"signal": Output(Kind.SIGNAL)}
    mixes_channels = False
    uses_classes = True
    unbounded_memory = True

    class Settings(RateSettings, Box.Settings):
        method: Method = _method_setting()
        state: str = setting("baseline", "The state that is the baseline.", key=True)

    settings: Settings

    def setup(self, signal: SignalSpec, states: SignalSpec) -> SignalSpec:
        assert states.states
        self._table, self._signal = states.states, signal
        self._code = _class_code(self._table, self.settings.state)
        return _in_units(signal, self.settings.method)

    def start(self) -> None:
        self._track = StateTrack(self._table)
        # The count, sum and sum of squares of the differences from each channel's first value.
        self._sums = np.zeros((3, 1, *self._signal.shape))
        self._origin = np.full(self._signal.shape, np.nan)

    def process(self, signal: Signal, states: Signal) -> Signal:
        self._track.extend(states)
        values, sums = signal.values, self._sums
        codes, trials = self._track.within(signal.index, self._signal.span)
        self._track.forget(signal.until - self._signal.span)
        used = ((codes == self._code) & (trials > 0))[:, None] & np.isfinite(values)
        if used.any():
            first = np.where(used.any(0), values[used.argmax(0), np.arange(used.shape[1])], np.nan)
            self._origin = np.where(np.isnan(self._origin), first, self._origin)
            offsets = np.where(used, values - self._origin, 0)
            sums = sums + np.cumsum([used, offsets, offsets**2], axis=1)
            self._sums = sums[:, -1:]
        shift, square = sums[1:] / np.where(sums[0] > 1, sums[0], np.nan)
        deviation = np.sqrt(np.maximum(square - shift**2, 0))
        relative = _relative(self.settings.method, values, self._origin + shift, deviation)
        return Signal(relative, signal.index, signal.until)
