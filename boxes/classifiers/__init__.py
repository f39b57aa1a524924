"""From features to classes, and how well that went."""

from .canonical import CanonicalCorrelation
from .classical import LogisticRegression, Mahalanobis, NearestNeighbours, Perceptron
from .lda import LDA
from .linear import LinearClassifier
from .nearest_mean import NearestMean
from .onnx_model import OnnxModel
from .prior import PriorClassifier
from .score import Score
from .svm import Committee, NuSVM

CATEGORY = "Classifiers"
RANK = 70
BOXES = [
    LDA,
    LogisticRegression,
    NuSVM,
    Committee,
    NearestNeighbours,
    Perceptron,
    Mahalanobis,
    NearestMean,
    PriorClassifier,
    CanonicalCorrelation,
    LinearClassifier,
    OnnxModel,
    Score,
]
