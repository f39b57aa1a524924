"""A small simulated recording, and a way to read whatever a test has written."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np

from mindwire.boxes.formats.recordings import Reading, Recording, open_recording
from mindwire.boxes.formats.recordings.markers import Marker

NAMES = ("C3", "Cz", "C4")
PLACES = [(-0.065, 0.011, 0.064), (0.0, 0.009, 0.1), (0.067, 0.012, 0.063)]
MARKERS = [Marker(0, "start"), Marker(100, "левая", 0.5), Marker(499, "=1+1")]
_numbers = itertools.count()


def values(length=500):
    return np.random.default_rng(1).normal(0, 20, (length, 3)).round(3)


def simulated(samples=None, rate=250):
    samples = values() if samples is None else samples
    return Recording.of(Path(__file__), Fraction(rate), samples, NAMES, "uV", MARKERS, PLACES)


def opened(content, suffix=".csv", **reading):
    """Each under a new name, since a file rewritten within a clock tick looks unchanged."""
    path = Path(f"written-{next(_numbers)}{suffix}")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_recording(path, Reading(**reading))


def whole(recording):
    return np.concatenate(list(recording.blocks()))


def marks(recording):
    return list(zip(recording.markers.index.tolist(), recording.markers.label, strict=True))
