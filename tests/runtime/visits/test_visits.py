import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from commands import as_json, mindwire, table
from hypothesis import given
from hypothesis import strategies as st
from outlets import outlets
from studies import folder_of, made_up_visit, short_feedback, visit

from mindwire.runtime import InputError, Job, Model, Scenario
from mindwire.runtime.running.run import Run
from mindwire.runtime.visits.sealing import seal, unseal
from mindwire.runtime.visits.study_folder import StudyFolder, group_at

SHAM_FIRST = next(
    seed
    for seed in range(99)
    if [group_at(seed, at) for at in range(3)] == ["sham", "true", "sham"]
)


@pytest.fixture(autouse=True)
def short():
    return short_feedback()


def sessions(code):
    return as_json("progress", "study")["participants"][code]["sessions"]


def played(summary, box):
    return Scenario.load(folder_of(summary)).boxes[box].settings


def test_visits_are_numbered_differ_and_leave_earlier_ones_alone():
    first = visit("P01", "--note", "Tired")
    before = {path: path.read_bytes() for path in folder_of(first).iterdir()}
    second, other = visit("p01"), visit("P02")
    assert [(each["participant"], each["visit"]) for each in (first, second, other)] == [
        ("P01", 1),
        ("P01", 2),
        ("P02", 1),
    ]
    assert len({each["results"]["summary"]["summary"] for each in (first, second, other)}) == 3
    assert before == {path: path.read_bytes() for path in folder_of(first).iterdir()}
    one, _ = sessions("P01")
    assert (one["status"], one["notes"], one["seconds"]) == ("finished", "Tired", 17)
    mean = first["results"]["summary"]["blocks"][1]["mean"]["alpha"]
    assert one["measures"]["alpha (feedback)"] == pytest.approx(mean)


@pytest.mark.parametrize(
    "code", ["", "../x", "a/b", "C:\\x", ".", "NUL", "com1", "=1+1", "-1", "P 1", "Zoë", "P" * 33]
)
def test_a_bad_code_is_refused_and_leaves_nothing(code):
    assert "code" in visit(code, status=2)["error"]
    assert not Path("study").exists()


def test_codes_that_bids_would_confuse_are_refused():
    made_up_visit("P01", [1])
    assert "too like the participant P01" in visit("p-01", status=2)["error"]


def test_a_run_that_cannot_start_uses_up_no_visit():
    visit("P01", "--dump", "nothing.signal=x.csv", status=2)
    assert StudyFolder(Path("study")).participants() == []


def test_visits_that_start_at_once_get_their_own_folders_and_balanced_groups():
    StudyFolder(Path("study")).add_sham_group()

    def arrive(code):
        study = StudyFolder(Path("study"))
        code, _, folder = study.reserve_visit(code)
        study.enrol(code)
        return folder

    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(arrive, ["a", "A", "b", "B", "c", "c", "d", "d"]))
    assert len(set(folders)) == 8 and len({each.parent for each in folders}) == 4
    groups = as_json("unblind", "study", "--reason", "Done")["groups"]
    assert sorted(groups.values()) == ["sham", "sham", "true", "true"]


@given(st.integers(0, 2**63), st.integers(0, 1000))
def test_every_block_of_four_is_balanced(seed, block):
    assert [group_at(seed, 4 * block + at) for at in range(4)].count("sham") == 2


def test_seeds_give_all_six_orders():
    assert len({tuple(group_at(seed, at) for at in range(4)) for seed in range(60)}) == 6


