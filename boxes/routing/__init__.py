"""Choosing, joining and shifting streams."""

from .channels import Merge, Multiplier, Resample, SelectChannels
from .delay import Delay
from .synchronise import Synchronise

CATEGORY = "Routing"
RANK = 30
BOXES = [SelectChannels, Merge, Resample, Multiplier, Delay, Synchronise]
