"""Coherence and phase locking between channels."""

import itertools
from typing import Literal

import numpy as np

from ...runtime import (
    Array,
    InputError,
    Rate,
    SettingError,
    SignalSpec,
    WindowBox,
    plain_name,
    setting,
)
from ...runtime.toolkit import check_channels, samples_in
from ..bases.picking import columns_for
from ..filters.iir_filter import band_fault
from ..maths.spectra import bins_of

Measure = Literal["coherence", "imaginary coherence", "phase locking", "weighted phase lag"]
_FEWEST_SEGMENTS = 3


def connectivity(first: Array, second: Array, measure: Measure) -> Array:
    """Relate two sets of spectra over their segments, which are the last axis but one."""
    cross = first * second.conj()
    with np.errstate(invalid="ignore", divide="ignore"):
        if measure == "phase locking":
            return np.asarray(np.abs(np.mean(cross / np.abs(cross), axis=-2)))
        if measure == "weighted phase lag":
            return np.asarray(np.abs(cross.imag.mean(-2)) / np.abs(cross.imag).mean(-2))
        powers = np.mean(np.abs(first) ** 2, -2) * np.mean(np.abs(second) ** 2, -2)
        coherency = cross.mean(-2) / np.sqrt(powers)
    return np.asarray(np.abs(coherency) ** 2 if measure == "coherence" else np.abs(coherency.imag))


class Connectivity(WindowBox):
    """How closely pairs of channels keep in step in a band, from 0 to 1. Give it unfiltered EEG.

    The window is cut into Hann-tapered segments that overlap by half, and the measure is averaged
    over the band's bins. `coherence` is the squared magnitude. It and `phase locking` are raised by
    a shared reference and by conduction through the head, which the other two ignore. Unrelated
    signals do not give 0: with n segments, coherence is about 1/n. A flat channel gives NaN.

    For two people, bring the second headset on to the first one's samples with a Synchronise box.
    """

    class Settings(WindowBox.Settings):
        window: float = setting(4.0, "Length of the window.", unit="s", key=True, gt=0, le=600)
        rate: Rate = setting(10, "Values per second.", unit="Hz")
        measure: Measure = setting("coherence", "Which one.", key=True)
        band: tuple[float, float] = setting((8, 12), "Its edges.", unit="Hz", key=True)
        segment: float = setting(0.5, "Length of a segment.", unit="s", gt=0, le=60)
        channels: list[str] = setting(
            [], "By default all. Without partners, each is paired with each.", editor="channels"
        )
        partners: list[str] = setting([], "A partner for each, in order.", editor="channels")

    settings: Settings

    def describe_reduced(self, signal: SignalSpec) -> SignalSpec:
        settings = self.settings
        if len(self.feeders["signal"]) > 1:
            raise InputError("takes one link. Join the signals with a Merge or Synchronise box.")
        own = columns_for("channels", settings.channels, signal)
        check_channels(len(own) if settings.partners else len(own) * (len(own) - 1) // 2)
        pairs = list(itertools.combinations(own, 2))
        if settings.partners:
            others = columns_for("partners", settings.partners, signal)
            if len(others) != len(own):
                raise SettingError("partners", f"needs {len(own)}, one for each of the channels.")
            pairs = list(zip(own, others, strict=True))
        if not pairs or any(one == other for one, other in pairs):
            raise SettingError("channels", "needs two different channels in each pair.")
        if fault := band_fault(settings.band, signal.rate):
            raise SettingError("band", fault)
        length = max(2, samples_in(settings.segment, signal.rate))
        if samples_in(settings.window, signal.rate) < length * (_FEWEST_SEGMENTS + 1) / 2:
            raise SettingError("window", "must be twice as long as a segment, and better 8 times.")
        frequencies = np.fft.rfftfreq(length, float(1 / signal.rate)).astype(float)
        bins = np.arange(len(frequencies))[bins_of(frequencies, settings.band)]
        if not len(bins):
            raise SettingError("band", "holds no bin. Widen it, or lengthen the segment.")
        times = np.arange(length)[:, None] / length
        waves = np.sin(np.pi * times) ** 2 * np.exp(-2j * np.pi * times * bins)
        # Less their means, the waves ignore each segment's offset.
        self._waves = waves - waves.mean(axis=0)
        self._used, places = np.unique(pairs, return_inverse=True)
        self._pairs = places.reshape(-1, 2).T
        names = [plain_name(name) for name in signal.channels]
        return signal.with_channels([f"{names[one]} × {names[other]}" for one, other in pairs], "")

    def reduce(self, windows: Array) -> Array:
        length, used = len(self._waves), windows[:, self._used]
        every = np.lib.stride_tricks.sliding_window_view(used, length, axis=-1)
        segments = every[:, :, :: -(length - length // 2)]
        spectra = segments @ self._waves
        spectra[(np.ptp(segments, axis=-1) == 0).any(axis=-1)] = np.nan
        first, second = (spectra[:, each] for each in self._pairs)
        return np.asarray(connectivity(first, second, self.settings.measure).mean(axis=-1))
