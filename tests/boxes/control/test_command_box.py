"""The commands box, against worked examples."""

import numpy as np
import pytest
from graphs import box, chain, pushed, scenario

from mindwire.runtime import Pipeline


def commands(rows, channels=("left", "right"), chunk=None, **settings):
    graph = chain(box("commands", **settings))
    events = pushed(graph, rows, 10, "out.events", chunk, list(channels))
    return list(zip(events.index.tolist(), events.label, strict=True))


def left(*levels):
    return np.column_stack([levels, 1 - np.array(levels)])


def test_dwell_hysteresis_and_rest():
    brief, held, wavering = [0.8] * 3 + [0.5], [0.8] * 4, [0.65, 0.75, 0.61]
    rows = left(*brief, *held, *wavering, *[0.1] * 8)
    assert commands(rows) == [(8, "left"), (12, "none"), (17, "right"), (19, "none")]


def test_a_missing_value_ends_a_command_and_starts_the_dwell_afresh():
    rows = left(*[0.9] * 5, np.nan, *[0.9] * 3, np.inf, *[0.9] * 4, 0.5)
    assert commands(rows, rest=0) == [(4, "left"), (6, "none"), (14, "left"), (15, "none")]


def test_a_level_may_count_below_and_a_rest_class_gives_no_command():
    found = commands([9, 4, 6, 8], ["alpha"], level=5, hysteresis=2, dwell=0, direction="below")
    assert found == [(2, "alpha"), (4, "none")]
    assert commands(left(*[0.1] * 9), ["go", "Rest"]) == []


@pytest.mark.parametrize("seed", range(3))
def test_commands_and_none_alternate_whatever_the_chunks(seed):
    rows = left(*np.repeat(np.random.default_rng(seed).random(200), 3))
    found = commands(rows)
    assert found == commands(rows, chunk=7) and len(found) > 10
    assert [label == "none" for _, label in found] == [False, True] * (len(found) // 2)


def test_the_score_counts_hits_delay_and_false_commands():
    states = [{"name": name, "duration": 3} for name in ("left", "rest", "right")]
    graph = scenario(
        *("eeg > cues", "eeg > out", "cues.states > out.states"),
        eeg=box("noise"),
        cues=box("alternating_states", states=states),
        out=box("commands"),
    )
    levels = np.full(90, 0.5)
    levels[10:20] = levels[40:50] = levels[70:80] = 0.9  # Right, at rest, and wrong.
    with Pipeline(graph, rate=10, channels=["left", "right"], outputs=["out.events"]) as pipeline:
        pipeline.push(left(*levels))
        result = pipeline._engine.plan.nodes["out"].box.result()
    assert [result[name] for name in ("cues", "right", "wrong", "false")] == [2, 1, 1, 1]
    assert result["delay"] == pytest.approx(1.3)
    assert result["false_per_minute"] == pytest.approx(20)
