"""Features of a window or an epoch, for a classifier."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...runtime import (
    Array,
    Axis,
    Frames,
    FramesSpec,
    Kind,
    Output,
    Rate,
    SettingError,
    SignalSpec,
    WindowBox,
    plain_name,
    setting,
)
from ...runtime.toolkit import MAX_CHANNELS, apply_to_finite, epoch_signal, samples_in
from ..bases.either import SignalOrFramesBox
from ..bases.framing import OR_EPOCHS
from ..filters.iir_filter import band_fault, band_name
from ..maths.display import spectral_density
from ..maths.spectra import bins_of

_SMALLEST = np.finfo(float).tiny


class FeatureBox(SignalOrFramesBox, WindowBox):
    """Override `parts` and `measure`. A window with a missing value gives missing features."""

    inputs = {**SignalOrFramesBox.inputs, "frames": OR_EPOCHS}
    outputs = {
        "signal": Output(Kind.SIGNAL, "For a signal: a channel for each feature."),
        "frames": Output(Kind.FRAMES, "For epochs: channels × features."),
    }

    class Settings(WindowBox.Settings):
        rate: Rate | None = setting(4, "Windows per second.", unit="Hz", key=True)

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        """Return a name for each of one channel's features."""
        return [""]

    def measure(self, windows: Array) -> Array:
        """Turn windows × channels × samples, all finite, into windows × channels × parts."""
        raise NotImplementedError

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        if len(self.feeders.get("signal", ())) > 1:
            self.complain("takes one link. Merge the signals first.")
        parts = self._parts_of(signal, samples_in(self.settings.window, signal.rate))
        names = [f"{plain_name(name)} {part}".strip() for name in signal.channels for part in parts]
        return signal.with_channels(names, "")

    def setup_frames(self, frames: FramesSpec) -> FramesSpec:
        self.unused.add("window")
        parts = self._parts_of(epoch_signal(frames), frames.shape[1])
        return frames.with_axes(frames.axes[0], Axis("feature", tuple(parts)))

    def process_frames(self, frames: Frames) -> Frames:
        return frames.with_values(apply_to_finite(self.measure, frames.values, self._shape))

    def reduce(self, windows: Array) -> Array:
        return apply_to_finite(self.measure, windows, (self._shape[0] * self._shape[1],))

    def _parts_of(self, signal: SignalSpec, length: int) -> Sequence[str]:
        self.rate, self.length = signal.rate, length
        if length < 4:
            raise SettingError("window", "holds fewer than four samples. Lengthen it.")
        parts = self.parts(signal)
        if len(parts) * len(signal.channels) > MAX_CHANNELS:
            raise SettingError(
                "window", f"would give over {MAX_CHANNELS:,} features. Ask for fewer."
            )
        self._shape = len(signal.channels), len(parts)
        return parts


class EnergyBox(FeatureBox):
    """Override `energy`."""

    class Settings(FeatureBox.Settings):
        log: bool = setting(True, "Give the natural logarithm.", key=True)

    settings: Settings

    def energy(self, windows: Array) -> Array:
        raise NotImplementedError

    def measure(self, windows: Array) -> Array:
        energy = self.energy(windows)
        return np.log(np.maximum(energy, _SMALLEST)) if self.settings.log else energy


class BandsBox(EnergyBox):
    """A feature for each band of each channel."""

    class Settings(EnergyBox.Settings):
        bands: list[tuple[float, float]] = setting(
            [(8, 13), (13, 30)], "Their edges.", unit="Hz", key=True, editor="bands", min_length=1
        )

    settings: Settings

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        for band in self.settings.bands:
            if fault := band_fault(band, signal.rate):
                raise SettingError("bands", fault)
            if (band[1] - band[0]) * self.length < signal.rate:
                raise SettingError("window", f"is too short to resolve {band_name(band)} Hz.")
        return [band_name(band) for band in self.settings.bands]


class Variance(EnergyBox):
    """Each channel's variance over a sliding window or an epoch."""

    def energy(self, windows: Array) -> Array:
        return np.asarray(windows.var(axis=-1))


class BandPower(BandsBox):
    """The power in each band: the spectral density, under a Hann window, summed over its bins."""

    def energy(self, windows: Array) -> Array:
        frequencies, density = spectral_density(windows, float(self.rate))
        sums = [
            density[..., bins_of(frequencies, band)].sum(axis=-1) for band in self.settings.bands
        ]
        return np.asarray(np.stack(sums, axis=-1) * frequencies[1])


class Entropy(FeatureBox):
    """Each channel's entropy, from 0 to 1: of its amplitudes' histogram, or of its spectrum."""

    class Settings(FeatureBox.Settings):
        of: Literal["amplitudes", "spectrum"] = setting("amplitudes", "Of what.", key=True)
        bins: int = setting(16, "Of the histogram, over each window's range.", ge=2, le=256)

    settings: Settings

    def measure(self, windows: Array) -> Array:
        if self.settings.of == "spectrum":
            weights = spectral_density(windows, 1)[1][..., 1:]
        else:
            bins, raised = self.settings.bins, windows - windows.min(axis=-1, keepdims=True)
            places = raised / np.maximum(raised.max(axis=-1, keepdims=True), _SMALLEST) * bins
            places = np.minimum(places.astype(int), bins - 1)
            weights = np.stack([(places == n).mean(axis=-1) for n in range(bins)], axis=-1)
        shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), _SMALLEST)
        nats = -np.vecdot(shares, np.log(np.maximum(shares, _SMALLEST)))
        return np.asarray(nats / np.log(weights.shape[-1]))


class Amplitudes(FeatureBox):
    """The window itself, decimated: the mean of each of some equal stretches of each channel."""

    class Settings(FeatureBox.Settings):
        points: int = setting(16, "How many stretches.", key=True, ge=1, le=MAX_CHANNELS)

    settings: Settings

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        if self.settings.points > self.length:
            raise SettingError("points", f"is more than the window's {self.length} samples.")
        return [str(number + 1) for number in range(self.settings.points)]

    def measure(self, windows: Array) -> Array:
        edges = np.arange(self.settings.points + 1) * self.length // self.settings.points
        return np.asarray(np.add.reduceat(windows, edges[:-1], axis=-1) / np.diff(edges))


class Autoregression(FeatureBox):
    """The least-squares coefficients that predict each channel from the past of all of them.

    There are order × channels² of them, so pick a few channels on the link.
    """

    class Settings(FeatureBox.Settings):
        order: int = setting(2, "How many past samples.", key=True, ge=1, le=100)

    settings: Settings

    def parts(self, signal: SignalSpec) -> Sequence[str]:
        order, count = self.settings.order, len(signal.channels)
        if self.length - order <= order * count:
            raise SettingError(
                "window",
                f"its {self.length} samples cannot fix {order * count} coefficients a channel. "
                "Lengthen it, or pick fewer channels.",
            )
        return [
            f"from {plain_name(n)}[-{lag + 1}]" for lag in range(order) for n in signal.channels
        ]

    def measure(self, windows: Array) -> Array:
        order, centred = self.settings.order, windows - windows.mean(axis=-1, keepdims=True)
        past = np.concatenate([centred[..., order - n : -n] for n in range(1, order + 1)], axis=1)
        return np.asarray(centred[..., order:] @ np.linalg.pinv(past, 1e-10))
