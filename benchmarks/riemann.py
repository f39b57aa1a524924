"""What `hand-imagery` costs live, beside the same chain in SciPy and pyRiemann."""

import numpy as np
from common import least_costs, print_table
from pyriemann.geometry.base import invsqrtm, logm
from pyriemann.geometry.covariance import covariances
from pyriemann.geometry.geodesic import geodesic_riemann
from scipy.signal import butter, sosfilt
from scipy.special import expit

from mindwire.runtime import Pipeline, Scenario

SCENARIO, SECONDS = Scenario.load("hand-imagery"), 30
NAMES = next(link.channels for link in SCENARIO.links if link.channels)


def ours(rate, chunks, output):
    with Pipeline(SCENARIO, rate=rate, channels=NAMES, outputs=[output]) as pipeline:
        for chunk in chunks:
            pipeline.push(chunk)


def theirs(rate, chunks):
    bands = SCENARIO.boxes["bank"].settings["bands"]
    filters = [butter(4, band, "band", fs=rate, output="sos") for band in bands]
    states, past = np.zeros((4, 4, len(NAMES), 2)), np.zeros((4, len(NAMES), rate))
    weights, eye = np.ones((4, len(NAMES), len(NAMES))), np.eye(len(NAMES))
    mean = whitener = None
    for count, chunk in enumerate(chunks, 1):
        past[..., : -len(chunk)] = past[..., len(chunk) :]
        for at, sections in enumerate(filters):
            past[at, :, -len(chunk) :], states[at] = sosfilt(sections, chunk.T, zi=states[at])
        done = count * len(chunk)
        if done % (rate // 10):
            continue
        now = covariances(past, "scm")
        now += 0.003 * np.einsum("bii->b", now)[:, None, None] / len(NAMES) * eye
        if done % rate == 0:
            mean = now if mean is None else geodesic_riemann(mean, now, rate / done)
            whitener = invsqrtm(mean)
        if done > 2 * rate:
            logs = logm(whitener @ now @ whitener)
            expit(np.sum(weights * logs / np.linalg.norm(logs, axis=(1, 2), keepdims=True)))


def row(rate):
    chunks = 10 * np.random.default_rng(0).standard_normal((SECONDS * 50, rate // 50, len(NAMES)))
    works = [
        lambda: ours(rate, chunks, "classifier.probabilities"),
        lambda: ours(rate, chunks, "smooth.signal"),
        lambda: theirs(rate, chunks),
    ]
    chain, guarded, peer = (cost / SECONDS for cost in least_costs(works, 3))
    return f"{rate} Hz", f"{chain:.1%}", f"{guarded:.1%}", f"{peer:.1%}", f"{peer / chain:.1f}×"


if __name__ == "__main__":
    headings = "30 channels at", "Mindwire", "With the guard", "pyRiemann", "pyRiemann's cost"
    print_table(headings, map(row, (250, 1000)))
