"""Boxes of your own: scripts, the ports of groups, and stand-ins for what is missing."""

from ...runtime.toolkit import GroupInput, GroupOutput
from .placeholder import Placeholder
from .script import Script

CATEGORY = "Custom"
RANK = 200
BOXES = [Script, GroupInput, GroupOutput, Placeholder]
