"""Measures of a signal."""

from .envelope import Envelope
from .signal_quality import SignalQuality
from .spectra import AmplitudeSpectrum, SpectralEnvelope, SpectralIndices
from .travelling_wave import TravellingWave
from .window_power import WindowPower

CATEGORY = "Features"
RANK = 60
BOXES = [
    WindowPower,
    Envelope,
    AmplitudeSpectrum,
    SpectralEnvelope,
    SpectralIndices,
    TravellingWave,
    SignalQuality,
]
