"""Making, sorting and acting on events."""

from .crossing import ThresholdCrossing
from .presenting import EventStimuli
from .sorting import EventFilter, EventGate, EventMap
from .speller_codes import SpellerCodes, SpellerVote
from .tallies import ConfusionMatrix, Vote
from .timeline import EventTimeline
from .timing import EventClock, StopOnEvent, Timeout

CATEGORY = "Events"
RANK = 25
BOXES = [
    EventFilter,
    EventMap,
    EventGate,
    EventClock,
    EventTimeline,
    ThresholdCrossing,
    Timeout,
    StopOnEvent,
    EventStimuli,
    Vote,
    ConfusionMatrix,
    SpellerCodes,
    SpellerVote,
]
