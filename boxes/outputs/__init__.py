"""Boxes that send streams out of Mindwire."""

from .csv_writer import CSVWriter
from .feature_writer import FeatureWriter
from .json_outputs import TCPOutput, UDPOutput, WebSocketOutput
from .network import LSLOutput, OSCOutput
from .recorder import Recorder
from .serial_output import SerialOutput

CATEGORY = "Outputs"
RANK = 90
BOXES = [
    Recorder,
    CSVWriter,
    FeatureWriter,
    LSLOutput,
    OSCOutput,
    UDPOutput,
    TCPOutput,
    WebSocketOutput,
    SerialOutput,
]
