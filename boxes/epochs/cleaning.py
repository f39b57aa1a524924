"""Baseline correction, and rejection or clipping by amplitude."""

import numpy as np

from ...runtime import (
    Array,
    Box,
    Examples,
    FrameBox,
    FramesSpec,
    Parameters,
    SettingError,
    Trainable,
    setting,
)
from ...runtime.toolkit import EPOCHS, epoch_signal


class BaselineCorrection(FrameBox):
    """Subtracts from each channel of an epoch its mean over a part of that epoch."""

    inputs = {"frames": EPOCHS}
    mixes_channels = False

    class Settings(Box.Settings):
        part: tuple[float, float] | None = setting(
            None,
            "From when, and until just before when. By default all that lies before time 0, or "
            "else the whole epoch.",
            unit="s",
            key=True,
        )

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        epoch_signal(frames)
        times = np.array(frames.axes[1].ticks, float)
        first, last = self.settings.part or (-np.inf, 0 if times[0] < 0 else np.inf)
        self._part = slice(*times.searchsorted([first, last]))
        if not len(times[self._part]):
            raise SettingError(
                "part", f"holds no sample: the epochs run from {times[0]:g} to {times[-1]:g} s."
            )
        return frames

    def transform(self, values: Array) -> Array:
        return np.asarray(values - values[..., self._part].mean(axis=-1, keepdims=True))


class RejectEpochs(FrameBox):
    """Rejects an epoch in which any channel swings too far, or too little.

    A rejected epoch goes on as missing values, so it is not trained on, averaged or decided, and a
    score says how many trials it had to leave out.
    """

    inputs = {"frames": EPOCHS}

    class Settings(Box.Settings):
        largest: float = setting(
            150.0, "The most from trough to peak.", unit="µV", key=True, live=True, gt=0
        )
        smallest: float = setting(0.0, "The least from trough to peak.", unit="µV", live=True, ge=0)

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        epoch_signal(frames)
        if self.settings.smallest >= self.settings.largest:
            self.complain("must be less than the largest.", "smallest")
        return frames

    def transform(self, values: Array) -> Array:
        swings = np.ptp(values, axis=-1)
        bad = ((swings > self.settings.largest) | (swings < self.settings.smallest)).any(axis=1)
        self.count("rejected epochs", int(bad.sum()))
        return np.where(bad[:, None, None], np.nan, values)


class ClipEpochs(Trainable, FrameBox):
    """Learns each channel's usual size, and clips the values that lie far beyond it.

    A blink or a loose electrode then cannot dominate training, and no epoch is lost. The usual size
    is the median, over the training epochs, of the root mean square about the channel's level.
    """

    inputs = {"frames": EPOCHS}
    supervised = False

    class Settings(Trainable.Settings):
        limit: float = setting(4.0, "In multiples of the usual size.", key=True, live=True, gt=0)

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        epoch_signal(frames)
        return frames

    def fit(self, examples: Examples) -> Parameters:
        levels = np.median(examples.values.mean(axis=-1, keepdims=True), axis=0)
        sizes = np.sqrt(np.mean((examples.values - levels) ** 2, axis=-1, keepdims=True))
        return {"levels": levels, "sizes": np.median(sizes, axis=0)}

    def load(self, parameters: Parameters) -> None:
        self._levels, self._sizes = parameters["levels"], parameters["sizes"]

    def transform(self, values: Array) -> Array:
        reach = self.settings.limit * self._sizes
        return np.asarray(np.clip(values, self._levels - reach, self._levels + reach))
