"""Covariance matrices, their logarithms and their tangent space."""

import re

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
    SettingError,
    SignalSpec,
    Trainable,
    plain_name,
    setting,
)
from ..bases.framing import FramingBox
from ..maths.riemann import covariances, matrix_function, whitener

COVARIANCES = Input(Kind.FRAMES, "From a covariance box.")
MOST_CHANNELS = 180


def channels_of(frames: FramesSpec, bands: bool = False) -> list[str]:
    """Return the channels of covariances, or raise. With `bands`, each band may have a matrix."""
    names = [axis.name for axis in frames.axes]
    if names == ["band", "channel", "channel"] and not bands:
        raise InputError("takes one covariance at a time. Turn off the covariance box's by_band.")
    if names[names[0] == "band" :] != ["channel", "channel"]:
        raise InputError(f"needs covariances, and is given other frames ({frames}).")
    return [plain_name(str(name)) for name in frames.axes[-1].ticks]


class Covariance(FramingBox):
    """The channels' covariance matrix over a sliding window or an epoch. Give it band-passed EEG.

    A flat or broken window gives missing values.
    """

    class Settings(FramingBox.Settings):
        rate: Rate = setting(2, "Matrices per second.", unit="Hz", key=True)
        shrinkage: float = setting(
            0.001, "The share of the mean variance that is added to each channel's.", ge=1e-9, le=1
        )
        by_band: bool = setting(
            False, "A matrix for each band, after a recursive filter with several bands."
        )

    settings: Settings

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        bands, channels = _split_bands(signal) if self.settings.by_band else ((), signal.channels)
        if len(channels) > MOST_CHANNELS:
            raise InputError(f"takes {MOST_CHANNELS} channels at most. Pick fewer on the link.")
        outer = (Axis("band", bands, "Hz"),) if bands else ()
        return FramesSpec(signal.clock, (*outer, *(Axis("channel", channels),) * 2))

    def reduce(self, windows: Array) -> Array:
        shape = len(windows), *self.spec.shape[:-1], windows.shape[-1]
        return covariances(windows.reshape(shape), self.settings.shrinkage)


def _split_bands(signal: SignalSpec) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the bands and the channels of a filter bank's output, named like `C3_(8-11)`."""
    found = [re.fullmatch(r"(.+)_\((.+)\)", name) for name in signal.channels]
    pairs = [(each[2], each[1]) for each in found if each]
    bands, channels = (tuple(dict.fromkeys(pair[at] for pair in pairs)) for at in (0, 1))
    if not all(found) or pairs != [(band, name) for band in bands for name in channels]:
        raise SettingError("by_band", "needs the whole output of a filter with several bands.")
    return bands, channels


class MatrixLogarithm(FrameBox):
    """The logarithm of re-centred covariances, as features for a linear classifier.

    This is the tangent space at the identity, so it needs no training.
    """

    inputs = {"frames": COVARIANCES}

    class Settings(FrameBox.Settings):
        normalise: bool = setting(
            True, "Scale each matrix to a norm of 1, so that no artefact gives a huge feature."
        )

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        channels_of(frames, bands=True)
        return frames.with_axes(*frames.axes)

    def transform(self, values: Array) -> Array:
        logs = matrix_function(values, np.log)
        if self.settings.normalise:
            logs /= np.maximum(np.linalg.norm(logs, axis=(-2, -1), keepdims=True), 1e-6)
        return logs


class TangentSpace(Trainable, FrameBox):
    """Covariances as vectors for a classifier, in the tangent space at the training set's mean."""

    inputs = {"frames": COVARIANCES, "states": TRAINING_STATES}
    outputs = {"frames": Output(Kind.FRAMES, "A feature for each pair of channels.")}
    supervised = False

    def describe(self, frames: FramesSpec) -> FramesSpec:
        names = channels_of(frames, bands=True)
        self._rows, self._columns = np.triu_indices(len(names))
        pairs = tuple(f"{one} × {other}" for at, one in enumerate(names) for other in names[at:])
        return frames.with_axes(*frames.axes[:-2], Axis("pair", pairs))

    def fit(self, examples: Examples) -> Parameters:
        return {"whitener": whitener(examples.values)}

    def load(self, parameters: Parameters) -> None:
        self._whitener = parameters["whitener"]

    def transform(self, values: Array) -> Array:
        logs = matrix_function(self._whitener @ values @ self._whitener, np.log)
        # Entries off the diagonal stand for two, which keeps distances as they are.
        weights = np.where(self._rows == self._columns, 1, np.sqrt(2))
        return np.asarray(logs[..., self._rows, self._columns] * weights)
