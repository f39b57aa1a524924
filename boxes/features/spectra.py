"""Spectra as frames, and the indices of a band."""

import numpy as np

from ...runtime import (
    Array,
    Axis,
    Box,
    Frames,
    FramesSpec,
    Input,
    InputError,
    Kind,
    Output,
    SettingError,
    Signal,
    SignalSpec,
    plain_name,
    setting,
)
from ..bases.framing import FramingBox
from ..filters.iir_filter import band_name
from ..maths.spectra import amplitude_spectrum, band_indices, bins_of, spectral_envelope


class AmplitudeSpectrum(FramingBox):
    """Each channel's amplitude spectrum over a sliding window or an epoch.

    The mean is removed and a Hann window applied. A sine on a bin gives its amplitude, and bins
    are 1 / window apart.
    """

    name = "spectrum"

    class Settings(FramingBox.Settings):
        highest: float | None = setting(
            None, "The highest frequency kept; by default all.", unit="Hz", key=True, gt=0
        )

    settings: Settings

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        every = np.fft.rfftfreq(length, float(1 / signal.rate)).round(9)
        kept = every[every <= (self.settings.highest or np.inf)].tolist()
        self._count = len(kept)
        axes = Axis("channel", signal.channels), Axis("frequency", tuple(kept), "Hz")
        return FramesSpec(signal.clock, axes, signal.with_channels(["any"]).units[0])

    def reduce(self, windows: Array) -> Array:
        return amplitude_spectrum(windows)[..., : self._count]


class SpectralEnvelope(AmplitudeSpectrum):
    """A smooth spectrum, by linear prediction.

    The predictor comes from the window's autocorrelation, by Levinson and Durbin's recursion. The
    result, σ / |A(z)|, is scaled to lie over the amplitude spectrum. Each peak takes two of the
    order.
    """

    class Settings(AmplitudeSpectrum.Settings):
        order: int = setting(20, "Length of the predictor.", key=True, live=True, ge=1, le=1000)

    settings: Settings

    def describe(self, signal: SignalSpec, length: int) -> FramesSpec:
        if self.settings.order >= length:
            self.complain(f"must be less than the window's {length} samples.", "order")
        return super().describe(signal, length)

    def reduce(self, windows: Array) -> Array:
        return spectral_envelope(windows, self.settings.order)[..., : self._count]


class SpectralIndices(Box):
    """A band's mean amplitude, the frequency of its highest peak, and its mean frequency."""

    inputs = {"frames": Input(Kind.FRAMES, "A spectrum, or a spectral envelope.")}
    outputs = {
        "amplitude": Output(Kind.SIGNAL, "The mean over the band."),
        "peak": Output(Kind.SIGNAL, "The frequency of the highest bin."),
        "mean": Output(Kind.SIGNAL, "The mean frequency, weighted by amplitude."),
    }

    class Settings(Box.Settings):
        band: tuple[float, float] = setting((8, 12), "Its edges.", unit="Hz", key=True, live=True)

    settings: Settings

    def setup(self, frames: FramesSpec) -> tuple[SignalSpec, ...]:
        if [axis.name for axis in frames.axes] != ["channel", "frequency"] or not frames.rate:
            raise InputError(f"needs a spectrum, and is given other frames ({frames}).")
        band, self._frequencies = self.settings.band, np.array(frames.axes[1].ticks, float)
        every = self._frequencies
        if not len(every[bins_of(every, band)]) or band[1] > every[-1] + every[1]:
            raise SettingError(
                "band",
                f"{band_name(band)} Hz is not within the spectrum, whose {len(every)} bins end at "
                f"{every[-1]:g} Hz. Change the band, or lengthen the window.",
            )
        names = [plain_name(str(name)) for name in frames.axes[0].ticks]
        return tuple(frames.as_signal(names, unit) for unit in (frames.unit, "Hz", "Hz"))

    def process(self, frames: Frames) -> tuple[Signal, ...]:
        found = band_indices(self._frequencies, frames.values, self.settings.band)
        return tuple(Signal(found[..., at].copy(), frames.index, frames.until) for at in range(3))
