"""Running re-centring, against pyRiemann, and what it does for a model on another day."""

import numpy as np
import pytest
from graphs import box, chain, pushed, scenario
from pyriemann.geometry.base import invsqrtm, logm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.geodesic import geodesic_riemann
from scipy.signal import butter, sosfilt

from mindwire.boxes.maths.riemann import RunningMean

RATE, BANDS = 100, [[8, 12], [14, 30]]


def mixed(seconds, seed=0):
    random = np.random.default_rng(seed)
    return random.standard_normal((seconds * RATE, 3)) @ (np.eye(3) + random.random((3, 3))) * 10


def features(**settings):
    return scenario(
        "eeg > bank",
        "bank > cov",
        "cov.frames > centre.frames",
        "centre.frames > out.frames",
        eeg=box("noise"),
        bank=box("iir_filter", bands=BANDS, start="zero"),
        cov=box("covariance", rate=2, by_band=True, shrinkage=1e-9),
        centre=box("recentre"),
        out=box("matrix_logarithm", **settings),
    )


@pytest.mark.parametrize("chunk", [None, 7])
def test_each_band_is_whitened_by_the_geodesic_mean_of_its_blocks_so_far(chunk):
    samples = mixed(12)
    found = pushed(features(normalise=False), samples, RATE, "out.frames", chunk).values
    assert np.isnan(found[:5]).all()
    for at, band in enumerate(BANDS):
        filtered = sosfilt(butter(4, band, "band", fs=RATE, output="sos"), samples, axis=0)
        blocks = [np.cov(each.T, bias=True) for each in filtered.reshape(12, RATE, 3)]
        mean = blocks[0]
        for count, block in enumerate(blocks[1:], 2):
            mean = geodesic_riemann(mean, block, 1 / count)
        wanted = logm(invsqrtm(mean) @ blocks[-1] @ invsqrtm(mean))
        np.testing.assert_allclose(found[-1, at], wanted, atol=1e-6)


@pytest.mark.parametrize("gain", [1e-6, 2, 1000])
def test_the_gain_changes_nothing(gain):
    for graph, port in ((features(), "out.frames"), (chain(box("recentre")), "out.signal")):
        one, other = (pushed(graph, mixed(8) * each, RATE, port).values for each in (1, gain))
        assert np.isfinite(one[-1]).all()
        np.testing.assert_allclose(one, other, atol=1e-7)


def test_a_signal_comes_out_white():
    white = pushed(chain(box("recentre")), mixed(60), RATE).values[-30 * RATE :]
    np.testing.assert_allclose(np.cov(white.T), np.eye(3), atol=0.12)


def mean_of(blocks):
    mean = RunningMean()
    for block in blocks:
        mean.add(block, 0)
    return np.linalg.inv(mean.whitener @ mean.whitener)


@pytest.mark.parametrize("where", [0, 1, 2, 15, 29])
@pytest.mark.parametrize("gain", [1e3, np.nan])
def test_an_artefact_leaves_no_trace_even_in_the_first_block(where, gain):
    blocks = [np.cov(each.T) for each in mixed(30).reshape(30, RATE, 3)]
    pop = np.diag([1, gain, 1])
    spoilt = [*blocks[:where], pop @ blocks[where] @ pop, *blocks[where:]]
    assert distance_riemann(mean_of(spoilt), mean_of(blocks)) < 0.02


def test_a_lasting_change_is_followed_within_seconds():
    blocks = [np.cov(each.T) for each in mixed(80).reshape(80, RATE, 3)]
    louder = [100 * each for each in blocks[65:]]
    assert distance_riemann(mean_of(blocks[:65] + louder), mean_of(louder)) < 0.2
