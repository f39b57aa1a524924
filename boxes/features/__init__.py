"""Measures of a signal."""

from .connectivity import Connectivity
from .covariances import Covariance, MatrixLogarithm, TangentSpace
from .envelope import Envelope
from .joining import JoinFeatures, Standardise
from .per_window import Amplitudes, Autoregression, BandPower, Entropy, Variance
from .rhythms import AlphaPeak, Rhythms
from .signal_quality import SignalQuality
from .spectra import AmplitudeSpectrum, SpectralEnvelope, SpectralIndices
from .steadiness import WaveSteadiness
from .transforms import Burg, Fourier, FrameMean, SelectBands
from .travelling_wave import TravellingWave
from .wavelets import WaveletBands, WaveletSpectrum
from .window_power import WindowPower

CATEGORY = "Features"
RANK = 60
BOXES = [
    WindowPower,
    Variance,
    BandPower,
    Entropy,
    Amplitudes,
    Autoregression,
    WaveletBands,
    WaveletSpectrum,
    Covariance,
    TangentSpace,
    MatrixLogarithm,
    JoinFeatures,
    Standardise,
    Envelope,
    Rhythms,
    AlphaPeak,
    Connectivity,
    AmplitudeSpectrum,
    SpectralEnvelope,
    SpectralIndices,
    Fourier,
    SelectBands,
    FrameMean,
    Burg,
    TravellingWave,
    WaveSteadiness,
    SignalQuality,
]
