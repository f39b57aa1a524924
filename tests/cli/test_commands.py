import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np
import pytest
from commands import as_json, mindwire, table
from graphs import box, chain
from simulated import imagery_edf, write_edf


def inputs(paths):
    return ["--classes", "T1,T2", *(word for path in paths for word in ("--input", path))]


def test_the_main_job_on_real_eeg(fists_feet):
    score = as_json("evaluate", "motor-imagery", *inputs(fists_feet))
    assert score["accuracy"] >= 0.93 and score["auc"] > 0.95
    assert (score["trials"], score["chance"]) == (45, 24 / 45)

    mindwire("train", "motor-imagery", *inputs(fists_feet[:2]), "--model", "m.mwmodel")
    held_out = ["motor-imagery", *inputs(fists_feet[2:]), "--model", "m.mwmodel"]
    tested = as_json("evaluate", *held_out)
    assert tested["accuracy"] == score["folds"][2]["accuracy"]
    for size in (1, 7, 20_000):
        dumps = ["--dump", f"lda.class=class{size}.csv", "--dump", f"lda.signal=p{size}.csv"]
        ran = as_json("run", *held_out, "--chunk", size, *dumps)
        assert ran["results"]["score"]["accuracy"] == tested["accuracy"]
        np.testing.assert_array_equal(table(f"class{size}.csv"), table("class1.csv"))
        np.testing.assert_allclose(table(f"p{size}.csv"), table("p1.csv"), atol=1e-9)
    assert len(table("class1.csv")) == 1250


def test_random_labels_give_chance(fists_feet, tmp_path):
    random, scores = np.random.default_rng(0), []
    for attempt in range(4):
        paths = [tmp_path / f"{attempt}{path.name}" for path in fists_feet]
        for source, path in zip(fists_feet, paths, strict=True):
            edf = edfio.read_edf(source)
            cues = [note for note in edf.annotations if note.text != "T0"]
            labels = random.permutation([note.text for note in cues]).tolist()
            edf.set_annotations([n._replace(text=t) for n, t in zip(cues, labels, strict=True)])
            edf.write(path)
        scores.append(as_json("evaluate", "motor-imagery", *inputs(paths))["accuracy"])
    assert np.mean(scores) == pytest.approx(0.5, abs=0.1)


def test_a_recording_with_no_markers_plays_as_a_marked_one_but_is_not_scored(tmp_path):
    samples, names = np.random.default_rng(0).normal(0, 10, (2000, 3)), ["C3", "Cz", "C4"]
    for name, markers in {"plain": [], "marked": [(2, "left"), (9, "right")]}.items():
        path = write_edf(tmp_path / f"{name}.edf", samples, 100, markers, names)
        run = mindwire("run", "hand-imagery", "--input", path, "--dump", f"guard.signal={name}.csv")
        assert ("nothing is cued or scored" in run.output) == (not markers)
    assert np.isfinite(table("plain.csv")[-1]).all()
    np.testing.assert_allclose(table("plain.csv"), table("marked.csv"))
    for command in ("evaluate hand-imagery", "train motor-imagery"):
        said = mindwire(*command.split(), "--input", "plain.edf", status=2).output
        assert "plain.edf cannot be trained on or scored: it has no markers" in said
    mindwire("run", "hand-imagery", "--input", "plain.edf", "--classes", "T1,T2", status=2)
    mindwire("run", "oddball", "--input", "plain.edf", status=2)


def test_a_recorded_run_is_named_by_its_folder(tmp_path):
    made = as_json("run", "alpha-feedback", "--duration", 2, "--record", "--out", tmp_path)
    folder = Path(made["recording"]).parent
    assert as_json("run", folder)["data"] == f"{folder.name}/recording.xdf"


def test_the_demo_needs_no_file():
    ran = as_json("run", "motor-imagery")
    assert ran["simulated"] and ran["results"]["score"]["accuracy"] > 0.8


