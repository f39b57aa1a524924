"""Plain steps on frames, from which features can be built: Fourier, bands, means and Burg."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...runtime import (
    Array,
    Axis,
    Box,
    FrameBox,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import EPOCHS, apply_to_finite, column_names, epoch_signal
from ..maths.spectra import burg

_PARTS: dict[str, Any] = {
    "amplitude": np.abs,
    "phase": np.angle,
    "real": np.real,
    "imaginary": np.imag,
}


class Fourier(FrameBox):
    """The plain Fourier transform of each epoch: no window, and no division by its length.

    Bins that stand for a positive and a negative frequency are multiplied by √2. The phase is in
    radians. For amplitudes in the signal's unit, use the amplitude spectrum.
    """

    title = "Fourier transform"
    inputs = {"frames": EPOCHS}

    class Settings(Box.Settings):
        part: Literal["amplitude", "phase", "real", "imaginary"] = setting(
            "amplitude", "What is given of each bin.", key=True
        )

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        rate, length = float(epoch_signal(frames).rate), frames.shape[1]
        bins = np.arange(length // 2 + 1)
        self._scale = np.where((bins > 0) & (2 * bins < length), np.sqrt(2), 1)
        frequencies = Axis("frequency", tuple((bins * rate / length).tolist()), "Hz")
        return frames.with_axes(frames.axes[0], frequencies)

    def transform(self, values: Array) -> Array:
        return np.asarray(_PARTS[self.settings.part](np.fft.rfft(values) * self._scale))


class SelectBands(FrameBox):
    """Sets a spectrum to 0 outside some bands. Their edges are included."""

    inputs = {"frames": Input(Kind.FRAMES, "Spectra.")}

    class Settings(Box.Settings):
        bands: list[tuple[float, float]] = setting(
            [(8, 12)], "Low and high edges.", unit="Hz", key=True, editor="bands"
        )

    settings: Settings

    def describe(self, frames: FramesSpec) -> FramesSpec:
        if frames.axes[-1].unit != "Hz":
            raise InputError(f"needs spectra, and is given other frames ({frames}).")
        at = np.array(frames.axes[-1].ticks)
        self._kept = np.zeros(len(at), bool)
        for low, high in self.settings.bands:
            self._kept |= (low <= at) & (at <= high)
        if not self._kept.any():
            self.warn("hold none of the spectrum's frequencies.", "bands")
        return frames

    def transform(self, values: Array) -> Array:
        return np.where(self._kept, values, 0)


class FrameMean(Box):
    """The mean along a frame's last axis: an epoch's over time, or a spectrum's over frequency."""

    title = "Mean of each frame"
    inputs = FrameBox.inputs
    outputs = {
        "signal": Output(Kind.SIGNAL, "A row for each frame, if they come regularly."),
        "frames": Output(Kind.FRAMES),
    }

    class Settings(Box.Settings):
        skip_zeros: bool = setting(False, "Leave out values of exactly 0.", key=True)

    settings: Settings

    def setup(self, frames: FramesSpec) -> tuple[SignalSpec | None, FramesSpec]:
        axes = frames.axes[:-1] or (Axis("mean", ("mean",)),)
        self._spec = frames.with_axes(*axes, unit=frames.unit)
        if not frames.rate:
            return None, self._spec
        signal = self._spec.as_signal(column_names(self._spec), frames.unit)
        return replace(signal, positions=(frames.signal or signal).positions), self._spec

    def process(self, frames: Frames) -> tuple[Signal | None, Frames]:
        means = apply_to_finite(self._mean, frames.values, self._spec.shape)
        rows = means.reshape(len(means), int(np.prod(self._spec.shape)))
        signal = Signal(rows, frames.index, frames.until) if self._spec.rate else None
        return signal, frames.with_values(means)

    def _mean(self, values: Array) -> Array:
        counted = np.count_nonzero(values, -1) if self.settings.skip_zeros else values.shape[-1]
        return np.asarray(values.sum(axis=-1) / np.maximum(counted, 1))


class Burg(Box):
    """Each channel's autoregressive model over an epoch, by Burg's method, and its spectrum.

    The coefficients are 1, a₁, … of `x[n] + a₁ x[n−1] + … = e[n]`. The spectrum is the one-sided
    power density.
    """

    title = "Burg's method"
    inputs = {"frames": EPOCHS}
    outputs = {"coefficients": Output(Kind.FRAMES), "spectrum": Output(Kind.FRAMES)}

    class Settings(Box.Settings):
        order: int = setting(6, "How many past samples predict the next.", key=True, ge=1, le=500)
        points: int = setting(256, "The spectrum's bins are rate / this apart.", ge=2, le=1 << 14)
        demean: bool = setting(True, "Subtract each epoch's mean first.")

    settings: Settings

    def setup(self, frames: FramesSpec) -> tuple[FramesSpec, FramesSpec]:
        order, self._rate = self.settings.order, float(epoch_signal(frames).rate)
        if order >= frames.shape[1]:
            raise SettingError("order", f"must be below an epoch's {frames.shape[1]} samples.")
        frequencies = np.fft.rfftfreq(self.settings.points, 1 / self._rate)
        self._turns = np.exp(-2j * np.pi * np.outer(np.arange(order + 1), frequencies) / self._rate)
        return (
            frames.with_axes(frames.axes[0], Axis("lag", tuple(range(order + 1)))),
            frames.with_axes(frames.axes[0], Axis("frequency", tuple(frequencies.tolist()), "Hz")),
        )

    def process(self, frames: Frames) -> tuple[Frames, Frames]:
        values = frames.values
        if self.settings.demean:
            values = values - values.mean(axis=-1, keepdims=True)
        coefficients, variance = burg(values, self.settings.order)
        with np.errstate(all="ignore"):
            density = 2 * variance / self._rate / np.abs(coefficients @ self._turns) ** 2
        return frames.with_values(coefficients), frames.with_values(density)
