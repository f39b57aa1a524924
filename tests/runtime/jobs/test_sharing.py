"""Bundles, trust, and scenarios made in Python."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
from commands import as_json, mindwire
from graphs import box, chain, scenario
from simulated import imagery_edf

from mindwire.designer.document.edits import renamed
from mindwire.runtime import InputError, Job, Pipeline, Scenario, Study, compare, outputs_of, pack
from mindwire.runtime.running.run import Run
from mindwire.runtime.scenario.approval import permissions

TOUCH = "open('ran', 'w').close()\ndef process(values, index): pass"


def from_elsewhere(graph, name="theirs.json"):
    Path(name).write_text(graph.to_json())
    return name


def test_a_bundle_gives_the_same_elsewhere_and_holds_no_path(tmp_path, monkeypatch):
    (home := tmp_path / "private").mkdir()
    runs = [imagery_edf(home / f"run{seed}.edf", seed) for seed in (0, 1)]
    options = "--classes", "L,R", "--model", home / "me.mwmodel"
    mindwire("train", "motor-imagery", "--input", runs[0], *options)
    mindwire("run", "motor-imagery", "--input", runs[1], *options, "--dump", "lda.signal=here.csv")
    mindwire("pack", "motor-imagery", "--input", runs[1], *options, "--out", "there/b.mindwire")
    assert "exists" in as_json("pack", "multirate", "there/b.mindwire", status=2)["error"]
    with zipfile.ZipFile("there/b.mindwire") as bundle:
        assert not any(b"private" in bundle.read(name) for name in bundle.namelist())
        assert json.loads(bundle.read("manifest.json"))["mindwire"]
    shutil.rmtree(home)
    monkeypatch.setenv("MINDWIRE_HOME", str(tmp_path / "other home"))
    mindwire("run", "there/b.mindwire", "--dump", "lda.signal=there.csv")
    assert Path("there.csv").read_text() == Path("here.csv").read_text()
    assert as_json("check", "there/b.mindwire")["ok"]
    assert as_json("evaluate", "there/b.mindwire")["accuracy"] > 0.9


def test_recordings_go_in_on_request_and_private_things_never(tmp_path):
    graph = chain(box("csv_writer", path=str(tmp_path / "out.csv")))
    graph = graph.with_box("eeg", box("file_source", path=str(imagery_edf(tmp_path / "a.edf"))))
    graph = graph.but(
        description=r"See C:\Users\My Name\notes.txt, /scratch/me/a.edf or ftp://me:secret@host/x"
    )
    remarks = pack(Job(graph), "bare.mindwire")
    assert any("a.edf is not included" in remark for remark in remarks)
    text = Scenario.load("bare.mindwire").to_json()
    assert not any(word in text for word in (str(tmp_path), "Users", "Name", "scratch", "secret"))
    pack(Job(graph), "full.mindwire", recordings=True)
    (tmp_path / "a.edf").unlink()
    assert "a.edf" in as_json("run", "bare.mindwire", status=2)["error"]
    assert as_json("run", "full.mindwire")["files"] == [str(tmp_path / "out.csv")]
    shared = chain(box("script", code="${code}")).with_parameter("code", f"f = '/home/x'\n{TOUCH}")
    with pytest.raises(InputError, match="line 1 has an absolute path"):
        pack(Job(shared), "script.mindwire")


def archive(members, **heading):
    files = {
        name: {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        for name, content in members.items()
    }
    manifest = {"format": "mindwire-bundle", "version": 1, "files": files} | heading
    with zipfile.ZipFile("b.mindwire", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as made:
        for name, content in {"manifest.json": json.dumps(manifest), **members}.items():
            made.writestr(name, content)


SOUND = {"scenario.json": chain(box("merge")).to_json().encode()}
OUTSIDE = scenario(eeg=box("file_source", path="../../a.edf")).to_json().encode()


@pytest.mark.parametrize(
    ("members", "heading", "message"),
    [
        *(({name: b"x"}, {}, "leads outside") for name in ("../x", "/x", "a\\..\\x", "C:x", "nul")),
        ({"big": 80 << 20}, {}, "far past its size"),
        ({}, {"files": {"scenario.json": {"size": 9 << 30}}}, "8 GB"),
        ({}, {"files": {"scenario.json": {"size": 5, "sha256": ""}}}, "sizes"),
        (
            {},
            {"files": {"scenario.json": {"size": len(SOUND["scenario.json"]), "sha256": ""}}},
            "damaged",
        ),
        ({}, {"files": []}, "damaged"),
        ({}, {"version": 2}, "Install a newer"),
        ({"scenario.json": OUTSIDE}, {}, "names a file outside"),
    ],
)
def test_bad_archives_are_refused(members, heading, message, tmp_path):
    archive(SOUND | {name: bytes(content) for name, content in members.items()}, **heading)
    assert message in as_json("check", "b.mindwire", status=2)["error"]
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} <= {"b.mindwire", *SOUND}


def test_a_bundle_has_the_markers_that_a_bids_recording_inherits():
    (folder := Path("set/sub-01/eeg")).mkdir(parents=True)
    Path("set/dataset_description.json").write_text("{}")
    Path("set/task-mi_events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\tinherited\n")
    Path("set/participants.tsv").write_text("participant_id\n")
    recording = imagery_edf(folder / "sub-01_task-mi_eeg.edf")
    pack(Job(scenario(eeg=box("file_source")), (recording,)), "b.mindwire")
    shutil.rmtree("set")
    assert "inherited" in Job(Scenario.load("b.mindwire")).plan().streams["eeg.events"].labels
    assert len(zipfile.ZipFile("b.mindwire").namelist()) == 4


def test_a_missing_plug_in_is_named():
    archive(
        {"scenario.json": chain(box("lab_filter")).to_json().encode()},
        plugins=[{"name": "mindwire-lab", "version": "2.1", "boxes": ["lab_filter"]}],
    )
    assert "needs the plug-in mindwire-lab 2.1" in mindwire("check", "b.mindwire", status=2).output


def test_a_script_from_elsewhere_runs_only_once_trusted():
    name = from_elsewhere(chain(box("script", code=TOUCH)).but(duration=1))
    assert as_json("check", name)["needs_trust"][0].startswith("out: runs a Python script")
    mindwire("pack", name)
    Scenario.load(name).save("copy.json")
    for each in (name, "theirs.mindwire", "copy.json"):
        assert "--trust" in as_json("run", each, status=2)["error"]
    with pytest.raises(InputError, match="not been approved"):
        Pipeline(name, rate=10, channels=["a"], outputs=["out.signal"])
    assert not Path("ran").exists()
    mindwire("run", name, "--trust")
    assert Path("ran").exists()
    mindwire("run", name)
    from_elsewhere(Scenario.load(name).with_setting("out", "code", TOUCH + "\n# Changed"))
    mindwire("run", name, status=2)
    chain(box("script", code=TOUCH)).but(duration=1).save("mine.json")
    mindwire("run", "mine.json")


@pytest.mark.parametrize(
    ("entry", "does"),
    [
        (box("csv_writer", path="../up.csv"), "outside the output folder"),
        (box("recorder", path="C:\\x.xdf"), "outside the output folder"),
        (box("csv_writer", path="${where}/x.csv"), "outside the output folder"),
        (box("csv_writer", path="below/com3.csv"), "a device on Windows"),
        (box("csv_writer", path="common.csv"), None),
        (box("hiding"), "Python script"),
        (box("osc_output"), "network"),
        (box("lsl_source"), "network"),
        (box("tcp_tagging"), "listens"),
        (box("robot_link", port="COM3"), "device"),
        (box("computer_control"), "types and clicks"),
        (box("csv_writer", path="below/x.csv"), None),
    ],
)
def test_what_needs_approval(entry, does):
    graph = scenario(it=entry).but(groups={"hiding": scenario(x=box("script"))})
    found = [power.does for power in permissions(graph.with_parameter("where", ".."))]
    assert len(found) == bool(does) and all(does in each for each in found)


def test_no_edit_or_fault_gets_a_script_past_approval():
    script = box("script", code=TOUCH)
    theirs = Scenario.load(from_elsewhere(chain(script)))
    assert Job(renamed(theirs, "out", "other")).unapproved()
    renamed(theirs, "out", "other").save("mine.json")
    assert Job(Scenario.load("mine.json")).unapproved()

    asleep = chain(script.but(bypass=True), box("osc_output")).but(groups={"g": scenario(s=script)})
    theirs = Scenario.load(from_elsewhere(asleep))
    Job(theirs, trust=True).require_trust()
    assert not Job(theirs).unapproved()
    assert (
        Job(theirs.with_box("b0", script)).unapproved() and Job(theirs.add("x", "g")).unapproved()
    )

    # The box that keeps its groups from being opened is the one that a recording stands in for.
    inner = scenario("signal > s", signal=box("group_input"), s=script)
    graph = chain(box("g")).with_box("eeg", box("file_source", path="${p}" * 1001))
    name = from_elsewhere(graph.with_parameter("p", "x").but(groups={"g": inner}))
    assert (
        "--trust" in as_json("run", name, "--input", imagery_edf(Path("a.edf")), status=2)["error"]
    )
    assert not Path("ran").exists()


def test_neither_a_study_nor_a_recording_can_slip_a_script_in():
    grid = {"step": {"theirs": {"band": [{"type": "script", "settings": {"code": TOUCH}}]}}}
    study = {"format": "mindwire-study", "version": 1, "scenario": "motor-imagery", "grids": [grid]}
    Path("study.json").write_text(json.dumps(study))
    with pytest.raises(InputError, match="not been approved"):
        compare(Study.load("study.json"), jobs=1)

    graph = scenario("eeg > s", "eeg > r", eeg=box("noise"), s=box("script"), r=box("recorder"))
    with Run(Job(graph, duration=1)) as run:
        run.start()
        run.advance(10)
        run.set("s", "code", TOUCH)
        run.advance(10)
        run.finish()
    Path("ran").unlink()
    heard = []
    outputs_of(Job(graph, tuple(run.files), report=heard.append), ["s.signal"])
    assert not Path("ran").exists() and "may not change s.code" in str(heard)


def test_a_scenario_made_in_python_plays_an_mne_raw():
    volts = 1e-5 * np.random.default_rng(0).standard_normal((2, 1000))
    raw = mne.io.RawArray(volts, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2, 5], 0, ["go", "go"]))
    graph = Scenario(name="Mine").add("eeg", "file_source").add("cut", "event_epochs", duration=0.5)
    graph.link("eeg", "cut", ["C4"]).link("eeg.events", "cut.events").save("mine.json")
    epochs = outputs_of(Job(Scenario.load("mine.json"), inputs=(raw,)), ["cut.frames"])
    theirs = mne.Epochs(raw, tmin=0, tmax=0.49, baseline=None, picks="C4", verbose="error")
    np.testing.assert_allclose(epochs["cut.frames"].values, 1e6 * theirs.get_data(), rtol=1e-6)


def test_a_raw_keeps_names_and_markers_in_any_alphabet():
    raw = mne.io.RawArray(np.zeros((2, 500)), mne.create_info(["Затылок", "C3"], 100, "eeg"))
    raw.set_annotations(mne.Annotations([1], [0], ["левая"]))
    streams = Job(scenario(eeg=box("noise")), (raw,)).plan().streams
    assert streams["eeg.signal"].channels == ("Затылок", "C3") == tuple(raw.ch_names)
    assert streams["eeg.events"].labels == ("левая",)
