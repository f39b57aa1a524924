"""From a measure of the EEG to what the subject is given."""

from .elementwise import Clamp, Elementwise
from .formula import Formula
from .gate import Gate
from .guard import ArtefactGuard
from .normalising import Baseline, Normalise
from .points import Points
from .smooth import Smooth
from .summary import BlockSummary
from .threshold import Threshold
from .yoke import Yoke

CATEGORY = "Feedback"
RANK = 80
BOXES = [
    Smooth,
    Baseline,
    Normalise,
    Threshold,
    Clamp,
    Formula,
    Elementwise,
    BlockSummary,
    ArtefactGuard,
    Yoke,
    Gate,
    Points,
]
