"""From two rhythms to the speeds of two wheels."""

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Examples,
    Figure,
    InputError,
    Parameters,
    SignalBox,
    SignalSpec,
    Trainable,
    Weights,
    setting,
)

WHEELS = ("left wheel", "right wheel")
# A flat signal's envelope never quite reaches 0, and must not count as a suppressed rhythm.
_FLOOR = 0.01


def check_two(signal: SignalSpec) -> None:
    if len(signal.channels) != 2:
        raise InputError(
            f"needs two channels, for the left and the right wheel, and has {len(signal.channels)}."
        )


def commanded(values: Array) -> Array:
    """Turn rows into wheel speeds: clipped to ±1, and both 0 if either is missing."""
    return np.where(np.isfinite(values).all(axis=-1, keepdims=True), values.clip(-1, 1), 0)


def dividing_level(values: Array, labels: Array) -> float:
    """Return the level that best divides the classes in which a rhythm is weak from the others."""
    classes = np.unique(labels)
    medians = np.array([np.median(values[labels == each]) for each in classes])
    weak = np.isin(labels, classes[medians < (medians.min() + medians.max()) / 2])
    if not weak.any():
        raise InputError("an input is the same in every class, so it has no threshold.")
    order = np.argsort(values)
    lead = np.cumsum(np.where(weak, 1 / weak.sum(), -1 / (~weak).sum())[order])
    best = int(lead.argmax())
    return float(values[order[best : best + 2]].mean())


class WheelControl(Trainable, SignalBox):
    """Runs each wheel while its rhythm is suppressed, by thresholds that it learns.

    Give it two amplitudes, the left hemisphere's first. A wheel runs while its input is below that
    side's threshold, and above a hundredth of it, so that a flat signal stops it. Imagining the
    left hand then runs the right wheel, which turns the robot left.
    """

    inputs = {**SignalBox.inputs, "states": TRAINING_STATES}

    class Settings(SignalBox.Settings, Trainable.Settings):
        speed: float = setting(0.4, "Of a running wheel.", key=True, live=True, ge=-1, le=1)
        left: float = setting(1.0, "A factor on the left threshold.", live=True, gt=0)
        right: float = setting(1.0, "A factor on the right threshold.", live=True, gt=0)

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        check_two(signal)
        return signal.with_channels(WHEELS, "")

    def fit(self, examples: Examples) -> Parameters:
        levels = [dividing_level(side, examples.labels.astype(float)) for side in examples.values.T]
        if min(levels) <= 0:
            raise InputError("its inputs must be amplitudes, above 0. Link an envelope.")
        return {"thresholds": np.array(levels)}

    def load(self, parameters: Parameters) -> None:
        self._thresholds: Array = parameters["thresholds"]

    def transform(self, values: Array) -> Array:
        levels = self._thresholds * [self.settings.left, self.settings.right]
        running = (values > _FLOOR * self._thresholds) & (values < levels)
        return np.where(np.isfinite(values), self.settings.speed * running, np.nan)

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        return [Weights("Thresholds", WHEELS, ["level"], self._thresholds[:, None])]
