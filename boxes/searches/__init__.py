"""Features that are searched for in training."""

from .bands import BandSearch, WindowSearch
from .features import FeatureSearch
from .shapelets import ShapeletSearch

CATEGORY = "Searches"
RANK = 65
BOXES = [BandSearch, WindowSearch, ShapeletSearch, FeatureSearch]
