import csv
import json
import subprocess
from pathlib import Path

import edfio
import numpy as np
import pytest
from commands import as_json, mindwire
from scipy import stats
from spellers import quick
from studies import folder_of, made_up_visit, short_feedback, visit

from mindwire.boxes.formats.recordings import Reading, open_recording
from mindwire.runtime.visits.study_folder import StudyFolder, group_at


def rows(path, delimiter=","):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def validate(dataset):
    """Run the BIDS validator with no permission to use the network."""
    import bids_validator_deno
    from deno import find_deno_bin

    script = Path(bids_validator_deno.__file__).with_name("bids-validator.js")
    command = [find_deno_bin(), "run", "--no-prompt", "--allow-read", "--allow-env", "--allow-sys"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DENO_NO_UPDATE_CHECK", "1")
        done = subprocess.run([*command, script, dataset, "--json"], capture_output=True)
    assert done.stdout, done.stderr
    issues = json.loads(done.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []


def test_trends_match_numpy_and_scipy_and_leave_out_killed_visits():
    mindwire("sham", "study")
    values = np.random.default_rng(0).normal(size=(8, 4))
    for person, means in enumerate(values):
        groups = StudyFolder(Path("study")).enrol(f"P{person}")
        for mean in means:
            made_up_visit(f"P{person}", [mean])
    made_up_visit("P0", [1e6], status="unfinished")
    assert list(as_json("progress", "study")["change_per_visit"]["SMR (feedback)"]) == ["everybody"]
    mindwire("unblind", "study", "--reason", "Done")
    slopes = np.polyfit(range(4), values.T, 1)[0]
    sham = np.array([group == "sham" for group in groups.values()])
    trends = as_json("progress", "study")["change_per_visit"]["SMR (feedback)"]
    own = stats.ttest_1samp(slopes[sham], 0).confidence_interval()
    gap = stats.ttest_ind(slopes[~sham], slopes[sham], equal_var=False).confidence_interval()
    for name, interval in {"sham": own, "true less sham": gap}.items():
        assert [trends[name][end] for end in ("low", "high")] == pytest.approx(list(interval))
        assert trends[name]["mean"] == pytest.approx(np.mean(interval))


def test_blocks_count_by_their_clean_time_and_text_stays_text():
    folder = made_up_visit("P1", [1, 4, None], lost=[0, 0.5, 1])
    (folder / "notes.txt").write_text("<script>né", encoding="utf-16")
    record = folder / "visit.json"
    record.write_text(record.read_text().replace("Made up", "=1+1"))
    found = as_json("progress", "study", "--table", "t.csv", "--report", "r.html")
    measures = found["participants"]["P1"]["sessions"][0]["measures"]
    assert measures["SMR (feedback)"] == 2 and measures["lost to artefacts (feedback)"] == 0.5
    smr = [row for row in rows("t.csv") if row["measure"] == "SMR"]
    assert [(row["block"], float(row["value"])) for row in smr] == [("1", 1), ("2", 4)]
    assert smr[0]["scenario"] == "'=1+1"
    assert "&lt;script&gt;né" in Path("r.html").read_text(encoding="utf-8")


def test_a_damaged_visit_is_named_and_the_rest_are_shown():
    (made_up_visit("P1", [1]) / "visit.json").write_text("{")
    made_up_visit("P1", [2])
    found = as_json("progress", "study")
    assert [each["visit"] for each in found["participants"]["P1"]["sessions"]] == [2]
    assert "Visit 1 of P1 is left out" in found["remarks"][0]
    assert "holds no visits" in as_json("progress", "nowhere", status=2)["error"]


def test_bids_is_valid_reads_back_equal_and_has_groups_only_after_unblinding(fists_feet):
    import mne_bids

    short_feedback()
    mindwire("sham", "study")
    gappy = np.random.default_rng(0).normal(0, 10, (1000, 3))
    gappy[300:350] = np.nan
    np.savetxt("gappy.csv", gappy, delimiter=",", header="O1,Oz,O2", comments="")
    visits = {
        "P01": visit("P-01"),
        "real": visit("real", "--input", fists_feet[0], "--duration", 10),
        "gappy": visit("gappy", "--input", "gappy.csv", "--rate", 250),
    }
    mindwire("bids", "study", "blind")
    assert list(rows("blind/participants.tsv", "\t")[0]) == ["participant_id", "code"]
    assert "not an empty folder" in as_json("bids", "study", "blind", status=2)["error"]
    groups = as_json("unblind", "study", "--reason", "Done")["groups"]
    assert as_json("bids", "study", "bids", "--mains", 50)["recordings"] == 3
    assert {row["code"]: row["group"] for row in rows("bids/participants.tsv", "\t")} == groups
    validate("bids")
    for label, summary in visits.items():
        own = open_recording(folder_of(summary) / "recording.xdf", Reading())
        path = mne_bids.BIDSPath(label, "001", "Alphafeedback", root="bids", datatype="eeg")
        raw = mne_bids.read_raw_bids(path, verbose="error")
        expected = np.nan_to_num(own.read(0, own.length))
        np.testing.assert_allclose(raw.get_data().T * 1e6, expected, rtol=1e-6)
        assert raw.info["sfreq"] == own.rate and {"O1", "Oz"} <= set(raw.ch_names)
        offsets = np.rint(raw.annotations.onset * raw.info["sfreq"])
        wanted = set(zip(own.markers.label, own.markers.index - 1, strict=True))
        wanted |= {("BAD_missing", 300)} if label == "gappy" else set()
        assert set(zip(raw.annotations.description, offsets, strict=True)) == wanted


def test_the_simulated_subject_learns_from_true_feedback_and_not_from_sham():
    seed = next(n for n in range(99) if (group_at(n, 0), group_at(n, 1)) == ("true", "sham"))
    mindwire("sham", "study", "--seed", seed)
    for code in ["P1", "P2"] * 2:
        visit(code, scenario="smr-feedback")
    people = as_json("progress", "study")["participants"]
    true, sham = (people[code]["sessions"] for code in ("P1", "P2"))
    skills = [[each["settings"]["eeg.skill"] for each in person] for person in (true, sham)]
    assert skills[0][1] > skills[0][0] > 0 and skills[0][1] > 2 * abs(skills[1][1])
    assert true[1]["measures"]["SMR (feedback)"] > sham[1]["measures"]["SMR (feedback)"]


def test_bids_leaves_out_a_visit_in_counts_and_writes_the_others():
    short_feedback()
    noise = np.random.default_rng(0).normal(0, 10, 500)
    signal = edfio.EdfSignal(noise, 250, label="Oz", physical_dimension="counts")
    edfio.Edf([signal]).write("raw.edf")
    visit("raw", "--input", "raw.edf")
    visit("P01", "--duration", 2)
    written = as_json("bids", "study", "bids")
    assert written["recordings"] == 1
    assert "Visit 1 of raw is left out. Its EEG is not in a unit" in written["remarks"][0]


def test_a_speller_s_progress_is_its_accuracy():
    quick("p300-speller", "", always_ask=True).but(duration=25).save("speller.json")
    counts = visit("P01", scenario="speller.json")["results"]["evidence"]
    found = as_json("progress", "study")
    assert list(found["change_per_visit"]) == ["evidence: accuracy"]
    measures = found["participants"]["P01"]["sessions"][0]["measures"]
    assert measures["evidence: accuracy"] == counts["correct"] / counts["trials"]
