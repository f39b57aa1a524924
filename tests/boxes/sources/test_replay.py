"""A replay gives every box what it had in the run, and lends the cues to other scenarios."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest
from graphs import box, scenario

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.recordings.export import export
from mindwire.cli.headless import run_headless
from mindwire.runtime import Job, Pipeline, join
from mindwire.runtime.running.outputs import outputs_of
from mindwire.runtime.testing import assert_same

RATE, CHANNELS = 100, ["C3", "C4"]
QUICK = {"duration": 1, "trial": [0, None], "rest": [0.3, 0.6]}
BLOCKS = [{"name": "left", "duration": 3}, {"name": "right", "duration": 3}]
CUE_BOXES = {
    "cue_schedule": {"duration": 3, "trial": [0, None], "rest": [0.5, 0.5]},
    "alternating_states": {"states": BLOCKS},
    "block_protocol": {"blocks": BLOCKS, "opening": 0},
}
RECORDING = Path("run.xdf")


def samples(gap=False):
    values = np.random.default_rng(0).standard_normal((1500, 2))
    if gap:
        values[200:330] = np.nan
    return values


def record(links, boxes, outputs, markers=(), gap=False):
    """Run the scenario with a recorder, and return its outputs."""
    tape = box("recorder", path=str(RECORDING.absolute()))
    graph = scenario("eeg > tape", *links, eeg=box("simulated_subject"), tape=tape, **boxes)
    with Pipeline(graph, rate=RATE, channels=CHANNELS, outputs=outputs) as pipeline:
        parts = [pipeline.push(samples(gap), markers), pipeline.finish()]
    return {name: join([part[name] for part in parts]) for name in outputs}


def replay(graph, outputs, path=RECORDING, **job):
    return outputs_of(Job(graph, (path,), **job), outputs)


def listed(events):
    return list(zip(events.index.tolist(), events.label, strict=True))


def two_cue_boxes(source="eeg", first="a", second="b"):
    boxes = {first: box("cue_schedule", **QUICK), second: box("cue_schedule", seed=1, **QUICK)}
    return [f"{source} > {first}", f"{source} > {second}"], boxes


@pytest.mark.parametrize("ids", [("eeg", "a", "b"), ("amp", "a", "y"), ("amp", "x", "y")])
@pytest.mark.parametrize("markers", [None, [], [(70, "left")]])
@pytest.mark.parametrize("port", ["events", "states"])
def test_each_box_gets_back_its_own_events(ids, markers, port):
    links, boxes = two_cue_boxes()
    links += [f"a.{port} > tape.{port}", f"b.{port} > tape.{port}"]
    if markers is not None:
        links.append("eeg.events > tape.events")
    lived = record(links, boxes, ["eeg.events", "a.events", "b.events"], markers or ())
    links, boxes = two_cue_boxes(*ids)
    graph = scenario(*links, **{ids[0]: box("simulated_subject")}, **boxes)
    again = replay(graph, [f"{each}.events" for each in ids])
    assert list(map(listed, again.values())) == list(map(listed, lived.values()))
    assert listed(lived["a.events"]) != listed(lived["b.events"])


@pytest.mark.parametrize("name", ["cues", "other"])
@pytest.mark.parametrize("more", [[], ["eeg.events > tape.events"]])
def test_another_scenario_takes_the_cues_from_the_source(name, more):
    links = ["eeg > cues", "cues.events > tape.events", *more]
    lived = record(links, {"cues": box("cue_schedule", **QUICK)}, ["cues.events"])["cues.events"]
    boxes = {"eeg": box("simulated_subject"), name: box("marker_states", offset=0.1, duration=1)}
    graph = scenario(f"eeg > {name}", f"eeg.events > {name}.events", **boxes)
    (found,) = replay(graph, [f"{name}.events"]).values()
    assert listed(found) == [(at + 10, label) for at, label in listed(lived) if at <= 1490]


MARKED = [{"name": "left", "marker": "T1"}, {"name": "right", "marker": "T2"}]


def test_states_made_from_unrecorded_markers_are_not_moved_twice():
    links = ["eeg > cues", "eeg.events > cues.events"]
    boxes = {"cues": box("marker_states", states=MARKED, offset=0.5, duration=1)}
    markers = [(100, "T1"), (400, "T2")]
    lived = record([*links, "cues.events > tape.events"], boxes, ["cues.states"], markers)
    graph = scenario(*links, eeg=box("simulated_subject"), **boxes)
    assert_same(lived, replay(graph, ["cues.states"]))


@pytest.mark.parametrize("keys", ["keys", "keyboard"])
def test_keys_come_from_their_box_and_not_from_the_source(keys):
    def graph(name, *more, **others):
        links = [f"eeg > {name}", "eeg > cues", f"{name}.events > cues.events", *more]
        states = box("marker_states", states=[{"name": "left", "marker": "mark"}])
        boxes = {name: box("keyboard_markers"), "cues": states}
        return scenario(*links, eeg=box("simulated_subject"), **boxes, **others)

    # No keys are pressed in a headless run, so the first recording gets them from a source.
    tape = box("recorder", path=str(RECORDING.absolute()))
    first = scenario(
        "keys > tape", "keys.events > tape.events", keys=box("simulated_subject"), tape=tape
    )
    with Pipeline(first, rate=RATE, channels=CHANNELS) as pipeline:
        pipeline.push(samples(), [(100, "mark"), (400, "mark")])
    RECORDING.write_bytes(RECORDING.read_bytes().replace(b">keys</source>", b">amp_</source>"))
    taped = "eeg > tape", "keys.events > tape.events", "cues.events > tape.events"
    second = Path("second.xdf").absolute()
    run_headless(Job(graph("keys", *taped, tape=box("recorder", path=str(second))), (RECORDING,)))

    again = replay(graph(keys), ["eeg.events", f"{keys}.events", "cues.events"], second)
    assert list(map(listed, again.values())) == [
        [],
        [(100, "mark"), (400, "mark")],
        [(100, "left"), (400, "left")],
    ]


def test_a_file_without_box_types_is_replayed_by_id():
    links, boxes = ["eeg > cues"], {"cues": box("cue_schedule", **CUE_BOXES["cue_schedule"])}
    lived = record([*links, "cues.events > tape.events"], boxes, ["cues.states"], gap=True)
    tags = rb"<(box_type|box_place|waited)>\w+</\1>"
    content, count = re.subn(tags, lambda tag: b" " * len(tag[0]), RECORDING.read_bytes())
    assert count == 6
    RECORDING.write_bytes(content)
    again = replay(scenario(*links, eeg=box("noise"), **boxes), ["cues.states", "eeg.events"])
    assert not len(again.pop("eeg.events"))
    assert_same(lived, again)


def foreign(gap):
    info = mne.create_info(CHANNELS, RATE, "eeg")
    raw = mne.io.RawArray(1e-6 * samples(gap).T, info, verbose="error")
    raw.set_annotations(mne.Annotations([1, 6], [3, 3], ["left", "right"]))
    raw.save(path := Path(f"gap-{gap}_raw.fif"), verbose="error")
    return path


@pytest.mark.parametrize("kind", CUE_BOXES)
@pytest.mark.parametrize("route", ["as it is", "converted", "recorded again"])
def test_a_gap_in_a_foreign_recording_lengthens_no_cue(kind, route):
    boxes = {"eeg": box("noise"), "cues": box(kind, **CUE_BOXES[kind])}
    graph, path = scenario("eeg > cues", **boxes), foreign(gap=True)
    if route == "converted":
        export(open_recording(path), RECORDING)
    elif route == "recorded again":
        links = "eeg > cues", "eeg > tape", "cues.events > tape.events"
        tape = box("recorder", path=str(RECORDING.absolute()))
        run_headless(Job(scenario(*links, **boxes, tape=tape), (path,)))
    found = replay(graph, ["cues.states"], path if route == "as it is" else RECORDING)
    assert_same(replay(graph, ["cues.states"], foreign(gap=False)), found)


@pytest.mark.parametrize("kind", CUE_BOXES)
@pytest.mark.parametrize("name", ["cues", "renamed"])
def test_cues_that_waited_in_the_run_wait_in_its_replay(kind, name):
    cues = box(kind, **CUE_BOXES[kind])
    links = ["eeg > cues", "cues.events > tape.events"]
    (lived,) = record(links, {"cues": cues}, ["cues.states"], gap=True).values()
    assert np.sum(lived.trial == 1) == 300 + 130
    graph = scenario(f"eeg > {name}", eeg=box("noise"), **{name: cues})
    assert_same({f"{name}.states": lived}, replay(graph, [f"{name}.states"]))


def test_another_program_s_cues_in_our_recording_did_not_wait():
    markers = [(101, "left"), (601, "right")]
    record(["eeg.events > tape.events"], {}, ["eeg.events"], markers, gap=True)
    cues = box("cue_schedule", **CUE_BOXES["cue_schedule"])
    (states,) = replay(
        scenario("eeg > cues", eeg=box("noise"), cues=cues), ["cues.states"]
    ).values()
    assert np.sum(states.trial == 1) == 300
