"""Measures of a signal."""

from .envelope import Envelope
from .signal_quality import SignalQuality
from .window_power import WindowPower

CATEGORY = "Features"
RANK = 60
BOXES = [WindowPower, Envelope, SignalQuality]