def test_controls_come_back_unless_overruled(short):
    with Run(Job(Scenario.load(short), out=Path("study"), participant="P01")) as run:
        run.start()
        run.advance(50)
        run.set("tone", "volume", 0.11)
        run.set("eeg", "blinks", 3)  # It is no control.
    brief = ["--duration", 1]
    second = visit("P01", *brief, "--set", "envelope.band=[9,11]")
    assert played(second, "tone")["volume"] == 0.11 and "blinks" not in played(second, "eeg")
    third = visit("P01", *brief, "--set", "tone.volume=0.3")
    assert played(third, "envelope")["band"] == [9, 11] and played(third, "tone")["volume"] == 0.3
    assert played(visit("P02", *brief), "envelope")["band"] == [8, 12]
    # The scenario's own value, given on purpose, also overrules.
    assert played(visit("P01", *brief, "--set", "envelope.band=[8,12]"), "envelope")["band"][0] == 8
    assert "volume" not in played(visit("P01", *brief, "--afresh"), "tone")


def test_a_person_s_model_comes_back_and_accuracy_is_followed(fists_feet):
    def imagery(code, file, *more, status=0):
        data = ["--input", file, "--classes", "T1,T2", *more]
        return visit(code, *data, scenario="motor-imagery", status=status)

    first = imagery("P01", fists_feet[0], "--calibrate", "--set", "cues.trials=5")
    second = imagery("P01", fists_feet[1])
    own = Model.load(folder_of(first) / "calibrated.mwmodel")
    assert Model.load(folder_of(second) / "model.mwmodel").to_bytes() == own.to_bytes()
    accuracy = second["results"]["score"]["accuracy"]
    assert sessions("P01")[1]["measures"]["score: accuracy"] == accuracy
    assert "not trained" in imagery("P02", fists_feet[1], status=2)["error"]


def test_sham_is_another_s_feedback_is_replayed_exactly_and_is_not_named():
    mindwire("sham", "study", "--seed", SHAM_FIRST)
    given, earned, folders = {}, {}, {}
    for code in "A", "B", "C":
        summary = visit(code, "--dump", f"yoke.signal=../{code}.csv")
        folders[code] = folder_of(summary)
        given[code] = table(f"{code}.csv")[:, 2]
        earned[code] = table(folders[code] / "yoke-true.csv")[:, 2]
        np.testing.assert_array_equal(np.isnan(given[code]), np.isnan(earned[code]))
        assert "sham" not in json.dumps(summary).replace(str(Path.cwd()), "")
    np.testing.assert_array_equal(given["B"], earned["B"])
    both = np.isfinite(earned["B"] + earned["C"])
    np.testing.assert_array_equal(given["C"][both], earned["B"][both])
    # The first participant had nobody to be yoked to.
    assert not (given["A"] == earned["A"]).any() and np.nanstd(given["A"]) > 0.3

    assert len({(folder / "yoke.sealed").stat().st_size for folder in folders.values()}) == 1
    mindwire("progress", "study", "--report", "report.html", "--table", "table.csv")
    for path in Path("report.html"), Path("table.csv"), *Path("study").rglob("*.*"):
        content = path.read_bytes().replace(str(Path.cwd()).encode(), b"")
        assert b"sham" not in content, path
    assert "group" not in as_json("progress", "study")["participants"]["C"]

    shutil.copytree(folders["C"], "moved")
    mindwire("run", "moved", "--dump", "yoke.signal=again.csv", "--out", ".", "--chunk", 37)
    np.testing.assert_allclose(table("again.csv")[:, 2], given["C"], atol=1e-9)

    record = as_json("unblind", "study", "--reason", "Done")
    assert record["groups"] == {"A": "sham", "B": "true", "C": "sham"}
    assert as_json("unblind", "study", "--reason", "Again") == record
    assert "Done" in Path("study/blinding.json").read_text()


def test_a_blinded_study_s_first_visit_can_be_on_a_device():
    mindwire("sham", "study", "--seed", SHAM_FIRST)
    with outlets():
        summary = visit("P01", "--input", "lsl:", "--duration", 1, scenario="smr-feedback")
    assert unseal(folder_of(summary) / "yoke.sealed")["name"] == "a simulation"
    assert not sessions("P01")[0]["simulated"]


