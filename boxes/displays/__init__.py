"""Ports and settings of the player's displays. Their widgets are in the designer."""

from .feedback import Bars, CueDisplay
from .scope import Scope

CATEGORY = "Displays"
RANK = 100
BOXES = [Scope, Bars, CueDisplay]
