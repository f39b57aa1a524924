"""Canonical correlation, for steady-state visual evoked potentials."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ...runtime import (
    TRAINING_STATES,
    Array,
    Axis,
    Frames,
    FramesSpec,
    Kind,
    Output,
    Rate,
    SettingError,
    Signal,
    SignalSpec,
    setting,
)
from ...runtime.toolkit import PROBABILITY, apply_to_finite, distinct
from ..bases.framing import FramingBase
from ..maths.spectra import frequency_in
from .base import softmax

Hertz = Annotated[float, Field(gt=0)]
# Each sub-band starts this far below a multiple of the lowest frequency.
_MARGIN = 2.0
# Squared correlations that differ by a tenth give odds of about 7 to 1.
_SHARPNESS = 20


def basis(rows: Array) -> Array:
    """Return orthonormal rows that span the centred rows, with zeros for any redundant row."""
    _, sizes, axes = np.linalg.svd(rows - rows.mean(axis=-1, keepdims=True), full_matrices=False)
    return np.asarray(axes * (sizes > 1e-9 * sizes[..., :1])[..., None])


def correlations(windows: Array, references: list[Array]) -> Array:
    """Return the largest canonical correlation of each window with each reference `basis`."""
    signal = basis(windows)
    return np.stack([np.linalg.svdvals(signal @ each.T)[:, 0] for each in references], axis=1)


class CanonicalCorrelation(FramingBase):
    """Which flicker the user looks at, by canonical correlation with sines. It needs no training.

    With several `bands` it is the filter-bank form (Chen et al., 2015): band n starts just below n
    times the lowest frequency, and its squared correlation weighs n^-1.25 + 0.25. The
    probabilities rank the frequencies, and are not calibrated.
    """

    name = "cca"
    inputs = {**FramingBase.inputs, "states": replace(TRAINING_STATES, help="Names the classes.")}
    outputs = {
        "probabilities": Output(Kind.SIGNAL, "A channel per frequency, if the input is regular."),
        "frames": Output(Kind.FRAMES, "The same, for each window or epoch."),
    }

    class Settings(FramingBase.Settings):
        frequencies: list[Hertz] = setting(
            [],
            "By default those in the names of the classes, such as `12 Hz`.",
            unit="Hz",
            key=True,
        )
        window: float = setting(2.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        rate: Rate = setting(4, "Windows per second.", unit="Hz")
        harmonics: int = setting(3, "Multiples of each frequency.", key=True, ge=1, le=10)
        bands: int = setting(
            1, "Sub-bands; 1 is plain canonical correlation.", key=True, ge=1, le=10
        )
        mains: list[Hertz] = setting(
            [50, 60], "Harmonics within 1 Hz of these are left out.", unit="Hz"
        )

    settings: Settings

    def setup(
        self, given: SignalSpec | FramesSpec, states: SignalSpec | None
    ) -> tuple[SignalSpec | None, FramesSpec]:
        classes = states.states.class_names if states and states.states else ()
        frequencies = self.settings.frequencies or [frequency_in(name) or 0 for name in classes]
        if len(set(frequencies)) < max(2, len(frequencies)) or not all(frequencies):
            raise SettingError(
                "frequencies", "needs two or more that differ; or name the classes like `12 Hz`."
            )
        named = len(classes) == len(frequencies)
        self._frequencies = frequencies
        self._names = classes if named else distinct(f"{each:g} Hz" for each in frequencies)
        frames = self.frames_spec(given)
        return frames.as_signal(self._names, PROBABILITY) if frames.rate else None, frames

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        settings, rate = self.settings, float(signal.rate)
        if max(self._frequencies) >= rate / 2:
            raise SettingError("frequencies", f"must lie below half the rate, {rate / 2:g} Hz.")
        if length < 2 * (len(signal.channels) + 2 * settings.harmonics):
            raise SettingError("window", "is too short for so many channels. Pick fewer.")
        self._references = []
        for frequency in self._frequencies:
            multiples = frequency * np.arange(1, settings.harmonics + 1)
            clear = [all(abs(each - mains) > 1 for mains in settings.mains) for each in multiples]
            used = multiples[(multiples < rate / 2) & np.array([True, *clear[1:]])]
            phases = 2 * np.pi * np.outer(used, np.arange(length) / rate)
            self._references.append(basis(np.vstack([np.sin(phases), np.cos(phases)])))
        edges = min(self._frequencies) * np.arange(1, settings.bands + 1) - _MARGIN
        every = np.fft.rfftfreq(length, 1 / rate)
        self._passes = [every >= edge for edge in edges if edge < 0.4 * rate or edge == edges[0]]
        return FramesSpec(signal.clock, (Axis("class", self._names),), PROBABILITY)

    def scores(self, windows: Array) -> Array:
        """Return the squared correlations, or their weighted mean over the sub-bands."""
        if self.settings.bands == 1:
            return correlations(windows, self._references) ** 2
        spectra, length = np.fft.rfft(windows), windows.shape[-1]
        parts = [np.fft.irfft(spectra * kept, length) for kept in self._passes]
        squares = [correlations(part, self._references) ** 2 for part in parts]
        return np.average(squares, axis=0, weights=np.arange(1, len(parts) + 1) ** -1.25 + 0.25)

    def reduce(self, windows: Array) -> Array:
        scores = apply_to_finite(self.scores, windows, (len(self._names),))
        return softmax(_SHARPNESS * scores)

    def process(self, given: Signal | Frames) -> tuple[Signal | None, Frames]:
        frames = self.frames_of(given)
        return Signal(frames.values, frames.index, frames.until) if self.spec.rate else None, frames
