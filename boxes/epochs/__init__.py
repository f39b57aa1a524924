"""Stretches of signal, and what is done to them before their features are taken."""

from .average import EpochAverage
from .cleaning import BaselineCorrection, ClipEpochs, RejectEpochs
from .cutting import EventEpochs, SlidingEpochs, StateEpochs
from .hold import HoldFrames
from .labelling import LabelFrames
from .regular import RegularEpochs
from .table_rows import RowsAsEpochs

CATEGORY = "Epochs"
RANK = 55
BOXES = [
    EventEpochs,
    StateEpochs,
    SlidingEpochs,
    RegularEpochs,
    RowsAsEpochs,
    LabelFrames,
    BaselineCorrection,
    RejectEpochs,
    ClipEpochs,
    EpochAverage,
    HoldFrames,
]
