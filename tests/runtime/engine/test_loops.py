import numpy as np
import pytest
from extra_boxes import Pairs
from graphs import box, play, pushed, scenario
from scipy.signal import lfilter

from mindwire.runtime import RunError, check
from mindwire.runtime.testing import assert_same


def echo(delay=0.05, **more):
    """out[n] = eeg[n] + 0.5 out[n - delay]"""
    boxes = {
        "eeg": box("noise", channels=1, rate=100),
        "out": box("spatial_filter", matrix=[[1, 0.5]]),
        "back": box("delay", delay=delay),
    }
    return scenario("eeg > out", "out > back", "back > out", **{**boxes, **more})


@pytest.mark.parametrize("chunk", [1, 3, 5, 6, 200])
def test_a_loop_computes_its_recurrence(chunk):
    samples = np.random.default_rng(0).standard_normal(200)
    out = pushed(echo(), samples, 100, chunk=chunk)
    np.testing.assert_allclose(out.values[:, 0], lfilter([1], [1, 0, 0, 0, 0, -0.5], samples))
    assert out.index.tolist() == list(range(1, 201))


def test_a_loop_may_change_rate():
    graph = scenario(
        "eeg > out",
        "out > slow",
        "slow > back",
        "back > out",
        eeg=box("noise", channels=1, rate=256),
        out=box("spatial_filter", matrix=[[1, 0.001]]),
        slow=box("window_power", rate=10, window=0.2),
        back=box("delay", delay=0.3),
    )
    assert_same(play(graph, 900), play(graph, 900, (1, 17, 0)))


def test_a_loop_without_a_delay_is_named():
    (problem,) = check(echo(back=box("merge")))
    assert "no Delay" in problem.message
    assert "out" in problem.message and "back" in problem.message


def test_a_loop_whose_channels_multiply_is_refused():
    (problem,) = check(echo(out=box("merge")))
    assert problem.box == "back" and "multiply" in problem.message


def test_a_loop_that_nothing_feeds_is_refused():
    graph = scenario("a > b", "b > a", eeg=box("noise"), a=box("merge"), b=box("delay"))
    assert [problem.box for problem in check(graph)] == ["b"]


def test_a_delay_shorter_than_its_loop_holds_back_says_so():
    graph = scenario(
        "eeg > cues",
        "eeg > clock",
        "clock.events > cues.events",
        "cues > back",
        "back > eeg.states",
        eeg=box("simulated_subject"),
        clock=box("alternating_states", states=[{"name": "left"}, {"name": "right"}]),
        cues=box("marker_states", offset=-1),
        back=box("delay", delay=0.2),
    )
    with pytest.raises(RunError, match=r"back: .* Lengthen the delay"):
        play(graph, 1000)


def test_events_and_frames_are_delayed_too():
    graph = scenario(
        "eeg > cues",
        "eeg > pairs",
        "cues.events > late.events",
        "pairs.frames > late.frames",
        eeg=box("noise", rate=100),
        cues=box("cue_schedule", duration=1, rest=[1, 1]),
        pairs=box("pairs"),
        late=box("delay", delay=0.5),
    )
    streams = play(graph, 400, (7,), extra=[Pairs])
    assert streams["cues.events"].index.tolist() == [101, 301]
    assert streams["late.events"].index.tolist() == [151, 351]
    assert streams["late.frames"].index.tolist() == list(range(52, 401, 2))
    np.testing.assert_array_equal(
        streams["late.frames"].values, streams["pairs.frames"].values[:175]
    )


def test_two_sources_keep_pace_but_may_not_meet():
    boxes = {"a": box("sine", rate=100), "b": box("sine", rate=256)}
    streams = play(scenario(**boxes), 250, (9,))
    assert (len(streams["a.signal"]), len(streams["b.signal"])) == (250, 640)
    (problem,) = check(scenario("a > both", "b > both", both=box("merge"), **boxes))
    assert "different sources (a, b)" in problem.message
