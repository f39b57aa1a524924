"""From two rhythms to the speeds of two wheels."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Examples,
    Figure,
    Input,
    InputError,
    Kind,
    Parameters,
    Signal,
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

    With `steering` linked, the robot moves while either rhythm is suppressed, and turns the way
    that `steering` leans. A missing value at either input makes both speeds missing. If it leans
    neither way, or the model was trained without it, each wheel runs by its own threshold.
    """

    inputs = {
        **SignalBox.inputs,
        "states": TRAINING_STATES,
        "steering": Input(
            Kind.SIGNAL,
            "The shares of left and right, from a laterality box or a classifier.",
            optional=True,
            links="one",
            in_first_release=False,
        ),
    }

    class Settings(SignalBox.Settings, Trainable.Settings):
        speed: float = setting(0.4, "Of a running wheel.", key=True, live=True, ge=-1, le=1)
        left: float = setting(1.0, "A factor on the left threshold.", live=True, gt=0)
        right: float = setting(1.0, "A factor on the right threshold.", live=True, gt=0)

    settings: Settings

    def setup(  # type: ignore[override]
        self, signal: SignalSpec, states: SignalSpec | None, steering: SignalSpec | None
    ) -> SignalSpec:
        check_two(signal)
        self._has_steering, span = steering is not None, signal.span
        if steering:
            if len(steering.channels) != 2:
                raise InputError("input 'steering' takes two channels: for left, and for right.")
            # A row of the steering is held until the next one.
            period = 0 if steering.rate == signal.rate else -(-signal.clock.rate // steering.rate)
            span = max(span, steering.span + period)
        return replace(signal.with_channels(WHEELS, ""), span=span)

    def start(self) -> None:
        self._last_steering = np.full((1, 2), np.nan)

    def top_up(self, examples: Examples, earlier: Parameters) -> Parameters:
        return self.fit(examples)

    def fit(self, examples: Examples) -> Parameters:
        levels = [dividing_level(side, examples.labels.astype(float)) for side in examples.values.T]
        if min(levels) <= 0:
            raise InputError("its inputs must be amplitudes, above 0. Link an envelope.")
        return {"thresholds": np.array(levels), "steered": self._has_steering}

    def load(self, parameters: Parameters) -> None:
        self._thresholds: Array = parameters["thresholds"]
        self._steered = parameters.get("steered", False)

    def process(self, signal: Signal, steering: Signal | None) -> Signal:  # type: ignore[override]
        values = signal.values
        levels = self._thresholds * [self.settings.left, self.settings.right]
        alive, known = values > _FLOOR * self._thresholds, np.isfinite(values)
        drive = (alive & (values < levels)).astype(float)
        if steering is not None:
            rows = np.concatenate([self._last_steering, steering.values])
            shares = rows[steering.index.searchsorted(signal.index, "right")]
            self._last_steering = rows[-1:]
            known = (known & np.isfinite(shares)).all(axis=1, keepdims=True)
            if self._steered:
                moves = drive.any(axis=1, keepdims=True) & alive.all(axis=1, keepdims=True)
                leans = shares[:, :1] != shares[:, 1:]
                drive = np.where(leans, moves * (2 * shares[:, ::-1]).clip(0, 1), drive)
        speeds = np.where(known, self.settings.speed * drive, np.nan)
        return Signal(speeds, signal.index, signal.until)

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        return [Weights("Thresholds", WHEELS, ["level"], self._thresholds[:, None])]
