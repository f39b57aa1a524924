"""Choosing, joining and shifting streams."""

from .channels import Merge, Multiplier, Resample, SelectChannels
from .decimate import Decimate
from .delay import Delay
from .switch import StreamSwitch
from .synchronise import Synchronise

CATEGORY = "Routing"
RANK = 30
BOXES = [SelectChannels, Merge, Resample, Decimate, Multiplier, StreamSwitch, Delay, Synchronise]
