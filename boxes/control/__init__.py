"""Turning levels and blinks into commands, and commands into keys and clicks."""

from .commands import Commands

CATEGORY = "Control"
RANK = 82
BOXES = [Commands]
