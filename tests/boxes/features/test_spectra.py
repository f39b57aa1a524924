import numpy as np
import pytest
from graphs import box, chain, pushed, scenario
from scipy import linalg, signal

from mindwire.boxes.maths.spectra import levinson
from mindwire.runtime import check


def test_the_spectrum_is_scipys():
    samples = np.random.default_rng(0).standard_normal((600, 2)) + 4200
    out = pushed(chain(box("spectrum", window=2)), samples, 100, "out.frames")
    power = signal.periodogram(samples[-200:].T, 100, "hann", scaling="spectrum")[1]
    np.testing.assert_allclose(out.values[-1, :, 1:-1], np.sqrt(2 * power)[:, 1:-1], atol=1e-9)
    assert (out.start[-1], out.index[-1]) == (401, 600)


def test_levinson_solves_the_normal_equations():
    samples = np.random.default_rng(0).standard_normal(500).cumsum()
    lags = np.correlate(samples, samples, "full")[499:508]
    polynomial, error = levinson(lags)
    np.testing.assert_allclose(-polynomial[1:], linalg.solve_toeplitz(lags[:-1], lags[1:]))
    assert error == pytest.approx(polynomial @ lags)


def test_the_envelope_finds_the_peaks_and_level_of_an_autoregressive_process():
    poles = 0.98 * np.exp(2j * np.pi * np.array([10, -10, 31, -31]) / 200)
    samples = signal.lfilter(
        [3], np.poly(poles).real, np.random.default_rng(0).standard_normal(20_000)
    )
    graph = chain(box("spectral_envelope", window=100, rate=0.01, order=4))
    found = pushed(graph, samples, 200, "out.frames").values[-1, 0]
    np.testing.assert_allclose(signal.find_peaks(found)[0] / 100, [10, 31], atol=0.2)
    true = np.abs(signal.freqz([3], np.poly(poles).real, np.arange(10_001) / 100, fs=200)[1])
    np.testing.assert_allclose(found, true * np.sqrt(6 / 20_000), rtol=0.2)


@pytest.mark.parametrize("kind", ["spectrum", "spectral_envelope"])
def test_the_indices_of_two_tones(kind):
    time = np.arange(1000) / 100
    tones = 3 * np.sin(2 * np.pi * 9 * time) + np.sin(2 * np.pi * 12 * time)
    graph = scenario(
        "eeg > frames",
        "frames.frames > out.frames",
        eeg=box("noise"),
        frames=box(kind, window=4),
        out=box("spectral_indices", band=(8, 13)),
    )
    samples = np.column_stack([tones + 0.3 * np.random.default_rng(0).normal(size=1000), 0 * time])
    amplitude, peak, mean = (
        pushed(graph, samples, 100, f"out.{port}").values[-1]
        for port in ("amplitude", "peak", "mean")
    )
    assert peak[0] == 9 and mean[0] == pytest.approx(9.75, abs=0.25)
    # A Hann window spreads twice each amplitude over the band's 21 bins; an envelope lies higher.
    assert 8 / 21 <= amplitude[0] < (1.15 if kind == "spectrum" else 2) * 8 / 21
    assert amplitude[1] == 0 and np.isnan(peak[1])
    assert "not within the spectrum" in str(check(graph.with_setting("out", "band", [8, 900]))[0])
