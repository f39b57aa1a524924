"""The amplitude of a rhythm."""

from dataclasses import replace

import numpy as np

from ...runtime import Filter, FilterBox, SignalSpec, SosFilter, setting
from ...runtime.iir import butterworth
from ..filters.iir_filter import band_fault


class Envelope(FilterBox):
    """The amplitude of a band-passed signal, by rectifying and smoothing.

    The absolute value goes through a second-order Butterworth low-pass, and is scaled by π/2 so
    that a steady sine gives its own amplitude. It lags by about 0.225 s divided by the cutoff.
    """

    class Settings(FilterBox.Settings):
        cutoff: float = setting(2.0, "Edge of the low-pass.", unit="Hz", key=True, live=True, gt=0)

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        if fault := band_fault((0, self.settings.cutoff), signal.rate):
            self.complain(fault, "cutoff")
        return replace(signal, bandwidth=self.settings.cutoff)

    def make_filter(self, signal: SignalSpec) -> Filter:
        sections = butterworth(0, self.settings.cutoff, 2, signal.rate)
        smooth = SosFilter(sections, len(signal.channels), self.count_missing)
        return lambda values: smooth(np.abs(values) * (np.pi / 2))
