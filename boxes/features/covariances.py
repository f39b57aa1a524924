"""Covariance matrices, and their tangent space."""

import warnings

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Examples,
    FrameBox,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    Parameters,
    Rate,
    SignalSpec,
    Trainable,
    plain_name,
    setting,
)
from ..bases.framing import FramingBox

COVARIANCES = Input(Kind.FRAMES, "From a covariance box.")
MOST_CHANNELS = 180


def channels_of(frames: FramesSpec) -> list[str]:
    if [axis.name for axis in frames.axes] != ["channel", "channel"]:
        raise InputError(f"needs covariances, and is given other frames ({frames}).")
    return [plain_name(str(name)) for name in frames.axes[0].ticks]


def covariances(windows: Array, shrinkage: float) -> Array:
    """Return each window's covariance, with `shrinkage` × the mean variance added to its diagonal.

    A flat window gives NaN.
    """
    centred, count = windows - windows.mean(axis=-1, keepdims=True), windows.shape[1]
    plain = centred @ centred.swapaxes(1, 2) / windows.shape[-1]
    mean = np.trace(plain, axis1=1, axis2=2)[:, None, None] / count
    return np.where(mean > 0, plain + shrinkage * mean * np.eye(count), np.nan)


def whitener(matrices: Array) -> Array:
    """Return the inverse square root of the matrices' Riemannian mean."""
    from pyriemann.geometry.mean import mean_riemann

    with warnings.catch_warnings(action="ignore"):
        sizes, axes = np.linalg.eigh(mean_riemann(matrices, tol=1e-5))
    return np.asarray(axes / np.sqrt(sizes) @ axes.T)


class Covariance(FramingBox):
    """The channels' covariance matrix over a sliding window or an epoch. Give it band-passed EEG.

    A flat or broken window gives missing values.
    """

    class Settings(FramingBox.Settings):
        rate: Rate = setting(2, "Matrices per second.", unit="Hz", key=True)
        shrinkage: float = setting(
            0.001, "The share of the mean variance that is added to each channel's.", ge=1e-9, le=1
        )

    settings: Settings

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        if len(signal.channels) > MOST_CHANNELS:
            raise InputError(f"takes {MOST_CHANNELS} channels at most. Pick fewer on the link.")
        return FramesSpec(signal.clock, (Axis("channel", signal.channels),) * 2)

    def reduce(self, windows: Array) -> Array:
        return covariances(windows, self.settings.shrinkage)


class TangentSpace(Trainable, FrameBox):
    """Covariances as vectors for a classifier, in the tangent space at the training set's mean."""

    inputs = {"frames": COVARIANCES, "states": TRAINING_STATES}
    outputs = {"frames": Output(Kind.FRAMES, "A feature for each pair of channels.")}
    supervised = False

    def describe(self, frames: FramesSpec) -> FramesSpec:
        names = channels_of(frames)
        self._rows, self._columns = np.triu_indices(len(names))
        pairs = tuple(f"{one} × {other}" for at, one in enumerate(names) for other in names[at:])
        return frames.with_axes(Axis("pair", pairs))

    def fit(self, examples: Examples) -> Parameters:
        return {"whitener": whitener(examples.values)}

    def load(self, parameters: Parameters) -> None:
        self._whitener = parameters["whitener"]

    def transform(self, values: Array) -> Array:
        sizes, axes = np.linalg.eigh(self._whitener @ values @ self._whitener)
        logs = axes * np.log(np.maximum(sizes, 1e-300))[:, None] @ axes.swapaxes(1, 2)
        # Entries off the diagonal stand for two, which keeps distances as they are.
        weights = np.where(self._rows == self._columns, 1, np.sqrt(2))
        return np.asarray(logs[:, self._rows, self._columns] * weights)
