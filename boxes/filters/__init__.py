"""Filters along time."""

from .fft_filter import FFTBandPass
from .gaps import BridgeGaps
from .iir_filter import IIRFilter
from .kaiser import KaiserFilter
from .notch import Notch

CATEGORY = "Filters"
RANK = 40
BOXES = [IIRFilter, FFTBandPass, KaiserFilter, Notch, BridgeGaps]
