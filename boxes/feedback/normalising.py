"""A signal relative to its baseline."""

from collections import deque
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
from ...runtime.toolkit import hint, samples_in
from ..maths.outliers import gross_stretches

Method = Literal["z-score", "percent", "ratio"]
_UNITS = {"z-score": "z", "percent": "%", "ratio": ""}
# A baseline is judged in parts of this length, once it has a few, and keeps an hour of them.
_PART_SECONDS, _FEWEST_PARTS, _MOST_PARTS = 0.25, 8, 14_400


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


def _first_known(rows: Array) -> Array:
    """Return each column's first value that is not missing, or NaN."""
    return np.asarray(rows[np.isnan(rows).argmin(axis=0), np.arange(rows.shape[1])])


def _class_code(table: StateTable, name: str) -> int:
    if name not in table.class_names:
        raise SettingError("state", f"there is no class '{name}'. {hint(name, table.class_names)}")
    return table.classes[table.class_names.index(name)]


class Normalise(Trainable, SignalBox):
    """Each channel relative to a baseline that is learned in training, and kept in the model.

    Stretches that stray grossly from the median, as an electrode's pop does, are left out of it.
    """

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

    def top_up(self, examples: Examples, earlier: Parameters) -> Parameters:
        return self.fit(examples)

    def fit(self, examples: Examples) -> Parameters:
        rows, state = examples.values, self.settings.state
        if state:
            rows = rows[examples.labels == examples.classes.index(state)]
        if len(rows) < 2:
            raise InputError(f"there is no '{state or 'baseline'}' to learn from. Record some.")
        sound = ~gross_stretches(rows)
        return {"mean": rows.mean(axis=0, where=sound), "deviation": rows.std(axis=0, where=sound)}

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
    and further blocks of that state add to it. Stretches that stray grossly from the median, as an
    electrode's pop does, are left out of it.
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
        shape = self._signal.shape
        self._origin = np.full(shape, np.nan)
        # Sums are the count, sum and sum of squares of the differences from `_origin`. A part has
        # its sums, and then its lowest, its highest and its first difference.
        self._parts: deque[Array] = deque(maxlen=_MOST_PARTS)
        self._sound, self._part = np.zeros((3, 1, *shape)), self._new_part()
        self._every = max(1, samples_in(_PART_SECONDS, self._signal.rate))
        self._rows = self._rows_left_out = 0
        self._begun = self._lost = False

    def process(self, signal: Signal, states: Signal) -> Signal:
        self._track.extend(states)
        values = signal.values
        codes, trials = self._track.within(signal.index, self._signal.span)
        self._track.forget(signal.until - self._signal.span)
        inside = (codes == self._code) & (trials > 0)
        used = inside[:, None] & np.isfinite(values)
        sums = self._sound
        if len(values) and (used.any() or self._part[0].any()):
            known = np.where(used, values, np.nan)
            self._origin = _first_known(np.vstack([self._origin, known]))
            cuts = range(self._every - self._rows % self._every, len(values), self._every)
            pieces = np.split(known - self._origin, cuts)
            sums = np.concatenate([self._add(piece) for piece in pieces], axis=1)
        else:
            self._rows += len(values)
        after = ~inside & (self._begun | (inside.cumsum() > 0))
        self._begun |= bool(inside.any())
        if (after[:, None] & (sums[0] <= 1)).any():
            self._lost = True
            self.warn(
                f"the signal was bad or missing throughout '{self.settings.state}', so there is no "
                "baseline, and no feedback from it. Check the electrodes, and start again."
            )
        shift, square = sums[1:] / np.where(sums[0] > 1, sums[0], np.nan)
        deviation = np.sqrt(np.maximum(square - shift**2, 0))
        relative = _relative(self.settings.method, values, self._origin + shift, deviation)
        return Signal(relative, signal.index, signal.until)

    def result(self) -> dict[str, Any] | None:
        if self._lost:
            lost = "there was no baseline, and no feedback from it"
            return {"warning": lost, "summary": lost}
        if not self._rows_left_out:
            return None
        seconds = float(self._rows_left_out / self._signal.rate)
        return {"left_out": seconds, "summary": f"left {seconds:.1f} s of artefacts out"}

    def _new_part(self) -> Array:
        return np.outer([0, 0, 0, np.nan, np.nan, np.nan], np.ones(self._signal.shape))

    def _add(self, offsets: Array) -> Array:
        """Add rows that lie in one part, and return the baseline's sums after each row."""
        part, known = self._part, np.nan_to_num(offsets)
        running = part[:3, None] + np.cumsum([~np.isnan(offsets), known, known**2], axis=1)
        sums: Array = self._sound + running
        part[:3] = running[:, -1]
        part[3] = np.fmin(part[3], np.fmin.reduce(offsets))
        part[4] = np.fmax(part[4], np.fmax.reduce(offsets))
        part[5] = _first_known(np.vstack([part[5], offsets]))
        self._rows += len(offsets)
        if self._rows % self._every == 0 and part[0].any():
            self._parts.append(part)
            self._part, parts = self._new_part(), np.array(self._parts)
            gross = gross_stretches(parts[:, 5], (parts[:, 3], parts[:, 4]))
            gross &= len(parts) >= _FEWEST_PARTS
            self._sound = parts[:, :3].sum(axis=0, where=~gross[:, None])[:, None]
            self._rows_left_out = int(parts[:, 0].sum(axis=0, where=gross).max())
        return sums
