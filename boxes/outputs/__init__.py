"""Boxes that send streams out of Mindwire."""

from .csv_writer import CSVWriter
from .feature_writer import FeatureWriter
from .network import LSLOutput, OSCOutput
from .recorder import Recorder

CATEGORY = "Outputs"
RANK = 90
BOXES = [Recorder, CSVWriter, FeatureWriter, LSLOutput, OSCOutput]