def test_a_dump(tmp_path):
    mindwire("run", "multirate", "--duration", 1, "--dump", "stage2.signal=a.csv", "--out", "out")
    lines = (tmp_path / "out/a.csv").read_text().splitlines()
    assert lines[0] == "index,time,CHAN1_(1),CHAN1_(2)" and len(lines) == 101
    value = np.sin(2 * np.pi * 8 * 5 / 600)
    assert table("out/a.csv")[0] == pytest.approx([6, 0.01, value, 2 * value], abs=1e-15)
    assert len(list(tmp_path.glob("out/multirate-*.log"))) == 1


def test_set_reads_json_text_and_lists(tmp_path):
    chain(box("select_channels")).save("s.json")
    changes = ["out.channels=CHAN2,CHAN1", 'out.names=["b", "a"]', "eeg.rate=1000/3"]
    arguments = [word for change in changes for word in ("--set", change)]
    assert (
        as_json("run", "s.json", *arguments, "--duration", 3, "--dump", "out.signal=a.csv")[
            "samples"
        ]
        == 1000
    )
    assert (tmp_path / "a.csv").read_text().startswith("index,time,b,a\n")


def test_listing_and_inspecting(fists_feet):
    assert "iir_filter" in mindwire("boxes").stdout
    assert "`bands` (Hz)" in mindwire("boxes", "iir_filter").stdout
    assert (
        as_json("boxes", "lda")["outputs"].items()
        >= {"probabilities": "signal", "class": "states"}.items()
    )
    assert "band-power" in [each["name"] for each in as_json("scenarios")["scenarios"]]
    assert as_json("check", "motor-imagery") == {"ok": True, "problems": [], "needs_trust": []}
    assert "$defs" in json.loads(mindwire("schema").stdout)
    info = as_json("info", fists_feet[0])
    assert (info["rate"], info["samples"], len(info["channels"])) == (160, 20_000, 64)
    assert info["markers"] == {"T0": 15, "T1": 7, "T2": 8}


def test_check_lists_every_problem():
    changes = ["--set", "band.bands=[[8,200]]", "--set", "power.windw=2"]
    report = as_json("check", "motor-imagery", *changes, status=2)
    assert [problem["box"] for problem in report["problems"]] == ["band", "power"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run broken.json", "line 1, column 2"),
        ("run absent.json", "absent.json: there is no such file"),
        ("run motor-imagery --set band.ordr=2", "Did you mean 'order'"),
        ("run motor-imagery --set bnd.order=2", "Did you mean 'band'"),
        ("run multirate --set nonsense", "BOX.SETTING=VALUE"),
        ("run multirate --duration -1", "positive"),
        ("run multirate --dump stage3.sgnal=a.csv", "Did you mean 'signal'"),
        ("run multirate --dump stage3.signal=good.edf", "not an earlier dump"),
        ("info absent.edf", "absent.edf: there is no such file"),
        ("info junk.edf", "junk.edf: does not have the header of an EDF"),
        ("info junk.fif", "junk.fif: cannot be read as a recording"),
        ("evaluate motor-imagery --input cut.edf --classes L,R", "cut.edf: is cut short"),
        ("evaluate motor-imagery --input good.edf", "Its markers are: L, R"),
        ("train motor-imagery --input good.edf --classes L,X", "class 'right' has no trials"),
        ("train motor-imagery --input good.edf --classes L", "need one marker each"),
        ("train motor-imagery --duration 7", "has no trials"),
        ("train motor-imagery --model good.edf", "exists and is not a model"),
        ("train multirate", "no box that learns"),
        ("run motor-imagery --input good.edf --classes L,R", "not trained yet"),
        ("run motor-imagery --model good.mwmodel", "fitted on other channels (4 then, 16 now"),
        ("run motor-imagery --model junk.edf", "is not a Mindwire model"),
        ("play motor-imagery --set csp.filters=0", "csp.filters"),
    ],
)
def test_wrong_input_ends_in_one_message_and_status_2(tmp_path, command, words):
    good = imagery_edf(tmp_path / "good.edf").read_bytes()
    (tmp_path / "cut.edf").write_bytes(good[:9000])
    (tmp_path / "broken.json").write_text("{oops")
    for name in ("junk.edf", "junk.fif"):
        (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(5000))
    if "good.mwmodel" in command:
        mindwire(
            "train",
            "motor-imagery",
            "--input",
            "good.edf",
            "--classes",
            "L,R",
            "--model",
            "good.mwmodel",
        )
    result = mindwire(*command.split(), status=2)
    (message,) = [line for line in result.stderr.splitlines() if not line.startswith("Warning")]
    assert message.startswith("Error: ") and words in message
    assert result.stdout == ""
    assert (tmp_path / "good.edf").read_bytes() == good


