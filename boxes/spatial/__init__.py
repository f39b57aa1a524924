"""Weighted sums across channels."""

from .artefacts import ArtefactRemoval
from .asr import ASR
from .csp import CSP
from .filter_bank import FilterBankCSP
from .fixed import CommonAverage, Rereference, SpatialFilter
from .laplacian import Laplacian
from .recentre import Recentre
from .xdawn import XDawn, XDawnCovariances

CATEGORY = "Spatial filters"
RANK = 50
BOXES = [
    SpatialFilter,
    CommonAverage,
    Rereference,
    Laplacian,
    ArtefactRemoval,
    Recentre,
    ASR,
    CSP,
    FilterBankCSP,
    XDawn,
    XDawnCovariances,
]
