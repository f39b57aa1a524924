import itertools

import numpy as np
import pytest
from graphs import box, chain, play, pushed, scenario
from simulated import write_edf

from mindwire.runtime import Job, check

SILENCE = np.zeros(12)


def codes_and_trials(chunk):
    return "".join(str(int(c)) for c in chunk.values[:, 0]), "".join(map(str, chunk.trial))


def test_constant():
    out = pushed(chain(box("constant_state", name="task", code=7)), SILENCE[:3], 10)
    assert codes_and_trials(out) == ("777", "111")


def test_alternating_blocks():
    states = [{"name": "a", "duration": 0.2}, {"name": "b", "duration": 0.3, "code": 9}]
    out = pushed(chain(box("alternating_states", states=states)), SILENCE, 10, chunk=5)
    assert codes_and_trials(out) == ("119991199911", "112223344455")


@pytest.mark.parametrize("chunk", [1, 12])
@pytest.mark.parametrize(
    ("settings", "codes", "trials"),
    [
        ({}, "011100222222", "011100222222"),
        ({"offset": 0.1, "duration": 0.2}, "001100022000", "001100022000"),
        ({"offset": -0.2, "duration": 0.3}, "110022200000", "110022200000"),
        ({"trial": [0.1, 0.3]}, "011100222222", "001100022000"),
        ({"duration": 0.9}, "011111222222", "011111222222"),
    ],
)
def test_from_markers(settings, codes, trials, chunk):
    states = [{"name": "left", "marker": "S 1"}, {"name": "right"}]
    entry = box("marker_states", states=states, **settings)
    graph = scenario("eeg > out", "eeg.events > out.events", eeg=box("noise"), out=entry)
    markers = [(2, "S  1"), (2, "note"), (5, "T0"), (7, "RIGHT")]
    out = pushed(graph, SILENCE, 10, chunk=chunk, markers=markers)
    assert codes_and_trials(out) == (codes, trials)


def test_a_marker_stream_may_have_no_events():
    graph = scenario(
        "eeg > out", "eeg.events > out.events", eeg=box("noise"), out=box("marker_states")
    )
    assert not pushed(graph, SILENCE, 10).values.any()


def test_the_schedule_is_balanced_random_and_rested():
    def cues(seed):
        entry = box("cue_schedule", classes=[{"name": n} for n in "abc"], trials=4, seed=seed)
        return play(chain(entry).with_setting("eeg", "rate", 100), 16_000)

    streams = cues(0)
    events, states = streams["out.events"], streams["out.states"]
    assert sorted(events.label[:12]) == sorted(events.label[12:24]) == sorted("abc" * 4)
    assert events.label.tolist() != cues(1)["out.events"].label.tolist()
    runs = [(code, len(list(run))) for code, run in itertools.groupby(states.values[:, 0])][:-1]
    assert {length for code, length in runs if code} == {400}
    assert all(150 <= length <= 250 for code, length in runs if not code)
    assert np.bincount(states.trial)[1:25].tolist() == [300] * 24


def test_a_recording_s_markers_stand_in_for_the_cues(tmp_path):
    samples = np.random.default_rng(0).standard_normal((1000, 4))
    path = write_edf(tmp_path / "a.edf", samples, 100, [(0, "T0"), (0.5, "T2"), (5.25, "T1")])
    job = Job(chain(box("cue_schedule")), (path,))
    assert "Its markers are: T0, T1, T2" in job.plan().errors[0].message
    marked = [{"name": "left", "marker": "T1"}, {"name": "right", "marker": "T2"}]
    streams = play(job.plan().scenario.with_setting("out", "classes", marked), 1000)
    assert streams["out.events"].index.tolist() == [51, 526]
    assert streams["out.events"].label.tolist() == ["right", "left"]
    assert streams["out.states"].values[49:51, 0].tolist() == [0, 2]


def test_repeated_names_are_refused():
    (problem,) = check(chain(box("cue_schedule", classes=[{"name": "a"}, {"name": "a"}])))
    assert problem.setting == "classes"


def test_other_markers_make_no_trials_of_an_initial_state_that_is_a_class():
    entry = box("marker_states", states=[{"name": "rest"}, {"name": "task"}])
    graph = scenario("eeg > out", "eeg.events > out.events", eeg=box("noise"), out=entry)
    out = pushed(graph, SILENCE, 10, markers=[(1, "rest"), (4, "task"), (7, "other")])
    assert codes_and_trials(out) == ("111222111111", "111222000000")
