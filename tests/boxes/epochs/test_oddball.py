import json
from pathlib import Path

import numpy as np
import pytest
from commands import as_json, mindwire
from graphs import box, pushed, scenario
from scipy.io import savemat

from mindwire.boxes.maths.evoked_means import EvokedMeans
from mindwire.runtime import Job, Scenario, evaluate


def recording(rate, channels, height, gap=0.3):
    """Save simulated EEG with offsets, blinks and electrode pops, and return its options."""
    random = np.random.default_rng(0)
    onsets = np.round((2 + gap * np.arange(300)) * rate).astype(int)
    values = 8 * random.standard_normal((onsets[-1] + 2 * rate, channels)) * (rate / 250) ** 0.5
    markers, bump = np.zeros(len(values)), np.hanning(rate // 5)[:, None]
    markers[onsets] = 1 + (random.random(300) < 0.2)
    for at in np.flatnonzero(markers == 2) + rate // 5:
        values[at : at + len(bump)] += height * bump * np.linspace(1, 0.2, channels)
    for at in random.integers(0, onsets[-1], 20):
        values[at : at + len(bump)] += 150 * bump * np.linspace(0.1, 1, channels)
    for at in random.integers(0, onsets[-1], 3):
        values[at : at + rate // 2, 0] += 3000
    savemat("run.mat", {"y": values + 800 * np.arange(channels), "trig": markers, "fs": rate})
    return "--input", "run.mat", "--classes", "1,2"


@pytest.mark.parametrize(("rate", "channels", "gap"), [(64, 1, 0.3), (256, 4, 0.1), (500, 64, 0.3)])
def test_any_rate_and_montage_with_artefacts(rate, channels, gap):
    score = as_json("evaluate", "oddball", *recording(rate, channels, 10, gap))
    assert score["trials"] == 300 and score["auc"] > 0.8


def test_noise_scores_at_chance_and_plots_need_no_model():
    options = recording(250, 4, 0)
    assert 0.35 < as_json("evaluate", "oddball", *options, "--out", "o")["auc"] < 0.62
    ran = mindwire("run", "oddball", *options, "--json")
    assert "There is no model" in ran.stderr and "Warning" not in ran.stderr
    (page,) = json.loads(ran.stdout)["files"]
    for text in (Path(name).read_text("utf-8") for name in (page, "o/report.html")):
        assert "<svg" in text and "Mean responses in run.mat" in text and "CHAN4" in text


def test_real_and_simulated_eeg(data):
    shipped = Scenario.load("oddball")
    real = evaluate(Job(shipped, (data / "p300/gtec-hackathon/S1.mat",), ("-1", "1")))
    assert real["trials"] == 1200 and real["auc"] > 0.95
    assert evaluate(Job(shipped, duration=120))["auc"] > 0.8


def test_each_channel_s_mean_leaves_out_its_own_artefacts():
    clean = np.random.default_rng(0).standard_normal((60, 50, 2))
    spoiled = clean.copy()
    spoiled[[0, 40], 10, 0] = 500
    graph = scenario(
        "eeg > cut",
        "cut.frames > out.frames",
        eeg=box("noise", rate=100, channels=2),
        cut=box("regular_epochs", samples=50),
        out=box("label_frames"),
    )
    means = EvokedMeans(Job(graph).plan().streams["out.frames"])
    means.add(pushed(graph, spoiled.reshape(-1, 2), 100, "out.frames"))
    expected = np.delete(clean[..., 0], [0, 40], 0).mean(axis=0), clean[..., 1].mean(axis=0)
    np.testing.assert_allclose(means.means_and_errors()[0][0], expected)
    assert means.kept.tolist() == [[58, 60]]


def test_a_target_that_is_also_marked_as_a_stimulus_counts_once(data):
    run = data / "p300/bci2000-speller/eeg3_1.dat"
    score = evaluate(Job(Scenario.load("oddball"), (run,), ("StimulusBegin=1", "StimulusType=1")))
    assert np.sum(score["confusion"], axis=1).tolist() == [600, 120] and score["auc"] > 0.8
