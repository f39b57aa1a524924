"""Where samples come from."""

from .feature_source import FeatureSource
from .file_source import FileSource
from .generators import Noise, Ramp, Sine
from .subject import SimulatedSubject

CATEGORY = "Sources"
RANK = 10
BOXES = [FileSource, SimulatedSubject, Sine, Noise, Ramp, FeatureSource]
