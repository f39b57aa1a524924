"""Choosing among symbols that flash, and controlling the computer with the choices."""

from .computer import ComputerControl
from .desktop import P300Desktop
from .evidence import Evidence
from .pointer import Pointer
from .sequencer import FlashSequencer

CATEGORY = "P300"
RANK = 75
BOXES = [FlashSequencer, Evidence, Pointer, P300Desktop, ComputerControl]
