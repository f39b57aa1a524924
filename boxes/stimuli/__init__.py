"""Pictures, sounds and text as cues, and measuring when they really appear."""

from .delay import StimulusDelay
from .display import StimulusDisplay
from .schedule import StimulusSchedule

CATEGORY = "Stimuli"
RANK = 22
BOXES = [StimulusSchedule, StimulusDisplay, StimulusDelay]
