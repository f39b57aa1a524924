"""Making, sorting and acting on events."""

from .sorting import EventFilter, EventMap
from .tallies import ConfusionMatrix, Vote
from .timing import EventClock, StopOnEvent, Timeout

CATEGORY = "Events"
RANK = 25
BOXES = [EventFilter, EventMap, EventClock, Timeout, StopOnEvent, Vote, ConfusionMatrix]
