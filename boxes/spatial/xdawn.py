"""xDAWN: spatial filters for evoked responses (Rivet et al., 2009)."""

from dataclasses import replace

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Examples,
    Figure,
    FrameBox,
    FramesSpec,
    InputError,
    Parameters,
    Trainable,
    setting,
)
from ...runtime.toolkit import EPOCHS, epoch_signal
from ..maths.montage import over_the_scalp
from ..maths.riemann import covariances
from .csp import regularised_covariance, with_fixed_signs


class XDawn(Trainable, FrameBox):
    """Learns the weighted sums in which each class's mean epoch stands out most from the rest.

    It solves `S v = α C v`, for the covariance S of that mean and the covariance C of all epochs.
    """

    name, title = "xdawn", "xDAWN"
    inputs = {"frames": EPOCHS, "states": TRAINING_STATES}

    class Settings(Trainable.Settings):
        filters: int = setting(4, "Output channels for each class.", key=True, ge=1, le=40)
        shrinkage: float = setting(0.001, "λ, as in CSP.", ge=1e-9, le=1)

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        assert self.table
        self._signal = epoch_signal(frames)
        self._count = min(self.settings.filters, len(self._signal.channels))
        names = [f"{name} {n + 1}" for name in self.table.class_names for n in range(self._count)]
        mixed = self._signal.with_channels(names, "")
        self._names = mixed.channels
        spec = frames.with_axes(Axis("channel", mixed.channels), frames.axes[1])
        return replace(spec, signal=mixed)

    def fit(self, examples: Examples) -> Parameters:
        from scipy.linalg import eigh

        rows = np.concatenate(examples.values.swapaxes(1, 2))
        total = regularised_covariance(rows - rows.mean(axis=0), self.settings.shrinkage)
        if not total.any():
            raise InputError("the signal is flat in every epoch. Check the source.")
        found = []
        for label in range(len(examples.classes)):
            mean = examples.values[examples.labels == label].mean(axis=0)
            vectors = eigh(np.atleast_2d(np.cov(mean)), total)[1].T[::-1][: self._count]
            filters, patterns = with_fixed_signs(vectors, vectors @ total)
            found.append((filters, patterns, filters @ mean))
        stacked = map(np.vstack, zip(*found, strict=True))
        return dict(zip(("filters", "patterns", "responses"), stacked, strict=True))

    def load(self, parameters: Parameters) -> None:
        self._filters, self._responses = parameters["filters"], parameters["responses"]

    def transform(self, values: Array) -> Array:
        return np.asarray(self._filters @ values)

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        return [over_the_scalp("Patterns", self._names, self._signal, self.parameters["patterns"])]


class XDawnCovariances(XDawn):
    """The covariance of an xDAWN-filtered epoch together with the classes' mean responses.

    Unlike a plain covariance it holds the shape of the response. Link it to a tangent space.
    """

    name, title = "xdawn_covariances", "xDAWN covariances"

    def describe(self, frames: FramesSpec) -> FramesSpec:
        spec = super().describe(frames)
        names = (*(f"mean {name}" for name in self._names), *self._names)
        return spec.with_axes(Axis("channel", names), Axis("channel", names))

    def transform(self, values: Array) -> Array:
        filtered = super().transform(values)
        together = np.hstack([np.broadcast_to(self._responses, filtered.shape), filtered])
        return covariances(together, self.settings.shrinkage)
