"""Common spatial patterns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Examples,
    Figure,
    InputError,
    Parameters,
    SignalSpec,
    Trainable,
    setting,
)
from ..bases.rows import RowBox, as_rows
from ..maths.montage import over_the_scalp


def regularised_covariance(rows: Array, shrinkage: float) -> Array:
    """Return `C0 + λ · trace(C0) / N · I`, where `C0 = Xᵀ X / t` for t rows of N channels."""
    plain = rows.T @ rows / len(rows)
    return np.asarray(plain + shrinkage * np.trace(plain) / len(plain) * np.eye(len(plain)))


def common_spatial_patterns(covariances: Sequence[Array], count: int) -> tuple[Array, Array]:
    """Return filters and their patterns, each `count` × channels, from a covariance per class.

    For two classes, solves `C1 v = α C2 v` and takes filters from the two ends in turn. For more,
    sets each class against the mean of the others, and goes round the classes, each giving the
    filter that is left in which its power differs most.
    """
    total = np.sum(covariances, axis=0)
    sizes, axes = np.linalg.eigh(total)
    # Directions with no signal, as after a common average reference, cannot be whitened.
    kept = sizes > sizes[-1] * 1e-12
    whitening = axes[:, kept] / np.sqrt(sizes[kept])
    rankings = []
    for covariance in covariances:
        shares, vectors = np.linalg.eigh(whitening.T @ covariance @ whitening)
        shares = shares.clip(1e-12, 1 - 1e-12)
        contrast = np.log(shares / (1 - shares) * (len(covariances) - 1))
        order = np.argsort(contrast if len(covariances) == 2 else -np.abs(contrast))
        rankings.append((whitening @ vectors[:, order]).T)
    filters = np.stack(rankings, axis=1).reshape(-1, len(total))[:count]
    filters = np.resize(filters, (count, len(total)))
    return with_fixed_signs(filters, filters @ total)


def with_fixed_signs(filters: Array, patterns: Array) -> tuple[Array, Array]:
    """Flip each filter so that its pattern's largest weight is positive.

    An eigenvector's sign is arbitrary; fixing it makes models and maps repeatable.
    """
    signs = np.sign(patterns[np.arange(len(patterns)), np.abs(patterns).argmax(axis=1)])[:, None]
    return filters * signs, patterns * signs


def fit_csp(rows: Array, examples: Examples, count: int, shrinkage: float) -> Parameters:
    """Fit filters and patterns to rows × channels. `examples` gives only each row's class."""
    covariances = [
        regularised_covariance(rows[examples.labels == at], shrinkage)
        for at in range(len(examples.classes))
    ]
    if not np.any(covariances):
        raise InputError("the signal is flat in every trial. Check the source.")
    filters, patterns = common_spatial_patterns(covariances, count)
    return {"filters": filters, "patterns": patterns}


class CSP(Trainable, RowBox):
    """Common spatial patterns: learns the weighted sums whose power differs most between classes.

    Give it band-passed EEG. With two classes, odd outputs are weakest in the first class and even
    ones in the second. With more, each class is set against the rest in turn.
    """

    inputs = {**RowBox.inputs, "states": TRAINING_STATES}

    class Settings(RowBox.Settings, Trainable.Settings):
        filters: int = setting(6, "Number of output channels.", key=True, ge=1)
        shrinkage: float = setting(
            0.01, "λ: the share of the mean variance that is added to each channel's.", ge=0, le=1
        )

    settings: Settings

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._signal = signal
        self._count = min(self.settings.filters, len(signal.channels))
        if self._count < self.settings.filters:
            self.warn(f"{self._count} channels give only {self._count} filters.", "filters")
        return signal.with_channels([f"CSP{n + 1}" for n in range(self._count)], "")

    def fit(self, examples: Examples) -> Parameters:
        rows = as_rows(examples.values)
        each = replace(examples, labels=examples.labels.repeat(len(rows) // len(examples.labels)))
        return fit_csp(rows, each, self._count, self.settings.shrinkage)

    def load(self, parameters: Parameters) -> None:
        self._weights: Array = parameters["filters"].T.copy()

    def transform(self, values: Array) -> Array:
        sums: Array = values.dot(self._weights)
        return sums

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        names = [f"CSP{n + 1}" for n in range(self._count)]
        return [over_the_scalp("Patterns", names, self._signal, self.parameters["patterns"])]
