"""Baselines and the shipped scenarios, when the signal is bad."""

from dataclasses import replace

import numpy as np
import pytest
from graphs import box, pushed, scenario

from mindwire.boxes.maths.outliers import gross_stretches
from mindwire.runtime import Examples, Job, Scenario, evaluate, train
from mindwire.runtime.testing import drive, engine_for

CALM = np.random.default_rng(0).normal(10, 2, (3000, 2))


def with_pop(row):
    """The first channel jumps to 50,000, and rings down."""
    values = CALM.copy()
    values[row : row + 200, 0] += 50_000 * np.exp(-np.arange(200) / 15)
    return values


@pytest.mark.parametrize("row", [0, 777])
def test_a_pop_is_left_out_of_a_baseline_whatever_the_chunks(row):
    graph = scenario(
        *("eeg > blocks", "eeg > out", "blocks.states > out.states"),
        eeg=box("noise"),
        blocks=box("block_protocol"),
        out=box("baseline"),
    )
    clean, whole = (pushed(graph, each, 100).values for each in (CALM, with_pop(row)))
    np.testing.assert_allclose(whole[-500:], clean[-500:], atol=0.1)
    np.testing.assert_allclose(pushed(graph, with_pop(row), 100, chunk=7).values, whole, atol=1e-3)


def test_a_pop_is_left_out_of_a_learned_baseline():
    graph = scenario("eeg > out", eeg=box("noise", channels=2), out=box("normalise"))
    none = np.full(len(CALM), -1)
    learned = Job(graph).plan().nodes["out"].box.fit(Examples(with_pop(900), none, none, ()))
    np.testing.assert_allclose([learned["mean"], learned["deviation"]], [[10] * 2, [2] * 2], 0.05)


def test_the_long_tail_of_an_envelope_is_not_gross():
    envelope = np.random.default_rng(0).rayleigh(5, (100_000, 1))
    assert not gross_stretches(envelope).any()


def run_railed(name, seconds, first, last):
    """Play a shipped scenario with its simulated O1, or first channel, railed for a while."""
    graph = Scenario.load(name)
    model = None if name == "alpha-feedback" else train(Job(graph, duration=120), score=False)
    engine = engine_for(graph, model)
    eeg = engine.plan.streams["eeg.signal"]
    rate, column = int(eeg.rate), eeg.channels.index("O1") if "O1" in eeg.channels else 0

    def rail(stream, chunk):
        if stream != "eeg.signal":
            return chunk
        values = chunk.values.copy()
        values[(chunk.index > first * rate) & (chunk.index <= last * rate), column] = 187_500
        return replace(chunk, values=values)

    streams = drive(engine, seconds * rate, [10**9], rail)
    assert any("railed" in label for label in streams["guard.reasons"].label)
    return streams, lambda rows: (rows.index > first * rate) & (rows.index <= last * rate)


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("alpha-feedback", "threshold.success"),
        ("mu-bars", "guard.signal"),
        ("mu-robot", "wheels.signal"),
    ],
)
def test_feedback_stops_while_an_electrode_is_railed_and_then_returns(name, output):
    streams, during = run_railed(name, 40, 15, 20)
    rows = streams[output]
    assert np.isnan(rows.values[during(rows)]).all()
    assert np.isfinite(rows.values[-100:]).all()
    if name == "alpha-feedback":  # The rail was in the baseline block.
        assert 0.4 < streams["baseline.signal"].values[-2500:].std() < 3
    if name == "mu-robot":
        poses = streams["virtual.signal"]
        assert not np.ptp(poses.values[during(poses)], axis=0).any()


@pytest.mark.parametrize("name", ["p300-speller", "p300-classic"])
def test_a_speller_chooses_nothing_from_a_few_flashes(name):
    streams, _ = run_railed(name, 70, 6, 70)
    assert np.isfinite(streams["guard.frames"].values).any()
    assert not len(streams["evidence.choices"])


def test_the_robot_turns_the_cued_way_on_real_eeg(data):
    runs = tuple(data / f"motor-imagery/eegmmidb/S001R{run:02}.edf" for run in (4, 8, 12))
    said = []
    score = evaluate(Job(Scenario.load("mu-robot"), runs, ("T1", "T2"), report=said.append))
    assert score["trials"] == 45 and score["p_value"] < 0.05 and not said