def test_settings_stay_with_the_device_s_visits_and_not_a_simulation_s():
    def smr(*more):
        return visit("P01", "--duration", 0.5, *more, scenario="smr-feedback")

    with outlets():
        smr("--input", "lsl:", "--set", "threshold.share=0.71")
        assert played(smr("--set", "bands.personal=true"), "threshold")["share"] != 0.71
        again = smr("--input", "lsl:")
    assert played(again, "threshold")["share"] == 0.71
    assert not played(again, "bands").get("personal")


def test_a_sham_group_cannot_be_added_late_or_lost_silently():
    made_up_visit("P01", [1])
    assert "new folder" in as_json("sham", "study", status=2)["error"]
    shutil.rmtree("study")
    mindwire("sham", "study")
    Path("study/allocation.sealed").unlink()
    assert "allocation.sealed" in visit("P01", status=2)["error"]


def test_a_damaged_sealed_file_is_refused():
    seal(path := Path("a.sealed"), {"sham": True})
    assert unseal(path) == {"sham": True}
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="damaged"):
        unseal(path)


def test_a_killed_visit_keeps_what_it_had_and_the_study_goes_on(short):
    command = [sys.executable, "-m", "mindwire.cli", "run", short, "--realtime"]
    earned = Path("study/participants/P01/visit-001/yoke-true.csv")
    with subprocess.Popen([*command, "--participant", "P01", "--out", "study"]) as process:
        while process.poll() is None and not (
            earned.exists() and b"\n1000," in earned.read_bytes()
        ):
            time.sleep(0.05)
        process.kill()
    reached = float(earned.read_text().splitlines()[-2].split(",")[1])
    (killed,) = sessions("P01")
    assert killed["status"] == "unfinished" and killed["measures"]["alpha (baseline)"] > 0
    assert min(killed["seconds"], as_json("info", earned.parent)["seconds"]) > reached - 1
    assert visit("P01", "--duration", 1)["visit"] == 2


def test_a_study_folder_cannot_switch_on_keys_or_change_a_script_or_a_file():
    scenario = Scenario.load("blink-switch").add("code", "script").link("eeg", "code")
    scenario = scenario.add("table", "csv_writer", path="own.csv").link("eeg", "table")
    scenario.but(duration=1).save("keys.json")
    first = visit("P01", "--set", "keys.on_replay=true", scenario="keys.json")
    record = json.loads((path := folder_of(first) / "visit.json").read_text())
    assert record["settings"] == {}
    outside = Path("outside.csv").absolute()
    record["settings"] = {
        "keys.actions": [{"event": "blink", "key": "ctrl+w"}],
        "keys.on_replay": True,
        "code.code": "raise SystemError",
        "table.path": str(outside),
        "blinks.height": 77,
    }
    path.write_text(json.dumps(record))
    second = visit("P01", scenario="keys.json")
    assert not outside.exists() and played(second, "code") == played(first, "code")
    assert "on_replay" not in played(second, "keys") and "ctrl+w" not in str(played(second, "keys"))
    assert played(second, "blinks")["height"] == 77


def test_a_change_after_the_last_sample_gives_no_warning_in_the_replay(short):
    with Run(Job(Scenario.load(short), out=Path("study"), participant="P01")) as run:
        run.start()
        run.advance(50)
        run.set("tone", "volume", 0.11)
        run.finish()
    assert "Warning" not in mindwire("run", run.folder.path).output


def test_points_are_kept_out_of_the_progress_until_unblinding(short):
    Scenario.load(short).add("points", "points").link("yoke", "points").save(short)
    mindwire("sham", "study")
    points = visit("P01", "--duration", 6)["results"]["points"]["points"]
    blind = as_json("progress", "study", "--table", "table.csv")["participants"]["P01"]
    assert "points" not in json.dumps(blind["sessions"][0]["measures"])
    assert "points" not in Path("table.csv").read_text()
    assert "summary" in blind["sessions"][0]["results"]
    mindwire("unblind", "study", "--reason", "Done")
    assert sessions("P01")[0]["measures"]["points: points"] == points
