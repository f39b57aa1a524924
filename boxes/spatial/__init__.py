"""Weighted sums across channels."""

from .csp import CSP
from .fixed import CommonAverage, SpatialFilter

CATEGORY = "Spatial filters"
RANK = 50
BOXES = [SpatialFilter, CommonAverage, CSP]
