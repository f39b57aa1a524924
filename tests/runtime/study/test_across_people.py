import json
from pathlib import Path

import numpy as np
import pytest
from graphs import box, scenario
from scipy.io import savemat
from scipy.stats import ttest_1samp, wilcoxon
from simulated import imagery_edf, write_edf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from typer.testing import CliRunner

from mindwire.boxes.formats.recordings import open_recording
from mindwire.boxes.formats.recordings.subject_folders import find_subjects
from mindwire.boxes.formats.reports.comparison import findings, write_report
from mindwire.cli.app import app
from mindwire.runtime import InputError, Job, Scenario, Study, compare, evaluate, train
from mindwire.runtime.study.people import over_people
from mindwire.runtime.study.recordings import with_test
from mindwire.runtime.study.splits import across_subjects

TABLES = scenario(
    "table > lda",
    "table.states > lda.states",
    table=box("feature_source", path="0.csv"),
    lda=box("lda"),
)


def test_leaving_a_subject_out_agrees_with_scikit_learn():
    random, labels = np.random.default_rng(0), np.arange(40) % 2
    tables = random.normal(size=(6, 40, 3)) + labels[:, None] + random.normal(size=(6, 1, 3)) / 2
    for at, table in enumerate(tables):
        rows = np.column_stack([labels, table])
        np.savetxt(f"{at}.csv", rows, delimiter=",", header="class,a,b,c", comments="")
    study = Study(
        scenario=TABLES.to_data(),
        subjects={f"<p>{at}": {"recordings": [f"{at}.csv"]} for at in range(6)},
        grids=[
            {"method": {"LDA": {}, "kNN": {"lda": {"type": "nearest_neighbours"}, "lda.k": [1]}}}
        ],
        validation="across_subjects",
    )
    result = compare(Study.load(study.save("study.json").path), jobs=1)
    lda, data = LinearDiscriminantAnalysis("lsqr", "auto"), (np.vstack(tables), np.tile(labels, 6))
    expected = cross_val_score(lda, *data, groups=np.repeat(range(6), 40), cv=LeaveOneGroupOut())
    best = result["ranking"][0]
    assert best["name"] == "LDA" and result["nested"]["trials"] == 240
    assert list(best["people"]["scores"].values()) == pytest.approx(expected)
    assert result["subjects"]["<p>2"]["recordings"] == ["2.csv"]
    assert "Over 6 people, LDA" in " ".join(findings(result))
    page = write_report(result, Path("out"))[1].read_text("utf-8")
    assert "By person" in page and "<p>2" not in page
    with pytest.raises(InputError, match="two subjects or more"):
        compare(study, Job(TABLES, (Path("0.csv"),)), jobs=1)


