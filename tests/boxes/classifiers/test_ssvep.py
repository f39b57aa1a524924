import numpy as np
import pytest
from graphs import box, pushed, scenario
from sklearn.cross_decomposition import CCA

from mindwire.boxes.classifiers.canonical import basis, correlations
from mindwire.designer.displays.flicker import brightness, objection
from mindwire.runtime import Job, Scenario, evaluate

TIMES = np.arange(500) / 250


def test_the_correlation_is_scikit_learn_s():
    random = np.random.default_rng(0)
    window = random.standard_normal((4, 500)) + random.normal(size=(4, 1)) * np.sin(70 * TIMES + 1)
    sines = np.array([wave(70 * n * TIMES) for n in (1, 2) for wave in (np.sin, np.cos)])
    one, other = CCA(1, tol=1e-12, max_iter=5000).fit_transform(window.T, sines.T)
    repeated = np.vstack([window, window[:1]])[None]
    assert correlations(repeated, [basis(sines)])[0, 0] == pytest.approx(
        np.corrcoef(one.T, other.T)[0, 1]
    )


def test_the_filter_bank_finds_harmonics_under_a_strong_rhythm():
    random = np.random.default_rng(0)
    samples = (
        random.standard_normal(500)
        + np.sin(2 * np.pi * 24 * TIMES)
        + 1.2 * np.sin(2 * np.pi * 10 * TIMES)
    )
    graphs = (
        scenario("eeg > out", eeg=box("noise"), out=box("cca", frequencies=[10, 12], bands=n))
        for n in (1, 3)
    )
    assert [pushed(graph, samples, 250).values[-1].argmax() for graph in graphs] == [0, 1]


def test_the_shipped_scenario_on_real_and_simulated_eeg(data):
    shipped = Scenario.load("ssvep")
    real = evaluate(Job(shipped, tuple(sorted(data.glob("ssvep/muse/*.csv")))))
    assert real["trials"] >= 64 and real["accuracy"] >= 0.9
    assert evaluate(Job(shipped))["accuracy"] > 0.9
    assert evaluate(Job(shipped.with_setting("eeg", "ssvep", 0)))["accuracy"] < 0.7


@pytest.mark.parametrize(("frequency", "waveform"), [(30, "square"), (20, "square"), (8.5, "sine")])
def test_flicker_has_its_frequency(frequency, waveform):
    light = np.array([brightness(frame, frequency, 60, waveform) for frame in range(600)])
    assert np.abs(np.fft.rfft(light - light.mean())).argmax() / 10 == frequency
    assert not objection(frequency, 59.94, waveform)


def test_flicker_that_a_monitor_cannot_show_is_named():
    assert objection(13, 60, "square").endswith("Use 12 or 15 Hz, or the sine waveform.")
    assert objection(40, 60, "sine") == "A 60 Hz monitor cannot show 40 Hz; its most is 30 Hz."
