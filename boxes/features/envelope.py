"""The amplitude of a rhythm."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...runtime import Array, Filter, FilterBox, Kind, Output, Signal, SignalSpec, setting
from ...runtime.toolkit import MAINS, samples_in
from ..filters import fir
from ..filters.fft_filter import after_taps, window_length
from .peaks import PeakLine

_BELOW_MAINS = 40


class Envelope(FilterBox):
    """The upper and lower envelope of a band, with a delay that you choose.

    Every method includes its band-pass and lags by `delay`, so give it unfiltered EEG: a filter
    before it adds its own delay. A longer delay gives a truer envelope. With `hilbert`, and
    `complex_fir` without a band, the lag varies around `delay` with the frequency. With a band
    below 40 Hz, mains hum at 50 and 60 Hz is removed too.

    `complex_fir` is the modulus of a causal filter that is fitted by least squares to an ideal
    one-sided band-pass. `hilbert` is the modulus of the analytic signal of each sample's window.
    `rectify` averages the absolute value. `peaks` joins the maxima, and the minima, by straight
    lines; with no band it also suits a wide-band signal, and needs a delay of one period.
    """

    outputs = {
        "upper": Output(Kind.SIGNAL, "The amplitude."),
        "lower": Output(Kind.SIGNAL, "Its negative; for peaks, the line through the minima."),
    }
    mixes_channels = False

    class Settings(FilterBox.Settings):
        method: Literal["complex_fir", "hilbert", "rectify", "peaks"] = setting(
            "complex_fir", "How it is found.", key=True, live=True
        )
        band: tuple[float, float] | None = setting(
            (8, 12),
            "Its edges; none for a signal that is filtered.",
            unit="Hz",
            key=True,
            live=True,
        )
        delay: float = setting(0.1, "How far it lags.", unit="s", key=True, live=True, ge=0, le=30)
        window: float = setting(
            1.0, "How much of the past complex_fir and hilbert use.", unit="s", gt=0, le=60
        )

    settings: Settings

    def describe_filtered(self, signal: SignalSpec) -> SignalSpec:
        settings, band = self.settings, self.settings.band
        length = window_length(self, signal, settings.window, band)
        delay = samples_in(settings.delay, signal.rate)
        if 2 * delay > length:
            self.complain("may be half the window at most. Lengthen the window.", "delay")
        if band and band[0] <= 0:
            self.complain("must start above 0 Hz.", "band")
        # Each channel's upper and lower travel side by side, through any change of rate.
        both = signal.pick([at for at in range(len(signal.channels)) for _ in range(2)])
        bandwidth = (band[1] - band[0]) / 2 if band else 0.5 / max(settings.delay, 1e-6)
        self.unbounded_memory = settings.method == "peaks"  # It holds a peak until the next.
        taps = length if settings.method in ("complex_fir", "hilbert") else 2 * delay + 1
        return replace(after_taps(both, taps), bandwidth=bandwidth)

    def settling_time(self, signal: SignalSpec) -> float:
        return self.settings.window

    def make_filter(self, signal: SignalSpec) -> Filter:
        settings, band, rate = self.settings, self.settings.band, float(signal.rate)
        length, delay = (
            samples_in(each, signal.rate) for each in (settings.window, settings.delay)
        )
        # So short a delay leaves a poor stop band, through which hum would pass for the rhythm.
        may_hum = band and band[1] < _BELOW_MAINS < (signal.bandwidth or rate)
        tones = [n * each for n in (1, 2) for each in MAINS if may_hum and n * each < rate / 2]
        if settings.method in ("complex_fir", "hilbert"):
            design = fir.analytic_window if settings.method == "hilbert" else fir.least_squares
            taps = fir.without_tones(design(band, rate, length, delay), tones, rate)
            taps = fir.with_unit_gain(taps, band, rate)
            return _mirrored(fir.FirFilter(taps, self.count_missing))
        # The band-pass and the detector each get half of the delay.
        share = delay // 2 if band else 0
        taps = fir.linear_phase(band, rate, share)
        if tones and share:
            taps = fir.with_unit_gain(fir.without_tones(taps, tones, rate), band, rate)
        narrow = fir.FirFilter(taps, self.count_missing)
        if settings.method == "rectify":
            count = 2 * (delay - share) + 1
            mean = fir.FirFilter(np.full(count, np.pi / 2 / count))
            return _mirrored(lambda values: mean(np.abs(narrow(values))))
        lines = PeakLine(delay - share, 2 * len(signal.channels))

        def peaks(values: Array) -> Array:
            signed = (narrow(values)[..., None] * [1, -1]).reshape(len(values), -1)
            pairs = lines(signed).reshape(len(values), -1, 2) * [1, -1]
            return np.sort(pairs)[..., ::-1].reshape(len(values), -1)

        return peaks

    def setup(self, signal: SignalSpec) -> tuple[SignalSpec, SignalSpec]:  # type: ignore[override]
        one = signal.pick(range(0, len(signal.channels), 2))
        return one, one

    def process(self, signal: Signal) -> tuple[Signal, Signal]:  # type: ignore[override]
        upper, lower = (
            Signal(signal.values[:, first::2].copy(), signal.index, signal.until)
            for first in (0, 1)
        )
        return upper, lower


def _mirrored(amplitude: Filter) -> Filter:
    return lambda values: (amplitude(values)[..., None] * [1, -1]).reshape(len(values), -1)
