"""Headsets and other live inputs."""

from .brainflow_source import BrainFlowSource
from .cortex import CortexSource
from .cykit import CyKitSource
from .lsl_source import LSLSource
from .marker_inputs import KeyboardMarkers, TCPTagging
from .osc_source import OSCSource

CATEGORY = "Devices"
RANK = 15
BOXES = [
    LSLSource,
    CyKitSource,
    CortexSource,
    BrainFlowSource,
    OSCSource,
    KeyboardMarkers,
    TCPTagging,
]
