from pathlib import Path

import numpy as np
import pytest

from mindwire.runtime import Pipeline, Scenario
from mindwire.runtime.visits.sealing import seal

NAN = np.nan


def yoked(own, other, sham=True, rate=10.0, chunk=100):
    path = Path("a.sealed").absolute()
    seal(path, {"sham": sham, "values": np.array(other, float)[:, None], "rate": rate})
    scenario = Scenario().add("eeg", "simulated_subject").add("yoke", "yoke", sealed=str(path))
    own = np.array(own, float)[:, None]
    with Pipeline(
        scenario.link("eeg", "yoke"), rate=10, channels=["x"], outputs=["yoke.signal"]
    ) as pipeline:
        parts = [pipeline.push(own[at : at + chunk]) for at in range(0, len(own), chunk)]
    return np.concatenate([part["yoke.signal"].values[:, 0] for part in parts])


@pytest.mark.parametrize("chunk", [1, 3, 100])
def test_a_short_recording_is_played_back_and_forth_and_artefacts_interrupt_it(chunk):
    own = [0, 0, 0, 0, 0, NAN, 0, 0, 0, 0]
    expected = [1, 2, 3, 3, 2, NAN, 1, 2, 3, 3]
    np.testing.assert_array_equal(yoked(own, [1, 2, 3], chunk=chunk), expected)
    np.testing.assert_array_equal(yoked(own, [1, 2, 3], sham=False, chunk=chunk), own)


def test_the_other_visit_s_gaps_are_filled():
    given = yoked([0] * 5, [NAN, 2, NAN, 4, 5])
    assert set(given) <= {2, 4, 5} and given[[1, 3, 4]].tolist() == [2, 4, 5]


def test_another_rate_is_played_at_its_own_speed():
    assert yoked([0] * 3, range(6), rate=20.0).tolist() == [0, 2, 4]


def test_a_block_s_summary_has_the_time_in_reward_and_the_share_lost():
    blocks = [{"name": "feedback", "duration": 1}]
    scenario = (
        Scenario()
        .add("eeg", "simulated_subject")
        .add("protocol", "block_protocol", blocks=blocks)
        .add("summary", "block_summary")
        .link("eeg", "protocol", ["clock"])
        .link("eeg", "summary", ["x"])
        .link("eeg", "summary.reward", ["reward"])
        .link("protocol.states", "summary.states")
    )
    x, reward = [1, 1, NAN, NAN, 3, 3, 3, 3, 3, 3], [1, 1, 1, 1, 0, 0, 0, 0, 0, 0]
    names = ["clock", "x", "reward"]
    with Pipeline(scenario, rate=10, channels=names, outputs=["summary.events"]) as pipeline:
        pipeline.push(np.array([np.arange(10), x, reward]).T)
        (block,) = pipeline._plan.nodes["summary"].box.result()["blocks"]
    assert (block["mean"]["x"], block["lost"], block["reward"]) == (2.5, 0.2, 0.25)


def test_one_missing_channel_lets_none_of_the_true_feedback_through():
    path = Path("a.sealed").absolute()
    seal(path, {"sham": True, "values": np.array([[5.0, 0], [6, 0]]), "rate": 10.0})
    scenario = Scenario().add("eeg", "simulated_subject").add("yoke", "yoke", sealed=str(path))
    with Pipeline(
        scenario.link("eeg", "yoke"), rate=10, channels=["level", "reward"], outputs=["yoke.signal"]
    ) as pipeline:
        given = pipeline.push(np.array([[1, 1], [NAN, 1]]))["yoke.signal"].values
    np.testing.assert_array_equal(given, [[5, 0], [NAN, 0]])