def test_a_box_that_raises_fails_the_run_and_keeps_the_old_dump(monkeypatch, tmp_path):
    from mindwire.boxes.routing.channels import Multiplier

    mindwire("run", "multirate", "--dump", "stage3.signal=a.csv")
    before = (tmp_path / "a.csv").read_bytes()
    monkeypatch.setattr(Multiplier, "transform", lambda self, values: 1 / 0)
    error = as_json("run", "multirate", "--dump", "stage3.signal=a.csv", status=1)["error"]
    assert error == "stage1: ZeroDivisionError: division by zero"
    assert (tmp_path / "a.csv").read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_run_cleanly(tmp_path):
    command = "run multirate --realtime --duration 600 --json --out . --dump source.signal=a.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "mindwire.cli", *command.split()], stdout=subprocess.PIPE
    ) as process:
        while process.poll() is None and not any(f.stat().st_size for f in tmp_path.glob(".a.*")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate()[0])
    assert process.returncode == 0 and summary["interrupted"]
    assert table("a.csv")[-1, 0] == summary["samples"]
    assert next(tmp_path.glob("*.log")).read_text(encoding="utf-8").endswith("ended\n")


def test_convert_asks_for_what_a_file_does_not_say(tmp_path):
    samples = np.random.default_rng(0).normal(0, 20, (256, 2))
    np.savetxt("raw.csv", samples, delimiter=",", header="O1,O2", comments="")
    assert "--rate" in as_json("convert", "raw.csv", "out.edf", status=2)["error"]
    mindwire("convert", "raw.csv", "out.edf", "--rate", 128)
    np.testing.assert_allclose(edfio.read_edf("out.edf").signals[1].data, samples[:, 1], atol=0.01)
    assert as_json("info", "out.edf")["seconds"] == 2
    assert "exists" in as_json("convert", "raw.csv", "out.edf", "--rate", 128, status=2)["error"]


def test_a_scenario_saved_in_a_windows_code_page(tmp_path):
    text = '{"format": "mindwire-scenario", "version": 1, "boxes": {"Генератор": {"type": "sine"}}}'
    (tmp_path / "old.json").write_bytes(text.encode("cp1251"))
    mindwire("run", "old.json", "--duration", 1, "--dump", "Генератор.signal=out.csv")
    assert len(table("out.csv")) > 100


@pytest.mark.slow
def test_the_shipped_study_on_real_eeg_and_its_winner(fists_feet):
    command = "compare", "motor-imagery-methods", *inputs(fists_feet), "--out", "found", "--jobs", 1
    result = as_json(*command)
    best, scenario = result["ranking"][0], result["files"][-1]
    assert best["accuracy"] >= 43 / 45 and len(result["ranking"]) == 18 and not result["failed"]
    assert 0.8 < result["nested"]["accuracy"] <= best["accuracy"]
    trained = as_json("train", scenario, *inputs(fists_feet), "--export", "learned")
    assert trained["accuracy"] == best["accuracy"] and trained["tables"]
    again = mindwire(*command)
    assert "This is the score to quote" in again.stdout and "report-2.html" in again.stdout
