"""From features to classes, and how well that went."""

from .lda import LDA
from .score import Score

CATEGORY = "Classifiers"
RANK = 70
BOXES = [LDA, Score]
