"""Common spatial patterns in several bands."""

import numpy as np

from ...runtime import (
    TRAINING_STATES,
    Array,
    Examples,
    Figure,
    Filter,
    FilterBox,
    Parameters,
    SignalSpec,
    SosFilter,
    Trainable,
    plain_name,
    setting,
)
from ...runtime.toolkit import butterworth
from ..filters.iir_filter import band_fault, band_name
from ..maths.montage import over_the_scalp
from .csp import fit_csp


class FilterBankCSP(Trainable, FilterBox):
    """A Butterworth band-pass and a CSP for each of several bands. Give it unfiltered EEG."""

    title = "Filter-bank CSP"
    inputs = {**FilterBox.inputs, "states": TRAINING_STATES}
    unbounded_memory = True

    class Settings(FilterBox.Settings, Trainable.Settings):
        bands: list[tuple[float, float]] = setting(
            [(low, low + 4) for low in range(8, 32, 4)],
            "Their edges.",
            unit="Hz",
            key=True,
            editor="bands",
            min_length=1,
        )
        filters: int = setting(4, "Output channels for each band.", key=True, ge=1)
        shrinkage: float = setting(0.01, "λ, as in CSP.", ge=0, le=1)

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        bands, self._signal = self.settings.bands, signal
        if len(self.feeders.get("signal", ())) > 1:
            self.complain("takes one link. Merge the signals first.")
        for fault in filter(None, (band_fault(band, signal.rate) for band in bands)):
            self.complain(fault, "bands")
        names = [f"{plain_name(name)}_({band_name(b)})" for b in bands for name in signal.channels]
        return signal.pick([*range(len(signal.channels))] * len(bands), names)

    def make_filter(self, signal: SignalSpec) -> Filter:
        designs = (butterworth(*band, 4, signal.rate) for band in self.settings.bands)
        bank = [SosFilter(sections, len(signal.channels)) for sections in designs]
        return lambda values: np.hstack([band(values) for band in bank])

    def describe(self, signal: SignalSpec) -> SignalSpec:
        self._count, bands = (
            min(self.settings.filters, len(self._signal.channels)),
            self.settings.bands,
        )
        self._names = [f"CSP{n + 1}_({band_name(b)})" for b in bands for n in range(self._count)]
        return signal.with_channels(self._names, "")

    def fit(self, examples: Examples) -> Parameters:
        fits = [
            fit_csp(rows, examples, self._count, self.settings.shrinkage)
            for rows in np.hsplit(examples.values, len(self.settings.bands))
        ]
        return {name: np.array([each[name] for each in fits]) for name in fits[0]}

    def load(self, parameters: Parameters) -> None:
        self._weights: Array = parameters["filters"]

    def transform(self, values: Array) -> Array:
        bands = np.hsplit(values, len(self._weights))
        return np.hstack([rows @ each.T for rows, each in zip(bands, self._weights, strict=True)])

    def figures(self) -> list[Figure]:
        if self.parameters is None:
            return []
        patterns = np.vstack(self.parameters["patterns"])
        return [over_the_scalp("Patterns", self._names, self._signal, patterns)]
