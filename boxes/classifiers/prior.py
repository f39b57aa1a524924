"""A classifier that starts from what other people's trials have taught."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from ...runtime import (
    Array,
    Axis,
    Examples,
    Figure,
    FramesSpec,
    Indices,
    InputError,
    Parameters,
    SettingError,
    SignalSpec,
    plain_name,
    setting,
)
from ...runtime.toolkit import alike, electrode_key, label_key, listing
from ..formats.prior import Prior
from ..maths.montage import mirrored, over_the_scalp, stand_in_weights
from .base import RowClassifier, softmax

_SHIPPED = Path(__file__).with_name("priors")


def refine(start: Array, rows: Array, labels: Indices, weights: Array, strength: float) -> Array:
    """Minimise `strength` × the weighted log loss, plus the squared distance from `start`.

    For two classes this is logistic regression without an intercept, with C = `strength`.
    """
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    truth, before = np.eye(len(start))[labels], rows @ start.T

    def cost(flat: Array) -> tuple[float, Array]:
        change = flat.reshape(start.shape)
        logs = log_softmax(before + rows @ change.T, axis=1)
        errors = strength * weights[:, None] * (np.exp(logs) - truth)
        loss = -strength * weights @ np.sum(truth * logs, axis=1)
        return float(loss + flat @ flat), (errors.T @ rows + 2 * change).ravel()

    found = minimize(cost, np.zeros(start.size), jac=True, method="L-BFGS-B", tol=1e-10)
    return np.asarray(start + found.x.reshape(start.shape))


def trial_means(examples: Examples) -> Examples:
    """Average the rows of each trial and class, flattened to features."""
    keys = np.column_stack([examples.trials, examples.labels])
    trials, places = np.unique(keys, axis=0, return_inverse=True)
    rows = [examples.values[places == at].mean(axis=0).ravel() for at in range(len(trials))]
    return Examples(np.array(rows), trials[:, 1], trials[:, 0], examples.classes)


class PriorClassifier(RowClassifier):
    """A linear classifier that starts from other people's weights, and is refined by training.

    It answers without a model. Give it re-centred features, as it has no intercept. The prior's
    weights are matched to the features by name, and an electrode that the prior lacks takes those
    of its neighbours. Training averages each trial's rows, and weighs the classes equally.

    The shipped prior tells `left` from `right` hand, given the boxes of the scenario
    `hand-imagery`. `mindwire prior` makes one from your own participants.
    """

    title = "Classifier with a prior"

    class Settings(RowClassifier.Settings):
        prior: Literal["hand-imagery", "none"] = setting(
            "hand-imagery", "With none, it must be trained.", key=True
        )
        file: str | None = setting(
            None, "A prior of your own, which is used instead.", key=True, editor="model"
        )
        strength: float = setting(
            3.0, "How far trials move it from the prior: C. 0 keeps the prior.", ge=0, le=1e6
        )
        mirror: bool = setting(
            False,
            "Also train on each trial with the hemispheres and the two classes swapped, as suits "
            "left against right when there are many people.",
        )

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, SignalSpec | None, FramesSpec | None]:
        specs = super().setup(given, states)
        assert self.table
        self.classes = self.table.class_names
        if isinstance(given, FramesSpec):
            self.axes = given.axes
        else:
            self.axes = (Axis("channel", given.channels),)
        if self.settings.mirror:
            self._mirror = self._mirrored_features()
        self._start = np.zeros((len(self.classes), int(np.prod(given.shape))))
        if prior := self._read_prior():
            self._start = self._matched(prior)
            self.initial, self.initial_recordings = {"weights": self._start}, [*prior.recordings]
            played = given.clock.recorded
            if played and any(alike(played.fingerprint, each) for each in prior.recordings):
                self.note(f"the prior has learned from {played.name}, so its score is too high.")
        return specs

    def fit_rows(self, examples: Examples) -> Parameters:
        return self._refined(self._start, examples)

    def top_up(self, examples: Examples, earlier: Parameters) -> Parameters:
        return self._refined(earlier["weights"], examples)

    def load(self, parameters: Parameters) -> None:
        self._weights = parameters["weights"].T.copy()

    def probabilities(self, features: Array) -> Array:
        return softmax(features @ self._weights)

    def figures(self) -> list[Figure]:
        learned = self.parameters
        if not learned or [axis.name for axis in self.axes] != ["band", "channel", "channel"]:
            return []
        weights = learned["weights"][0].reshape(self._given.shape)
        bands = [f"{band} Hz" for band in self.axes[0].ticks]
        signal = SignalSpec.of(self._given.clock, list(map(str, self.axes[1].ticks)))
        title = f"Power that speaks for {self.classes[0]}"
        return [over_the_scalp(title, bands, signal, np.diagonal(weights, axis1=1, axis2=2))]

    def _refined(self, start: Array, examples: Examples) -> Parameters:
        means = trial_means(examples)
        rows, labels = means.values, means.labels
        weights = len(labels) / len(start) / np.bincount(labels)[labels]
        if self.settings.mirror:
            rows, labels = np.vstack([rows, rows[:, self._mirror]]), np.append(labels, 1 - labels)
            weights = np.tile(weights, 2) / 2
        return {"weights": refine(start, rows, labels, weights, self.settings.strength)}

    def _mirrored_features(self) -> Indices:
        """Return, for each feature, the place of the one on the other side of the head."""
        if len(self.classes) != 2 or "channel" not in (axis.name for axis in self.axes):
            raise SettingError("mirror", "needs two classes, and features of named electrodes.")
        places = np.arange(np.prod(self._given.shape)).reshape(self._given.shape)
        for at, axis in enumerate(self.axes):
            if axis.name == "channel":
                keys = [electrode_key(str(name)) for name in axis.ticks]
                pairs = zip(axis.ticks, keys, strict=True)
                if lone := [plain_name(str(n)) for n, key in pairs if mirrored(key) not in keys]:
                    message = f"no electrode lies opposite {listing(lone)}. Pick pairs on a link."
                    raise SettingError("mirror", message)
                places = places.take([keys.index(mirrored(key)) for key in keys], at)
        return places.ravel()

    def _read_prior(self) -> Prior | None:
        if self.settings.file:
            self.unused.add("prior")
            try:
                return Prior.load(self.context.folder / self.settings.file)
            except InputError as error:
                raise SettingError("file", str(error)) from None
        shipped = _SHIPPED / f"{self.settings.prior}.json"
        return None if self.settings.prior == "none" else Prior.load(shipped)

    def _matched(self, prior: Prior) -> Array:
        """Return the prior's weights for this box's classes and features."""
        name = "file" if self.settings.file else "prior"
        remedy = "Change that to suit the prior, or use no prior and train."
        known = list(map(label_key, prior.classes))
        if sorted(known) != sorted(map(label_key, self.classes)):
            theirs, ours = listing(prior.classes), listing(self.classes)
            raise SettingError(name, f"is for the classes {theirs}, and these are {ours}. {remedy}")
        theirs, ours = (" × ".join(a.name for a in axes) for axes in (prior.axes, self.axes))
        if theirs != ours:
            raise SettingError(name, f"is for features of {theirs}, not of {ours}. {remedy}")
        weights = prior.weights[[known.index(label_key(each)) for each in self.classes]]
        for at, (axis, old) in enumerate(zip(self.axes, prior.axes, strict=True), 1):
            matching = _matching(axis, list(map(str, old.ticks)))
            weights = np.moveaxis(np.tensordot(matching, weights, (1, at)), 0, at)
            if not matching.any() or (axis.name != "channel" and not matching.any(axis=0).all()):
                theirs, ours = (listing(list(map(str, a.ticks)), 6) for a in (old, axis))
                raise SettingError(name, f"needs {theirs}, and is given {ours}. {remedy}")
        return np.asarray(weights.reshape(len(weights), -1))


def _matching(axis: Axis, known: Sequence[str]) -> Array:
    """Return ticks × known ticks: how much of each known tick's weight a tick takes."""
    ticks = list(map(str, axis.ticks))
    if axis.name == "channel":
        return stand_in_weights(ticks, known)
    return np.array([[tick == each for each in known] for tick in ticks], float)
