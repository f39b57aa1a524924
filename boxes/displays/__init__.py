"""Ports and settings of the player's displays. Their widgets are in the designer."""

from .feedback import Bars, CueDisplay
from .scope import Probabilities, Scope
from .views import ContactMap, EventList, Matrix, ScalpMap, Spectrogram, Spectrum

CATEGORY = "Displays"
RANK = 100
BOXES = [
    Scope,
    Spectrum,
    Spectrogram,
    ScalpMap,
    ContactMap,
    Matrix,
    Bars,
    Probabilities,
    CueDisplay,
    EventList,
]
