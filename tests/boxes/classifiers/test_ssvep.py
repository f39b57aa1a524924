import numpy as np
import pytest
from commands import as_json
from graphs import box, pushed, scenario
from sklearn.cross_decomposition import CCA

from mindwire.boxes.classifiers.canonical import basis, correlations
from mindwire.designer.displays.stimuli.flicker import brightness, objection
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


def narrow(**settings):
    return scenario("eeg > out", eeg=box("noise"), out=box("cca", bands=None, **settings))


@pytest.mark.parametrize(("rate", "channels"), [(128, 1), (250, 8), (500, 32)])
def test_noise_is_answered_with_none_at_any_rate_and_montage(rate, channels):
    noise = np.random.default_rng(0).standard_normal((80 * rate, channels))
    graph = narrow(frequencies=[8.5, 13, 21], none=True, rate=0.5)
    best = pushed(graph, noise.cumsum(axis=0) / 20 + noise, rate).values.argmax(axis=1)
    assert np.mean(best == 3) > 0.85


def test_choices_follow_the_gaze_and_tell_a_frequency_from_its_double():
    times = np.arange(1500) / 250
    ten, twenty = (np.sin(2 * np.pi * each * times) for each in (10, 20))
    gaze = np.concatenate([0 * ten, 0.5 * ten + 0.6 * twenty, 0 * ten, twenty, np.nan * ten])
    samples = gaze[:, None] + np.random.default_rng(0).standard_normal((len(gaze), 3))
    choices = pushed(narrow(frequencies=[10, 20]), samples, 250, "out.choices")
    held = choices.index.searchsorted(np.arange(1, 6) * 1500 - 200) - 1
    assert [choices.label[at] for at in held] == ["none", "10 Hz", "none", "20 Hz", "none"]


def test_own_frequencies_with_rest_on_real_eeg(data):
    folder = data / "ssvep/exoskeleton"
    options = [
        "--input",
        folder / "subject07_raw.fif",
        "--markers",
        folder / "subject07_markers.tsv",
    ]
    for change in ("classes=rest,13 Hz,17 Hz,21 Hz", "duration=5", "trial=2,5"):
        options += ["--set", f"cues.{change}"]
    score = as_json("evaluate", "ssvep", *options)
    assert score["trials"] == 32 and score["accuracy"] > 0.85 and score["confusion"][0][0] >= 7
    assert as_json("evaluate", "ssvep", *options, "--set", "cca.window=0.5")["accuracy"] < 0.85
