"""Turning levels and blinks into commands, and commands into keys and clicks."""

from .actions import Actions
from .commands import Commands
from .gestures import Blinks, JawClench

CATEGORY = "Control"
RANK = 82
BOXES = [Commands, Blinks, JawClench, Actions]
