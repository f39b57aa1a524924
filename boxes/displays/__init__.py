"""Ports and settings of the player's displays. Their widgets are in the designer."""

from .feedback import Arena, Bars, BlockChart, CueDisplay, Tone
from .rewards import Music, RewardSounds, Scene, Shade
from .scope import Probabilities, Scope
from .stimuli import DesktopDisplay, ERPDisplay, Flicker, KeyboardDisplay, PointerDisplay
from .views import (
    ContactMap,
    EventList,
    FrameCurves,
    Matrix,
    ScalpMap,
    Spectrogram,
    Spectrum,
    WaveMap,
)

CATEGORY = "Displays"
RANK = 100
BOXES = [
    Scope,
    Spectrum,
    Spectrogram,
    ScalpMap,
    ContactMap,
    WaveMap,
    Matrix,
    FrameCurves,
    Bars,
    Tone,
    Scene,
    RewardSounds,
    Music,
    Shade,
    Arena,
    BlockChart,
    Probabilities,
    CueDisplay,
    KeyboardDisplay,
    PointerDisplay,
    DesktopDisplay,
    Flicker,
    ERPDisplay,
    EventList,
]
