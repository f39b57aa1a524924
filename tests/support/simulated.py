"""Small simulated recordings, written by edfio."""

import edfio
import numpy as np

CHANNELS = ["C3", "Cz", "C4", "Pz"]


def write_edf(path, samples, rate, markers=(), channels=CHANNELS):
    """`markers` are (seconds, label)."""
    signals = [
        edfio.EdfSignal(column, rate, label=name, physical_dimension="uV")
        for name, column in zip(channels, samples.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(onset, None, label) for onset, label in markers]
    edfio.Edf(signals, annotations=notes).write(path)
    return path


def imagery_edf(path, seed=0, trials=12, rate=100, channels=CHANNELS, labels="LR", effect=0.4):
    """Noise that is weaker in the first channel after an L, and in the third after an R."""
    random = np.random.default_rng(seed)
    samples = 10 * random.standard_normal(((trials * 5 + 2) * rate, len(channels)))
    order = random.permutation(np.arange(trials) % len(labels))
    for trial, label in enumerate(order):
        start = (1 + 5 * trial) * rate
        samples[start : start + 4 * rate, 2 * label % len(channels)] *= effect
    markers = [(1 + 5 * trial, labels[label]) for trial, label in enumerate(order)]
    return write_edf(path, samples, rate, markers, channels)
