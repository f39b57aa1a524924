"""Each feature against an independent calculation on the last window."""

import mne
import numpy as np
import pytest
from graphs import box, chain, pushed
from scipy import signal, stats

from mindwire.runtime import check

SAMPLES = np.random.default_rng(0).standard_normal((600, 3)) * [1, 5, 20] + 100
LAST = SAMPLES[-400:].T


def features(kind, samples=SAMPLES, window=4, **settings):
    return pushed(chain(box(kind, window=window, rate=1 / 2, **settings)), samples, 100).values[-1]


def test_variance_and_amplitudes():
    np.testing.assert_allclose(features("variance"), np.log(np.diag(np.cov(LAST, bias=True))))
    np.testing.assert_allclose(features("amplitudes"), LAST.reshape(48, 25).mean(axis=1))


def test_entropies():
    histograms = [np.histogram(channel, 16)[0] for channel in LAST]
    np.testing.assert_allclose(features("entropy"), stats.entropy(histograms, base=16, axis=1))
    density = signal.periodogram(LAST, 100, "hann")[1][:, 1:]
    wanted = stats.entropy(density, base=200, axis=1)
    np.testing.assert_allclose(features("entropy", of="spectrum"), wanted)
    assert features("entropy", np.ones(600)) == 0


def test_band_power():
    density = signal.periodogram(LAST, 100, "hann")[1]
    wanted = np.column_stack([density[:, 32:53].sum(axis=1), density[:, 52:121].sum(axis=1)]) / 4
    np.testing.assert_allclose(features("band_power", log=False), wanted.ravel())


def test_autoregression_recovers_a_known_process():
    coefficients = np.array([[0.5, 0.3, -0.4, 0], [0, 0.8, 0.2, -0.5]])
    samples = np.random.default_rng(0).standard_normal((10_000, 2))
    for n in range(2, len(samples)):
        samples[n] += coefficients @ np.concatenate([samples[n - 1], samples[n - 2]])
    found = features("autoregression", samples, window=100)
    np.testing.assert_allclose(found, coefficients.ravel(), atol=0.03)


def test_wavelets_follow_mne_and_give_a_sines_power():
    found = features("wavelet_spectrum", log=False).reshape(3, 13)
    centred, frequencies = LAST - LAST.mean(axis=1, keepdims=True), np.arange(6.0, 31, 2)
    theirs = mne.time_frequency.tfr_array_morlet(centred[None], 100, frequencies, 5, output="power")
    # MNE's wavelets have unit energy, which differs from our scale by the frequency.
    ratio = found / theirs[0].mean(axis=-1) / frequencies
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=1e-3)
    tone = 4 * np.sin(2 * np.pi * 12 * np.arange(2000) / 100)
    assert features("wavelet_spectrum", tone, 20, log=False)[3] == pytest.approx(8, rel=0.01)
    five = features("wavelet_spectrum", log=False, band=(9, 17), count=5).reshape(3, 5)
    np.testing.assert_allclose(features("wavelet_bands", log=False, bands=[(8, 18)]), five.mean(1))


def test_a_gap_gives_missing_features():
    spoilt = SAMPLES.copy()
    spoilt[-5, 1] = np.nan
    assert np.isnan(features("autoregression", spoilt)).all()


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (box("band_power", bands=[(8, 900)]), "Nyquist"),
        (box("band_power", bands=[(8, 8.1)]), "too short to resolve"),
        (box("autoregression", window=0.05, order=9), "cannot fix"),
        (box("amplitudes", points=9000), "more than the window"),
    ],
)
def test_what_cannot_be_measured_is_said(entry, words):
    assert words in str(check(chain(entry))[0])
