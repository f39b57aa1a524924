"""What the subject is asked to do at each sample."""

from .blocks import AlternatingStates, ConstantState
from .cue_schedule import CueSchedule
from .marker_states import MarkerStates

CATEGORY = "States"
RANK = 20
BOXES = [CueSchedule, MarkerStates, AlternatingStates, ConstantState]
