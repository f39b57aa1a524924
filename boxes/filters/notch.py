"""The notch."""

import numpy as np

from ...runtime import Array, Figure, Filter, FilterBox, SignalSpec, SosFilter, setting
from .iir_filter import decay_time, nyquist_fault, response


class Notch(FilterBox):
    """Removes one frequency, such as the mains, and its multiples."""

    mixes_channels = False
    unbounded_memory = True

    class Settings(FilterBox.Settings):
        frequency: float = setting(50.0, "What to remove.", unit="Hz", key=True, live=True, gt=0)
        width: float = setting(2.0, "Width at half power.", unit="Hz", live=True, ge=0.01)
        harmonics: int = setting(
            1, "How many multiples, up to the Nyquist frequency.", live=True, ge=1, le=50
        )

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        self._rate = float(signal.rate)
        if fault := nyquist_fault(self.settings.frequency, signal.rate):
            self.complain(fault, "frequency")
        if self.settings.width >= self.settings.frequency:
            self.complain("must be less than the frequency.", "width")
        return signal

    def make_filter(self, signal: SignalSpec) -> Filter:
        sections = self._sections(float(signal.rate))
        return SosFilter(sections, len(signal.channels), self.count_missing)

    def settling_time(self, signal: SignalSpec) -> float:
        return decay_time(self._sections(float(signal.rate)), signal.rate)

    def figures(self) -> list[Figure]:
        from scipy.signal import sosfreqz

        rate, top = self._rate, self.settings.frequency * self.settings.harmonics
        return [response(rate, top, lambda at: [sosfreqz(self._sections(rate), at, fs=rate)[1]])]

    def _sections(self, rate: float) -> Array:
        from scipy.signal import iirnotch

        tones = self.settings.frequency * np.arange(1, self.settings.harmonics + 1)
        pairs = (iirnotch(at, at / self.settings.width, rate) for at in tones[tones < rate / 2])
        return np.array([np.concatenate(pair) for pair in pairs])
