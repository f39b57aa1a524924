"""What the subject is asked to do at each sample."""

from .blocks import AlternatingStates, ConstantState
from .cue_schedule import CueSchedule
from .marker_states import MarkerStates
from .protocol import BlockProtocol

CATEGORY = "States"
RANK = 20
BOXES = [CueSchedule, BlockProtocol, MarkerStates, AlternatingStates, ConstantState]
