import itertools
import json

import numpy as np
import pytest
from commands import mindwire
from graphs import box, chain, play, pushed, scenario
from simulated import write_edf

from mindwire.boxes.bases.marker_names import MarkerClasses, marker_choices
from mindwire.runtime import InputError, Job, MindwireError

CUES = [json.dumps({"hand": hand, "trial": n}) for n, hand in enumerate(["left", "right"] * 2)]
NESTED = ['{"on": true, "cue": {"side": 1.0}}', '{"on": false, "cue": {"side": 1}}', "{broken"]


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(
    ("names", "labels", "places"),
    [
        (["S 1", "b"], ["S  1", "B", "S 11"], [0, 1, None]),
        (["1", "2"], ["Code=1", "Code=2", "Code=12"], [0, 1, None]),
        (["1"], ["1", "Code=1"], [0, None]),
        (["1-3", "4"], ["2", "4", "5"], [0, 1, None]),
        (["*left*", "go [a]?*"], ["cue Left 1", "go [a]? 2", "go ab"], [0, 1, None]),
        (["*", "a*"], ["a*", "ab", "*", "c"], [1, None, 0, None]),
        (["hand=left", "hand=r*"], CUES, [0, 1, 0, 1]),
        (["on=true&cue.side=1"], NESTED, [0, None, None]),
        (["a", "A"], ["A", "a"], [1, 0]),
    ],
)
def test_what_a_name_fits(names, labels, places, known):
    classes = MarkerClasses(names, labels if known else ())
    assert list(map(classes.place, labels)) == places


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(
    ("names", "labels", "message"),
    [
        (["1"], ["Code=1", "Type=1"], "any of the markers 'Code=1', 'Type=1'"),
        (["*target", "non*"], ["target", "nontarget"], "'nontarget' fits more than one"),
        (["1", "Code=1"], ["Code=1"], "fits more than one"),
        (["hand=left", "trial=2"], CUES, "fits more than one"),
    ],
)
def test_nothing_is_chosen_silently(names, labels, message, known):
    with pytest.raises(InputError, match=message):
        list(map(MarkerClasses(names, labels if known else ()).place, labels))


def test_json_markers_are_offered_by_their_shared_fields():
    assert marker_choices([*CUES, "end"]) == ["end", "hand=left", "hand=right"]


def recording(folder, labels):
    samples = np.random.default_rng(0).standard_normal((1000, 4))
    return write_edf(folder / "a.edf", samples, 100, list(enumerate(labels, 1)))


def through(*between, **settings):
    names = ["eeg", *(f"step{n}" for n in range(len(between))), "out"]
    links = [f"{a}.events > {b}.events" for a, b in itertools.pairwise(names)]
    steps = dict(zip(names[1:], between, strict=False))
    out = box(settings.pop("kind", "marker_states"), **settings)
    return scenario("eeg > out", *links, eeg=box("noise"), out=out, **steps)


@pytest.mark.parametrize("graph", [chain(box("cue_schedule", duration=1)), through()])
@pytest.mark.parametrize(
    ("labels", "classes"),
    [(CUES, "hand=left,hand=right"), (["C=1", "C=2"] * 2, "1,2"), (["t,1", "t,2"] * 2, r"t\,1,*2")],
)
def test_classes_reach_the_cues(tmp_path, graph, labels, classes):
    graph.save(path := tmp_path / "s.json")
    given = "--input", recording(tmp_path, labels), "--classes", classes
    mindwire("run", path, *given, "--dump", f"out.events={tmp_path / 'cues.csv'}")
    rows = [line.split(",") for line in (tmp_path / "cues.csv").read_text().splitlines()[1:]]
    expected = [("101", "left"), ("201", "right"), ("301", "left"), ("401", "right")]
    assert [(row[0], row[2]) for row in rows] == expected


@pytest.mark.parametrize("graph", [through(), through(kind="event_epochs")])
def test_a_label_that_was_split_at_its_comma_is_named(tmp_path, graph):
    graph.save(path := tmp_path / "s.json")
    given = "--input", recording(tmp_path, ["task,1", "task,2"]), "--classes", "task,1,task,2"
    assert r"task\,1" in mindwire("run", path, *given, status=2).output


def test_set_takes_labels_with_commas(tmp_path):
    through(kind="event_epochs").save(path := tmp_path / "s.json")
    given = "--input", recording(tmp_path, ["t,1", "x", "t,2"]), "--set", 'out.labels="t,1","t,2"'
    mindwire("run", path, *given, "--dump", f"out.frames={tmp_path / 'epochs.csv'}")
    assert len((tmp_path / "epochs.csv").read_text().splitlines()) == 3


def test_live_markers_are_matched_as_they_come():
    graph = through(states=[{"name": "a", "marker": "1"}, {"name": "b", "marker": "hand=left"}])
    out = pushed(graph, np.zeros(6), 10, markers=[(2, "Code=1"), (4, CUES[0])])
    assert out.values[:, 0].tolist() == [0, 1, 1, 2, 2, 2]
    with pytest.raises(MindwireError, match="Give the whole label"):
        pushed(graph, np.zeros(6), 10, markers=[(2, "Code=1"), (4, "Type=1")])


def test_the_cues_are_checked_on_what_arrives(tmp_path):
    path = recording(tmp_path, ["Code=1", "Type=1", "Code=2"])
    states = [{"name": "a", "marker": "1"}, {"name": "b", "marker": "2"}]
    assert "whole label" in Job(through(states=states), (path,)).plan().errors[0].message
    dropping = box("event_filter", rules=[{"label": "Type=*", "action": "drop"}])
    played = Job(through(dropping, states=states), (path,)).played()
    assert play(played, 1000)["out.events"].index.tolist() == [101, 301]
    renaming = box("event_map", rules=[{"label": "Code=*", "becomes": "left"}])
    (error,) = Job(through(renaming), (path,)).plan().errors
    assert "its input has no marker 'right'. Its markers are: Type=1, left" in error.message


@pytest.mark.parametrize(("emitted", "warns"), [("label[2:]", False), ("label[2:5]", True)])
def test_a_script_s_markers_are_checked_after_the_run(tmp_path, emitted, warns):
    script = box("script", code=f"def on_event(label, index):\n    emit({emitted}, index)\n")
    through(script).save(path := tmp_path / "s.json")
    given = "--input", recording(tmp_path, ["a left", "b right"]), "--trust"
    said = " ".join(mindwire("run", path, *given).output.split())
    assert ("no marker came for left, right. The markers that came are: lef, rig" in said) == warns
    assert ("no marker" in said) == warns
