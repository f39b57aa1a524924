"""Bad signal in training and in a model's use, on simulated recordings."""

import functools
from dataclasses import replace

import mne
import numpy as np
import pytest
from graphs import link

from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Model, Pipeline, Scenario, box_types, evaluate, train

RATE, NAMES = 125, ["F3", "F4", "C3", "Cz", "C4", "O1", "Oz", "O2"]
CHAIN = Scenario.load("motor-imagery")


def samples(seed):
    """Sixteen trials of 5 s. The left hand halves the rhythm at C4, and the right that at C3."""
    rng, times = np.random.default_rng(seed), np.arange(83 * RATE) / RATE
    values = rng.normal(0, 5, (len(times), len(NAMES)))
    hand = np.where((times > 2) & ((times - 2) % 5 < 4), (times - 2) // 5 % 2, -1)
    for side, column in enumerate((4, 2)):
        values[:, column] += np.where(hand == side, 5, 10) * np.sin(2 * np.pi * (10 + side) * times)
    return values


def job(said, *recordings, scenario=CHAIN, **more):
    raws = []
    for values in recordings:
        raw = mne.io.RawArray(values.T * 1e-6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
        raws.append(raw.set_annotations(mne.Annotations(range(2, 82, 5), 0, ["left", "right"] * 8)))
    return Job(scenario, tuple(raws), report=lambda problem: said.append(str(problem)), **more)


@functools.cache
def clean_model():
    said = []
    model = train(job(said, samples(0)), score=False)
    assert not said
    return Model.from_bytes(model.to_bytes())


FAULTS = {
    "missing": lambda x: np.nan,
    "flat": lambda x: 12.0,
    "railed": lambda x: 187_500,
    "noisy": lambda x: 60 * x,
}


def spoilt(seed, fault, first=0, last=83):
    values, rows = samples(seed), slice(round(first * RATE), round(last * RATE))
    values[rows, 3] = FAULTS[fault](values[rows, 3])
    return values


@pytest.mark.parametrize("fault", FAULTS)
def test_a_channel_that_dies_in_one_recording_is_left_out_of_the_model(fault):
    said = []
    model = train(job(said, samples(0), spoilt(1, fault, 30)))
    assert model.score["accuracy"] == 1 and model.score["trials"] == 32
    assert any(f"leaves out Cz ({fault}" in each for each in said)
    model, said = Model.from_bytes(model.to_bytes()), []
    for values in (samples(2), spoilt(2, fault)):
        assert evaluate(job(said, values, model=model))["accuracy"] == 1
    assert not any("Cz" in each for each in said)


def test_a_pop_is_left_out_of_every_learner():
    said = []
    model = train(job(said, spoilt(0, "railed", 13.5, 13.8)), score=False)
    assert len(said) == 1 and "Cz railed at 14 s" in said[0]
    assert not model.left_out
    assert evaluate(job([], samples(1), model=model))["accuracy"] == 1


def test_a_channel_that_no_learner_gets_costs_nothing():
    links = [each for each in CHAIN.links if each.target != "csp.signal"]
    picked, said = CHAIN.but(links=(*links, link("band > csp: F3 F4 C3 C4 O1 O2"))), []
    model = train(job(said, spoilt(0, "railed", 13, 15), scenario=picked), score=False)
    evaluate(job(said, spoilt(1, "flat"), scenario=picked, model=model))
    assert not said


@pytest.mark.parametrize("first", [0, 40])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_run_names_a_channel_that_fails(fault, first):
    said, values = [], spoilt(1, fault, first)
    if (fault, first) == ("missing", 0):
        values[: 12 * RATE, 3] = samples(1)[: 12 * RATE, 3]  # With no trial at all, it raises.
    evaluate(job(said, values, model=clean_model()))
    assert sum(f"Cz {fault}" in each for each in said) == 1


def test_a_pipeline_warns_as_soon_whatever_the_chunks():
    for size in (7, 10_000):
        values = spoilt(1, "flat", 10)[: 20 * RATE]
        options = {"rate": RATE, "channels": NAMES, "outputs": ["lda.probabilities"]}
        with (
            pytest.warns(UserWarning, match="at 12 s, the signal is bad: Cz flat"),
            Pipeline(CHAIN, model=clean_model(), **options) as pipeline,
        ):
            for at in range(0, len(values), size):
                pipeline.push(values[at : at + size])


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        (1.2, None),
        (2, "most channels are 2 times larger"),
        (1e-6, "times smaller"),
        ([1, 1, 1, 6, 1, 1, 1, 1], "Cz is 6"),
    ],
)
def test_a_level_unlike_the_training_is_named(factors, words):
    said = []
    evaluate(job(said, samples(1) * factors, model=clean_model()))
    ours = [each for each in said if "model" in each]
    assert [words in each for each in ours] == ([True] if words else [])


def test_no_level_is_out_of_range_after_a_box_that_adapts_or_for_an_old_model(monkeypatch):
    said, model = [], clean_model()
    evaluate(job(said, 3 * samples(1), model=replace(model, inputs={})))
    monkeypatch.setattr(box_types()["iir_filter"], "adapts_to_level", True)
    evaluate(job(said, 3 * samples(1), model=model))
    assert not said


def test_recordings_in_different_units_are_named():
    said = []
    train(job(said, samples(0), samples(1) / 1000), score=False)
    assert any("times as large as" in each for each in said)


def test_a_calibration_leaves_a_dead_channel_out_and_the_guard_then_opens():
    said, robot = [], Scenario.load("mu-robot").with_setting("cues", "trials", 4)
    run = job(said, spoilt(0, "missing"), scenario=robot)
    results = run_headless(run, calibrate=True)["results"]
    assert any("leaves out Cz (missing" in each for each in said)
    assert results["score"]["correct"] == results["score"]["trials"] > 4