@pytest.mark.parametrize("people", [2, 3, 12])
def test_no_subject_helps_to_choose_their_own_method(people):
    owners = [str(at // 2) for at in range(2 * people)]
    for split in across_subjects(owners):
        own = [at for at, owner in enumerate(owners) if owner == split.subject]
        assert [at for at, spans in enumerate(split.outer.spans) if spans] == own
        assert all(split.unseen.spans[at] for at in own) and bool(split.inner) == (people > 2)
        assert not any(inner.spans[at] for inner in split.inner for at in own)


def test_the_paired_test_agrees_with_scipy():
    scores = np.random.default_rng(0).normal([[0.7], [0.69], [0.6]], 0.04, (3, 10))
    found = over_people(
        [dict(zip("abcdefghij", each, strict=True)) for each in (*scores, scores[0])]
    )
    expected = [wilcoxon(scores[0], each).pvalue for each in scores[1:]]
    assert [each["p_value"] for each in found] == pytest.approx([1, *expected, 1])
    assert [each["tied_with_best"] for each in found] == [True, True, False, True]
    assert found[2]["interval"] == pytest.approx(ttest_1samp(scores[2], 0).confidence_interval())


@pytest.mark.parametrize("kind", ["txt", "mat"])
def test_a_competition_is_trained_on_one_day_and_tested_on_another(kind):
    Path("set/true").mkdir(parents=True)
    imagery_edf(Path("set/A01T.edf"), 0, 16, effect=0.93)
    whole = open_recording(imagery_edf(Path("known.edf"), 1, 16, effect=0.93))
    hidden = [(1 + 5 * at, "783") for at in range(16)]
    write_edf(Path("set/A01E.edf"), np.vstack(list(whole.blocks())), 100, hidden)
    labels = np.array([["LR".index(each) + 1] for each in whole.markers.label])
    if kind == "mat":
        savemat("set/true/A01E.mat", {"classlabel": labels})
    else:
        np.savetxt("set/true/A01E.txt", labels)
    Study(scenario="motor-imagery").save("study.json")
    given = {
        "txt": "--input set/A01T.edf --test set/A01E.edf --labels set/true/A01E.txt",
        "mat": "--subjects set --test E.edf --labels set/true",
    }[kind]
    words = f"compare study.json {given} --classes L,R --test-classes 1,2 --jobs 1 --json"
    result = json.loads(CliRunner().invoke(app, words.split()).stdout)
    base = Scenario.load("motor-imagery")
    model = train(Job(base, (Path("set/A01T.edf"),), ("L", "R")), score=False)
    expected = evaluate(Job(base, (Path("known.edf"),), ("L", "R"), model))
    for key in ("trials", "accuracy", "auc"):
        assert result["nested"][key] == pytest.approx(expected[key])


def folder_of(names):
    for name in names.split():
        (Path("set") / name).parent.mkdir(parents=True, exist_ok=True)
        (Path("set") / name).touch()
    return Path("set")


@pytest.mark.parametrize(
    ("names", "people"),
    [
        ("S001R04.edf S001R08.edf.gz S002R04.edf notes.txt ._S002R04.edf", {"S001": 2, "S002": 1}),
        ("S001R04.edf S001R08.edf", {"S001": 2}),
        ("A01T.gdf A01E.gdf A02T.gdf A01E.mat", {"A01": 2, "A02": 1}),
        ("B0101T.gdf B0104E.gdf B0201T.gdf", {"B01": 2, "B02": 1}),
        ("ann-1.csv ann-2.csv bob-1.csv labels.csv", {"ann": 2, "bob": 1}),
        ("ann1.edf ann2.edf bob1.edf", {"ann": 2, "bob": 1}),
        (
            "subject_1_run_1.mat subject_1_run_2.mat subject_10_run_1.mat",
            {"subject_1": 2, "subject_10": 1},
        ),
        ("day1/ann.vhdr day1/ann.eeg day2/ann.vhdr day2/bob.vhdr", {"ann": 2, "bob": 1}),
        ("ann-lee/a.edf ann-lee/b.edf ann-wu/a.edf", {"ann-lee": 2, "ann-wu": 1}),
        ("P1/a/recording.xdf P1/a/recording-2.xdf P2/b/recording.xdf", {"P1": 1, "P2": 1}),
        (
            "sub-1/ses-a/eeg/sub-1_ses-a_eeg.edf sub-1/ses-b/eeg/sub-1_ses-b_eeg.edf "
            "sub-1/ses-b/eeg/sub-1_ses-b_events.tsv derivatives/x/sub-2_eeg.edf",
            {"sub-1": 2},
        ),
    ],
)
def test_the_people_in_a_folder_are_found(names, people):
    found = find_subjects(folder_of(names))
    assert {name: len(each.recordings) for name, each in found.items()} == people


def test_patterns_pick_recordings_or_say_what_there_is():
    folder = folder_of("S1R3.edf S1R4.edf S1R8.edf S2R4.edf S2R8.edf")
    subjects = with_test(find_subjects(folder, ["r4", "R8"]), ["R8"])
    assert subjects["S1"].summary() == "S1R4.edf; tested on S1R8.edf"
    with pytest.raises(InputError, match="S2: no recording has R3"):
        with_test(find_subjects(folder), ["R3"])
    with pytest.raises(InputError, match="no recording has R9"):
        find_subjects(folder, ["R9"])
